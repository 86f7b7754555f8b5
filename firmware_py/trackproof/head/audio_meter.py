"""The receiver of an audio-frequency circuit or an overlay.

Its values are the level in millivolts RMS, the modulation rate and the carrier's offset in
hundredths of a hertz, and the demodulator's finding. The level counts only if that is SOUND.
An event is a sound signal ceasing to be so, or falling below the drop level, however briefly.
"""

from __future__ import annotations

from trackproof.head.demodulator import FULL_SCALE, SOUND, WINDOWS_TO_PICK_UP, Demodulator
from trackproof.head.meter import Meter
from trackproof.link.messages import TOTAL_MASK

_TEST_PEAK = 2000
_TEST_PERIODS = WINDOWS_TO_PICK_UP + 10
_TEST_BLOCK = 256


def _play(trial: Demodulator, carrier_hz: int, shift_chz: int, rate_chz: int) -> None:
    """A point is turned a little in each cycle of the carrier, one way and then the other."""
    samples: list[int] = []
    x, y, turn = _TEST_PEAK << 6, 0, shift_chz * 4118 // carrier_hz  # In 65536ths of a radian.
    half_period, gone = carrier_hz * 50, 0
    for _ in range(_TEST_PERIODS * carrier_hz * 100 // rate_chz):
        samples += (x >> 6, -y >> 6, -x >> 6, y >> 6)
        gone += rate_chz
        if gone >= half_period:
            gone, turn = gone - half_period, -turn
        x -= y * turn >> 17  # Three shears, which the opposite turn undoes.
        y += x * turn >> 16
        x -= y * turn >> 17
        if len(samples) == _TEST_BLOCK:
            trial.take(samples)
            samples = []


class AudioMeter(Meter):
    def __init__(self, settings: tuple[int, ...]) -> None:
        super().__init__(settings)
        carrier_hz, shift_chz, rate_chz, carrier, sideband, full_scale_mv, drop_mv = settings
        self._tuning = carrier_hz, rate_chz, carrier, sideband
        self._shift_chz = shift_chz
        self._full_scale_mv = full_scale_mv  # The peak that gives a sample of `FULL_SCALE`.
        self._drop_mv = drop_mv
        self._demodulator = Demodulator(*self._tuning)
        self._tested = False

    def take(self, samples: list[int]) -> None:
        """Samples at four times the carrier's frequency, in any number."""
        if not self._tested:
            self._tested = True
            if self._passes_self_test():
                self.flags = 0
        found = self._demodulator
        chips, was_mv = found.chips, self.values[0] if self.values[3] == SOUND else 0
        found.take(samples)
        self.blocks = (self.blocks + (found.chips != chips)) & TOTAL_MASK
        if self.flags:
            return
        if self._millivolts(found.lowest) < self._drop_mv <= was_mv:
            self.events = (self.events + 1) & TOTAL_MASK
        self.values = self._millivolts(found.level), found.rate_chz, found.offset_chz, found.finding

    def _millivolts(self, level: int) -> int:
        return level * self._full_scale_mv // (FULL_SCALE * 4525 // 100)  # 32 times root 2.

    def _passes_self_test(self) -> bool:
        """It must measure its own signal, and find none in a plain carrier or at another rate."""
        rate_chz, due = self._tuning[1], 32 * _TEST_PEAK
        return (
            abs(self._level_of(self._shift_chz, rate_chz) - due) < due // 16
            and not self._level_of(0, rate_chz)
            and not self._level_of(self._shift_chz, rate_chz + 110)
        )

    def _level_of(self, shift_chz: int, rate_chz: int) -> int:
        trial = Demodulator(*self._tuning)
        _play(trial, self._tuning[0], shift_chz, rate_chz)
        return trial.level if trial.finding == SOUND else 0
