"""A treadle's meter: the timed edges of two wheel sensors in, wheels and their speed out.

Its values are the wheels forward, the wheels backward, and the last one's speed in mm/s. Its events
are whatever was no whole wheel. Its lowest two flags are what the sensors show now.
"""

from __future__ import annotations

from trackproof.head.decoder import BACKWARD, BOTH, FORWARD, NONE, TURNED, Decoder
from trackproof.head.meter import Meter
from trackproof.link.messages import TOTAL_MASK
from trackproof.link.ticks import MASK, elapsed, reached

BOUNCE_US = 2000  # After an edge, that sensor isn't heeded for so long. No pulse is lost by it.
_PHASE_MAX_US = 1 << 28  # So that a wheel which has stood for long can't seem to have been quick.
_ROUNDING_US = 2


class TreadleMeter(Meter):
    def __init__(self, settings: tuple[int, ...], now_us: int, bits: int) -> None:
        """The setting is how far a wheel rolls while just one sensor sees it, in micrometres."""
        super().__init__(settings)
        (self._alone_um,) = settings
        self._decoder = Decoder(bits)
        self._raw = bits
        self._now_us = now_us
        self._deaf_us = [0, 0]  # How much longer each sensor goes unheeded.
        self._phase_us = 0
        self._first_us = 0  # For how long the first sensor alone saw this wheel.
        self._mm_s = 0

    def edge(self, at_us: int, bits: int) -> None:
        """Call at every change of either sensor. Times are wrapped to 30 bits."""
        self._advance(at_us)
        self._raw = bits
        self._heed()

    def tick(self, now_us: int) -> None:
        """Call at least once in a cycle."""
        self._advance(now_us)
        totals = self._decoder.totals
        self.values = (totals[FORWARD], totals[BACKWARD], self._mm_s, 0)
        self.events = sum(totals[TURNED:]) & TOTAL_MASK
        self.flags = self._decoder.bits
        self.blocks = (self.blocks + 1) & MASK

    def _advance(self, to_us: int) -> None:
        from_us, self._now_us = self._now_us, to_us
        if not reached(from_us, to_us):  # An edge was captured just before the last tick.
            self._phase_us = max(0, self._phase_us - elapsed(to_us, from_us))
            return
        left_us = elapsed(from_us, to_us)
        while left_us:
            step_us = min([left_us] + [deaf_us for deaf_us in self._deaf_us if deaf_us])
            left_us -= step_us
            self._phase_us = min(_PHASE_MAX_US, self._phase_us + min(step_us, _PHASE_MAX_US))
            self._deaf_us = [max(0, deaf_us - step_us) for deaf_us in self._deaf_us]
            self._heed()

    def _heed(self) -> None:
        decoder = self._decoder
        changed = 0
        for sensor in (0, 1):
            if (self._raw ^ decoder.bits) >> sensor & 1 and not self._deaf_us[sensor]:
                changed |= 1 << sensor
                self._deaf_us[sensor] = BOUNCE_US
        if not changed:
            return
        wheels = decoder.totals[:TURNED]
        decoder.sense(decoder.bits ^ changed)
        if decoder.bits == BOTH:
            self._first_us = self._phase_us
        elif decoder.bits == NONE and decoder.totals[:TURNED] != wheels:
            # Like edges are compared, so the wheel's size doesn't matter. It errs towards fast.
            taken_us = max(1, self._first_us + self._phase_us - _ROUNDING_US)
            self._mm_s = -(-self._alone_um * 1000 // taken_us)
        self._phase_us = 0
