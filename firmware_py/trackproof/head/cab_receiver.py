"""Reads a cab code from a train's pick-up coils: a carrier that is keyed so many times a minute."""

from __future__ import annotations

CODES = (75, 120, 180)
_BLOCK = 8  # Samples. Two cycles of a 100 Hz carrier, which nulls 50 Hz.
_CYCLES_TO_PROVE = 2


class CabReceiver:
    def __init__(self, carrier_hz: int, pick_up_ma: int) -> None:
        self.code = 0  # None, which is the most restrictive.
        self._blocks_a_minute = 60 * 4 * carrier_hz // _BLOCK
        self._pick_up = 2 * pick_up_ma * pick_up_ma  # The square of its peak.
        self._waiting: list[int] = []
        self._on = False
        self._blocks = self._blocks_on = 0  # Since it last came on.
        self._latest = self._repeats = 0

    def take(self, samples: list[int]) -> None:
        """Milliamps in the rails, at four times the carrier's frequency."""
        waiting = self._waiting + samples
        whole = len(waiting) - len(waiting) % _BLOCK
        for at in range(0, whole, _BLOCK):
            s = waiting[at : at + _BLOCK]
            x, y = (s[0] - s[2] + s[4] - s[6]) // 4, (s[1] - s[3] + s[5] - s[7]) // 4
            self._follow(x * x + y * y >= (self._pick_up // 2 if self._on else self._pick_up))
        self._waiting = waiting[whole:]

    def _follow(self, on: bool) -> None:
        if on and not self._on:
            code = self._code_of_cycle()
            self._repeats = min(self._repeats + 1, _CYCLES_TO_PROVE) if code == self._latest else 1
            self._latest = code
            self.code = code if self._repeats == _CYCLES_TO_PROVE else 0
            self._blocks = self._blocks_on = 0
        self._on = on
        if self._blocks * CODES[0] * 8 > self._blocks_a_minute * 9:
            self.code = self._latest = 0  # Too long for any code: steady energy, or none.
        else:
            self._blocks, self._blocks_on = self._blocks + 1, self._blocks_on + on

    def _code_of_cycle(self) -> int:
        if self._blocks <= 4 * self._blocks_on <= 3 * self._blocks:
            for code in CODES:
                if abs(self._blocks * code - self._blocks_a_minute) * 8 <= self._blocks_a_minute:
                    return code
        return 0
