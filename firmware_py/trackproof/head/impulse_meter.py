"""The meter of a high-voltage impulse circuit. A pulse is a short push, then a long, low pull."""

from __future__ import annotations

from trackproof.head.circuit_meter import CYCLES_MAX, CircuitMeter


class ImpulseMeter(CircuitMeter):
    """Its values are the push's peak, the pulses that came on time, and the pull in percent of it.

    From each sample it takes the one a traction cycle before, which cancels traction and its
    harmonics. That gives each pulse an inverted echo, so it then waits until the echo is over.
    """

    def __init__(self, settings: tuple[int, ...]) -> None:
        super().__init__(settings)
        self._period, self._push, self._pull = settings[4:]
        self._longest = self._period + self._period // 10
        self._earlier = [0] * self.window
        self._pulse: list[int] = []  # From its start until its echo is over.
        self._since = self._longest + 1  # Samples from the start of the last pulse to this one's.

    def measure(self, block: list[int]) -> tuple[int, int, int, int]:
        earlier = self._earlier + block
        self._earlier = earlier[len(block) :]
        samples = [now - then for now, then in zip(block, earlier)]
        trigger = self.drop_mv // 2
        if self._pulse:
            self._pulse += samples
        else:
            quiet = len(samples)
            if max(samples) >= trigger or min(samples) <= -trigger:
                quiet = min(at for at, sample in enumerate(samples) if abs(sample) >= trigger)
            self._pulse = samples[quiet:]
            self._since = min(self._since + quiet, self._longest + 1)
        if len(self._pulse) >= self.window + self._push + self._pull:
            return self._weigh(self._pulse)
        return (0, 0, 0, 0) if self._since > self._longest else self.values

    def _weigh(self, pulse: list[int]) -> tuple[int, int, int, int]:
        push, pull = pulse[: self._push], pulse[self._push : self._push + self._pull]
        peak = max(push) if push[0] > 0 else min(push)
        on_time = abs(self._since - self._period) <= self._period // 10 and peak >= self.drop_mv
        in_a_row = min(self.values[1] + 1, CYCLES_MAX) if on_time else 0
        self._since, self._pulse = len(pulse), []
        return peak, in_a_row, max(0, -100 * min(pull) // peak) if peak > 0 else 0, 0
