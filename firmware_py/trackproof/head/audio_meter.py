"""The meter of an audio-frequency circuit or an overlay.

Its samples come at four times the carrier's frequency, and are scaled to the pick-up level. After
the level, in millivolts RMS, its values are how many periods in a row have been sound, the
modulation rate in hundredths of a hertz, and the demodulator's latest finding.
"""

from __future__ import annotations

from trackproof.head.circuit_meter import CircuitMeter
from trackproof.head.demodulator import FULL_SCALE, Demodulator
from trackproof.link.messages import UNFIT

_TEST_PEAK = 2000
_TEST_PERIODS = 12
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


class AudioMeter(CircuitMeter):
    def __init__(self, settings: tuple[int, ...]) -> None:
        super().__init__(settings)
        carrier_hz, self._shift_chz, rate_chz, carrier, sideband, self._full_scale_mv = settings[4:]
        self._tuning = carrier_hz, rate_chz, carrier, sideband
        self._demodulator = Demodulator(*self._tuning)
        self._passed: bool | None = None

    def take(self, samples: list[int]) -> None:
        if self._passed is None:
            self._passed = self._passes_self_test()
        super().take(samples)
        if not self._passed:
            self.flags, self.values = UNFIT, (0, 0, 0, 0)

    def measure(self, block: list[int]) -> tuple[int, int, int, int]:
        found = self._demodulator
        found.take(block)
        level_mv = found.level * self._full_scale_mv // (FULL_SCALE * 4525 // 100)  # 32 root 2.
        return level_mv, found.sound_periods, found.rate_chz, found.finding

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
        return trial.level if trial.sound_periods > 2 else 0
