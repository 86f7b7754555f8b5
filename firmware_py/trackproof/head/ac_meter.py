"""The meter of an AC track circuit. As in a vane relay, it multiplies rails by local supply."""

from __future__ import annotations

from trackproof.head.circuit_meter import CircuitMeter, Mean


class AcMeter(CircuitMeter):
    """Its level is the rails' RMS in the set phase. Other frequencies cancel."""

    INPUTS = 2

    def __init__(self, settings: tuple[int, ...]) -> None:
        super().__init__(settings)
        delay, self._direct, self._delayed, self._scale = settings[4:]
        self._earlier = [0] * delay  # The local supply's latest samples.
        self._mean = Mean(self.window)

    def measure(self, block: list[int]) -> tuple[int, int, int, int]:
        local, direct, delayed = block[1::2], self._direct, self._delayed
        earlier = self._earlier + local
        self._earlier = earlier[len(local) :]
        torque = [
            rails * (now * direct + then * delayed)
            for rails, now, then in zip(block[::2], local, earlier)
        ]
        return self._mean.after(torque) // self._scale, 0, 0, 0
