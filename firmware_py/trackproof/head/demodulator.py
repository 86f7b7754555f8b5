"""Finds a frequency-shifted carrier among samples that are taken at four times its frequency.

Such a signal is a carrier with a sideband at the modulation rate on each side. Its level is taken
from the weaker sideband, because a traction harmonic can lie exactly on the carrier.
"""

from __future__ import annotations

FULL_SCALE = 8191  # A sample of this size, either way, is clipped.

# What it finds. Only the first is its own signal.
SOUND, CLIPPED, SWAMPED, UNMODULATED, MISSHAPEN, OFF_CARRIER, WRONG_RATE = range(7)

_CHIPS = 16  # The samples of each period are first summed into this many.
_COS = (1024, 946, 724, 392, 0, -392, -724, -946, -1024, -946, -724, -392, 0, 392, 724, 946)
_SIN = _COS[12:] + _COS[:12]
_RISING = (1, 6, 15, 29, 47, 68, 91, 115, 141, 165, 188, 209, 227, 241, 250, 255)  # Half a Hann.
_TURN = 4096
_ARCTANGENTS = (512, 302, 160, 81, 41, 20, 10, 5, 3, 1)
_RATE_WINDOWS = 4  # The modulation's phase must hold within a twelfth of a turn over so many.
_SWAMPING = 8  # Other signals may be this much larger. The filters then let by too little to count.


def _polar(x: int, y: int) -> tuple[int, int]:
    """Size and angle, by shifts and additions."""
    angle = 0
    if x < 0:
        x, y, angle = -x, -y, _TURN // 2
    for shift, step in enumerate(_ARCTANGENTS):
        if y > 0:
            x, y, angle = x + (y >> shift), y - (x >> shift), angle + step
        else:
            x, y, angle = x - (y >> shift), y + (x >> shift), angle - step
    return x * 311 >> 9, angle


