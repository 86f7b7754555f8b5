"""The signal of one sensor system with no wheel near, in percent of what it was when fitted."""

from __future__ import annotations

from collections.abc import Callable

from trackproof_sim.condition import Undo
from trackproof_sim.scheduler import Scheduler

FITTED = 100
OFF_THE_RAIL = 180  # No steel damps it.
# A wheel lowers the signal. This far above, none lowers it enough; this far below, none is needed.
MARGIN = 40


class RestLevel:
    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed = changed
        self._drifts: dict[object, int] = {}

    @property
    def percent(self) -> int:
        return max(0, FITTED + sum(self._drifts.values()))

    def drift(self, scheduler: Scheduler, percent: int, over_us: int) -> Undo:
        """Creeps by that much, one percent at a time, and stays there. Drifts add up."""
        fault = object()
        self._drifts[fault] = 0

        def creep() -> None:
            if fault in self._drifts:
                self._drifts[fault] += 1 if percent > 0 else -1
                self._changed()

        def undo() -> None:
            del self._drifts[fault]
            self._changed()

        for step in range(1, abs(percent) + 1):
            scheduler.after(over_us * step // abs(percent), creep)
        return undo
