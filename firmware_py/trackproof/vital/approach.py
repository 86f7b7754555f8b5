"""One approach of a predictor: from its impedance to a distance, a speed and a time to arrival.

Impedances are kept in millimetres: the length of dry rails that has so much reactance. Leakage
through the ballast bends a reading Z, and Z * atanh(w) / w straightens it again, where w is Z over
the line's surge impedance. The reactance is then the distance to the nearest axle. Any resistance
in excess of the rails' own is that axle's, or else more leakage. One reading can't tell which, so
leakage is believed as far as the design allows: that gives the earlier warning.
"""

from __future__ import annotations

from trackproof.link.messages import TOTAL_MASK
from trackproof.link.stateful import Stateful

ONE = 1 << 16  # In fixed point.
WINDOW = 20  # Speed is measured over at least this many of the meter's blocks: about a second.
_SPACING = 5  # Blocks between the readings that are kept for it.
_SLACK_MM = 6000  # For the terminating shunt's own resistance.
_EXCESS_MM = 85_000  # A shunt that is no poorer can still be timed, if it is near.
_SOUND_MM = 9000  # A sound axle's excess. It comes and goes with no change in speed.


class Approach(Stateful):
    VALUES = ("distance_mm", "safe_mm", "open", "poor", "_closing_mm", "_span", "_past")

    def __init__(self, length_mm: int, rails: tuple[int, ...]) -> None:
        """`rails` are as in the image: resistance over reactance, and the most that they bend."""
        self.length_mm = length_mm
        self._slope, self._bend_real, self._bend_imaginary = rails
        self.distance_mm = 0  # From the feed to the nearest axle, or to the terminating shunt.
        self.safe_mm = 0  # The least that it can be, since excess resistance puts it in doubt.
        self.open = False  # The current finds no way round within the approach.
        self.poor = False  # There is too much resistance for any speed to be believed.
        self._closing_mm = 0  # How much nearer it has come, in `_span` blocks.
        self._span = 0
        self._past: tuple[tuple[int, int, int, int], ...] = ()  # Block, r, x and `timed_mm`.

    def forget(self) -> None:
        self._past, self._span = (), 0

    def measure(self, block: int, r: int, x: int) -> None:
        length_mm = self.length_mm
        limit_mm = length_mm + length_mm // 10 + _SLACK_MM
        self.open = max(abs(r), abs(x)) > limit_mm
        if not self.open:
            wetness, distance_mm, excess_mm = self._locate(r, x)
            self.open = not -_SLACK_MM <= distance_mm <= limit_mm
        if self.open:
            self.forget()
            return
        self.distance_mm = distance_mm
        self.safe_mm = distance_mm - max(0, excess_mm) * 5 // 4
        nearness_mm = _EXCESS_MM * max(0, length_mm - distance_mm) // length_mm
        allowed_mm = min(_SLACK_MM + length_mm // 80 + nearness_mm, distance_mm * 3 // 4)
        self.poor = abs(excess_mm) > allowed_mm

        # Near the terminating shunt, a poor axle's coming shows more as excess than as distance.
        timed_mm = distance_mm - max(0, excess_mm - _SOUND_MM) * 5 // 4
        past = self._past
        if not past or (block - past[-1][0]) & TOTAL_MASK >= _SPACING:
            past += ((block, r, x, timed_mm),)
        while len(past) > 1 and (block - past[1][0]) & TOTAL_MASK >= WINDOW:
            past = past[1:]
        self._past = past
        then, old_r, old_x, old_timed_mm = past[0]
        self._span = (block - then) & TOTAL_MASK
        # The first is right if the ballast has changed meanwhile, and the second if the shunt has.
        old_mm = self._straighten(old_r, old_x, wetness)[0]
        self._closing_mm = max(old_timed_mm - timed_mm, old_mm - distance_mm)

    def timed(self) -> bool:
        return self._span >= WINDOW

    def arrives_within(self, blocks: int, edge_mm: int) -> bool:
        """Whether, at its present speed, the nearest axle comes so soon to so near the feed."""
        return self.timed() and (self.safe_mm - edge_mm) * self._span <= self._closing_mm * blocks

    def _locate(self, r: int, x: int) -> tuple[int, int, int]:
        """The wetness that leaves least excess, found by false position, and what it gives."""
        wet, (distance_mm, wet_mm) = ONE, self._straighten(r, x, ONE)
        if wet_mm >= 0:
            return wet, distance_mm, wet_mm
        dry, dry_mm = 0, r - (x * self._slope >> 16)
        if dry_mm <= 0:
            return dry, x, dry_mm
        for _ in range(3):
            wetness = dry + (wet - dry) * dry_mm // (dry_mm - wet_mm)
            distance_mm, excess_mm = self._straighten(r, x, wetness)
            if excess_mm > 0:
                dry, dry_mm = wetness, excess_mm
            else:
                wet, wet_mm = wetness, excess_mm
        return wetness, distance_mm, 0

    def _straighten(self, r: int, x: int, wetness: int) -> tuple[int, int]:
        """The distance and the excess, at that share of the most leakage."""
        real, imaginary = (r * r - x * x) * wetness, 2 * r * x * wetness
        scale = ONE * 1_000_000_000_000  # The bend is for kilometres squared.
        a = (real * self._bend_real + imaginary * self._bend_imaginary) // scale
        b = (imaginary * self._bend_real - real * self._bend_imaginary) // scale
        # With q = a + jb for w squared, atanh(w) / w is near to this ratio of polynomials.
        a2, b2 = (a * a - b * b) >> 16, a * b >> 15
        top, top_j = 945 * ONE - 735 * a + 64 * a2, 64 * b2 - 735 * b
        low, low_j = 945 * ONE - 1050 * a + 225 * a2, 225 * b2 - 1050 * b
        gain, gain_j = top * low + top_j * low_j, top_j * low - top * low_j
        size = max(1, low * low + low_j * low_j)
        distance_mm = (x * gain + r * gain_j) // size
        return distance_mm, (r * gain - x * gain_j) // size - (distance_mm * self._slope >> 16)