def _signed(angle: int) -> int:
    return (angle + _TURN // 2) % _TURN - _TURN // 2


def _over(amount: int, parts: int) -> int:
    """Divides by so many 256ths, with no long integer."""
    return (amount // parts << 8) + (amount % parts << 8) // parts


class Demodulator:
    def __init__(self, carrier_hz: int, rate_chz: int, carrier: int, sideband: int) -> None:
        """The last two are each line's share of the whole signal, in 1024ths. cHz are 0.01 Hz."""
        self.finding = UNMODULATED  # It judges the last two periods at the end of each.
        self.sound_periods = 0  # In a row, up to 255.
        self.level = 0  # The signal's peak, in 32nds of a sample's unit.
        self.rate_chz = 0
        self._due_chz = rate_chz
        self._shares = carrier, sideband
        self._chip, self._cycle = carrier_hz * 100, _CHIPS * rate_chz  # Their lengths, in one unit.
        self._gone = 0  # Of the way from one chip to the next.
        self._carried = (0, 0)
        self._waiting: list[int] = []
        self._period: list[tuple[int, int]] = []
        self._before = [(0, 0)] * _CHIPS
        self._least, self._most = FULL_SCALE, -FULL_SCALE
        self._range_before = (0, 0)
        self._carrier_angle = 0
        self._phases = [0] * _RATE_WINDOWS

    def take(self, samples: list[int]) -> None:
        waiting = self._waiting + samples
        at = judged = 0
        while True:
            end = at - 4 * ((self._gone - self._chip) // self._cycle)
            if end > len(waiting):
                break
            self._add_chip(waiting[at:end])
            at = end
            if len(self._period) == _CHIPS:
                self._note_range(waiting[judged:at])
                judged = at
                self._end_window()
        if at > judged:
            self._note_range(waiting[judged:at])
        self._waiting = waiting[at:]

    def _add_chip(self, samples: list[int]) -> None:
        """Shares each cycle between the chips on each side of it, by how near it is to them.

        Plain sums would take tones that are 15 or 17 rates from the carrier for its sidebands,
        and harmonics of the traction supply can be just there.
        """
        x = y = x_sums = y_sums = 0
        each = iter(samples)
        for a, b, c, d in zip(each, each, each, each):
            x += a - c
            y += d - b
            x_sums += x
            y_sums += y
        cycles = len(samples) // 4
        # In 256ths of a cycle: the length of a chip, and how far into it the first cycle lies.
        whole, first = (self._chip << 8) // self._cycle, (self._gone << 8) // self._cycle
        x_next = _over(cycles * x - x_sums + (first * x >> 8), whole)
        y_next = _over(cycles * y - y_sums + (first * y >> 8), whole)
        x, y = x - x_next + self._carried[0], y - y_next + self._carried[1]
        self._period.append((_over(x, whole), _over(y, whole)))
        self._carried = x_next, y_next
        self._gone += cycles * self._cycle - self._chip

    def _note_range(self, samples: list[int]) -> None:
        self._least, self._most = min(self._least, min(samples)), max(self._most, max(samples))

    def _end_window(self) -> None:
        least = min(self._least, self._range_before[0])
        most = max(self._most, self._range_before[1])
        finding, level = self._examine(self._lines())
        if most >= FULL_SCALE or least <= -FULL_SCALE:
            finding = CLIPPED
        elif finding == SOUND and (most - least) * 16 > (_SWAMPING + 1) * level:
            finding = SWAMPED
        self.sound_periods = min(self.sound_periods + 1, 255) if finding == SOUND else 0
        self.finding, self.level = finding, level
        self._before, self._period = self._period, []
        self._range_before = self._least, self._most
        self._least, self._most = FULL_SCALE, -FULL_SCALE

    def _lines(self) -> tuple[tuple[int, int], ...]:
        """The carrier, and the upper and lower sidebands, over the last two periods."""
        x_sum = y_sum = x_cos = x_sin = y_cos = y_sin = 0
        for at, (x, y) in enumerate(self._period):
            old_x, old_y = self._before[at]
            x += (old_x - x) * _RISING[at] >> 8
            y += (old_y - y) * _RISING[at] >> 8
            x_sum, x_cos, x_sin = x_sum + x, x_cos + x * _COS[at], x_sin + x * _SIN[at]
            y_sum, y_cos, y_sin = y_sum + y, y_cos + y * _COS[at], y_sin + y * _SIN[at]
        return (
            _polar(x_sum, y_sum),
            _polar((x_cos + y_sin) >> 10, (y_cos - x_sin) >> 10),
            _polar((x_cos - y_sin) >> 10, (y_cos + x_sin) >> 10),
        )

    def _examine(self, lines: tuple[tuple[int, int], ...]) -> tuple[int, int]:
        """What is wrong with these lines, and the level that they stand for."""
        (carrier, angle), (upper, upper_angle), (lower, lower_angle) = lines
        carrier = (carrier << 10) // self._shares[0]
        weaker = (min(upper, lower) << 10) // self._shares[1]
        # A shifted carrier's sidebands are in quadrature with it. A keyed one's are in phase.
        skew = _signed(upper_angle + lower_angle - 2 * angle - _TURN // 2)
        phase = upper_angle - angle - skew // 2
        slips = [_signed(phase - earlier) for earlier in self._phases]
        drift = _signed(angle - self._carrier_angle)
        self._phases, self._carrier_angle = self._phases[1:] + [phase], angle
        depth_percent = 100 * weaker // (carrier + 1)  # Of what the right shift gives.
        self.rate_chz = self._due_chz + slips[-1] * self._due_chz // _TURN
        lopsided = 3 * abs(upper - lower) > max(upper, lower)
        finding = SOUND
        if depth_percent < 60:
            finding = UNMODULATED
        elif depth_percent > 170 or lopsided or abs(skew) > _TURN // 6:
            finding = MISSHAPEN
        elif abs(drift) > _TURN // 8:
            finding = OFF_CARRIER
        elif max(abs(slip) for slip in slips) > _TURN // 12:
            finding = WRONG_RATE
        return finding, min(weaker, carrier * 5 // 4)
