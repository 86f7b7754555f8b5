"""All of a stage's interlockings: one for each unit that has SCI-TDS."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from trackproof.link.frame import Frame

if TYPE_CHECKING:
    from trackproof_hil.rigs.interlocking import RigInterlocking
    from trackproof_hil.rigs.stage import Stage


class Interlockings:
    def __init__(self) -> None:
        self.by_unit: dict[int, RigInterlocking] = {}
        self.at_the_end: list[Callable[[], None]] = []  # What checks the steps' commands.

    def power_up(self, stage: Stage) -> None:
        """A unit that runs in shadow has no path to its interlocking."""
        for number, unit in enumerate(stage.scenario.design.units):
            if unit.sci_tds and unit.wiring.paths:
                from trackproof_hil.rigs.interlocking import RigInterlocking

                self.by_unit[number] = RigInterlocking(stage, number)
                stage.result.interlockings.append(self.by_unit[number].log)

    def hear(self, unit: int, frame: Frame) -> None:
        if unit in self.by_unit:
            self.by_unit[unit].hear(frame)

    def finish(self, stage: Stage) -> None:
        for each in self.by_unit.values():
            stage.result.commands += each.finish()
        for check in self.at_the_end:
            check()
