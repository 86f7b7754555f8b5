"""Dead reckoning from one landmark, by the wheel and by the radar, each on its own."""

from __future__ import annotations

WHEEL_PULSE_MM = 25
RADAR_PULSE_MM = 10
TOLERANCE_PERCENT = 2  # Of either, in good order. It covers the wear of the wheel.


def run_mm(pulses: int, pulse_mm: int) -> tuple[int, int]:
    """The least and the most that the train can have moved forwards."""
    nominal = pulses * pulse_mm
    doubt = (abs(nominal) * TOLERANCE_PERCENT + 99) // 100
    return nominal - doubt, nominal + doubt


class Reckoning:
    """Where the antenna is, if the landmark was in its place and either source is right."""

    def __init__(self, landmark: int, low: int, high: int) -> None:
        self.landmark = landmark
        self._wheel = self._radar = (low, high)

    def bounds(self) -> tuple[int, int]:
        return min(self._wheel[0], self._radar[0]), max(self._wheel[1], self._radar[1])

    def move(self, wheel: tuple[int, int], radar: tuple[int, int]) -> None:
        self._wheel = self._wheel[0] + wheel[0], self._wheel[1] + wheel[1]
        self._radar = self._radar[0] + radar[0], self._radar[1] + radar[1]

    def slipped(self) -> bool:
        return not meet(self._wheel, self._radar)

    def consult(self, fix: tuple[int, int]) -> None:
        """GNSS and the radar together outvote the wheel.

        GNSS and the wheel never outvote the radar. Slip and multipath are both everyday things,
        and may well agree.
        """
        if meet(fix, self._radar) and not meet(fix, self._wheel):
            self._wheel = self._radar


def meet(one: tuple[int, int], other: tuple[int, int]) -> bool:
    return one[0] <= other[1] and other[0] <= one[1]
