"""What the meters of all track circuits share, and the one for DC. Samples are in millivolts.

The first value is the level, in millivolts, and is negative for the wrong polarity or phase. The
second, where a kind uses it, is how many cycles in a row have been right. An event is either of
them failing, however briefly.
"""

from __future__ import annotations

from trackproof.head.meter import Meter
from trackproof.link.messages import UNFIT

BLOCK_MS = 10
CYCLES_MAX = 255
_STUCK_BLOCKS = 2  # A live input always has some noise on it.


class CircuitMeter(Meter):
    INPUTS = 1  # With more, their samples come by turns, the rails' first.

    def __init__(self, settings: tuple[int, ...]) -> None:
        super().__init__(settings)
        block, self.drop_mv, self._settling, self.window = settings[:4]
        self._size = block * self.INPUTS
        self._waiting: list[int] = []  # Always less than a block.
        self._unproved = self._settling
        self._flat = 0

    def measure(self, block: list[int]) -> tuple[int, int, int, int]:
        raise NotImplementedError

    def take(self, samples: list[int]) -> None:
        waiting, size = self._waiting + samples, self._size
        whole = len(waiting) - len(waiting) % size
        for start in range(0, whole, size):
            self._take_block(waiting[start : start + size])
        self._waiting = waiting[whole:]

    def _take_block(self, block: list[int]) -> None:
        level, cycles = self.values[:2]
        self.values = self.measure(block)
        self.blocks = (self.blocks + 1) & 0xFFFF
        if self.values[0] < self.drop_mv <= level or self.values[1] == 0 < cycles:
            self.events = (self.events + 1) & 0xFFFF
        rails = block[:: self.INPUTS]
        flat = rails[0] == rails[-1] and min(rails) == max(rails)
        self._flat = min(self._flat + 1, _STUCK_BLOCKS) if flat else 0
        self._unproved = self._settling if self._flat == _STUCK_BLOCKS else self._unproved
        self.flags = UNFIT if self._unproved else 0
        self._unproved = max(0, self._unproved - 1)


class Mean:
    """Of the latest samples."""

    def __init__(self, size: int) -> None:
        self._latest = [0] * size

    def after(self, samples: list[int]) -> int:
        size = len(self._latest)
        self._latest = (self._latest + samples)[-size:]
        return sum(self._latest) // size


class DcMeter(CircuitMeter):
    """The mean over whole cycles of the traction supply, which nulls that and its harmonics."""

    def __init__(self, settings: tuple[int, ...]) -> None:
        super().__init__(settings)
        self._mean = Mean(self.window)

    def measure(self, block: list[int]) -> tuple[int, int, int, int]:
        return self._mean.after(block), 0, 0, 0
