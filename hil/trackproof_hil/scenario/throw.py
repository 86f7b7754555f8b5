"""A person throws points: plain ones, a ground frame's, or motor points in manual mode."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pydantic import PrivateAttr

from trackproof_hil.scenario import movements
from trackproof_hil.scenario.equipment import devices
from trackproof_hil.scenario.step import Context, Step
from trackproof_profiles.design import Design
from trackproof_profiles.files.keywords import spelled
from trackproof_profiles.logic.equipment import (
    NORMAL,
    REVERSE,
    GroundFrame,
    PointMachine,
    worked_points,
)
from trackproof_sim.railway.railway import Railway

if TYPE_CHECKING:
    from trackproof_hil.rigs.stage import Stage


class ThrowByHand(movements.Throw):
    _worker: PointMachine | GroundFrame | None = PrivateAttr(None)

    def worker(self, design: Design) -> PointMachine | GroundFrame | None:
        frame = devices(design).get(self.points)
        if isinstance(frame, GroundFrame) and self.points not in design.site.layout.nodes:
            return frame
        return worked_points(design.site.logic).get(self.points)

    def respelt(self, design: Design) -> Step:
        if not self.worker(design):
            return super().respelt(design)
        return self.model_copy(update={"to": spelled(self.to, (NORMAL, REVERSE))})

    def check(self, context: Context) -> None:
        self._worker = worker = self.worker(context.design)
        nodes, frames = context.design.site.layout.nodes, devices(context.design, GroundFrame)
        if worker:
            context.require("to", "position", self.to, (NORMAL, REVERSE))
        elif frames and self.points not in nodes:
            known = [*frames, *(name for name, node in nodes.items() if node.movable)]
            context.require("points", "points or ground frame", self.points, known)
        else:
            super().check(context)
        if isinstance(worker, PointMachine) and not worker.manual:
            cause = f"points {self.points} have a motor and no manual mode, so only the logic"
            raise context.error("points", f"{cause} moves them; press the button that calls them")

    def move(self, railway: Railway) -> None:
        """As if nothing held them."""
        frame = self._worker
        for name in frame.points if isinstance(frame, GroundFrame) else [self.points]:
            railway.throw(name, self.to)

    def perform(self, stage: Stage, index: int) -> None:
        if not (worker := self.worker(stage.world.design)):
            super().perform(stage, index)
        elif why := stage.world.plant.throw(worker.name, self.to):
            stage.tell(f"{worker.name} won't move: {why}")

    def describe(self) -> str:
        if isinstance(self._worker, GroundFrame):
            return f"the lever of ground frame {self._worker.name} is pulled to {self.to}"
        return super().describe() + " by hand" * bool(self._worker)
