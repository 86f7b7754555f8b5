"""A proximity loop's meter: counts in, the oscillator's shift from its design frequency out.

A gate is a fixed number of the oscillator's cycles, and a count is the ticks of a crystal in one.
The values are the latest shift and the lowest and highest of the last gates, in parts per million.
Those gates span more than the link's timeout, so a channel that misses polls misses no vehicle.
"""

from __future__ import annotations

from trackproof.head.meter import Meter
from trackproof.link.ticks import MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

STOPPED_PPM = -1_000_000


class LoopMeter(Meter):
    def __init__(self, settings: tuple[int, ...]) -> None:
        """They are a gate's cycles, its ticks at the design frequency, and the gates to keep."""
        super().__init__(settings)
        _, self._design_ticks, self._gates = settings
        self._shifts: list[int] = []

    def count(self, counts: Iterable[int]) -> None:
        """A count of 0 is a gate that never ended: there is no oscillation."""
        for ticks in counts:
            shift = STOPPED_PPM
            if ticks:
                shift = (self._design_ticks - ticks) * 1000 // ((ticks + 500) // 1000 or 1)
            self._shifts.append(shift)
            self.blocks = (self.blocks + 1) & MASK
        if len(self._shifts) >= self._gates:
            shifts = self._shifts = self._shifts[-self._gates :]
            self.flags, self.values = 0, (shifts[-1], min(shifts), max(shifts), 0)
