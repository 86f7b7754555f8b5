"""Notes what one run reaches of its site and its logic."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import Any

from trackproof.logic_view import RUNNING, LogicView
from trackproof_hil.assurance.campaign.exercise import Exercise
from trackproof_hil.assurance.campaign.worked.take import Take


class _Views(list[LogicView | None]):
    """The stage's latest views. It counts the times that the logic stopped running."""

    restarts = 0

    def __setitem__(self, channel: Any, view: Any) -> None:
        was_running = all(each and each.condition == RUNNING for each in self)
        self.restarts += was_running and view.condition != RUNNING
        super().__setitem__(channel, view)


class Onlooker:
    def __init__(self, take: Take) -> None:
        self._take, self._found = take, Exercise()
        for name in take.ground.logic.outputs:
            take.stage.world.logic.listen(name, partial(self._found.outputs.add, name))
        take.stage.logic_views = self._views = _Views([None, None])

    def exercise(self, counts: Counter[str]) -> Exercise:
        take, found, result = self._take, self._found, self._take.stage.result
        excused = result.verdict.excused
        found.counts.update(
            counts,
            logic_restarts=self._views.restarts,
            trains_through=take.through,
            controls_worked=sum(row["do"] in ("press", "turn") for row in take.rows),
            warnings=len(result.warnings),
        )
        found.shown.update(each[1:] for each in result.indications if each.time_us)
        fair_us = (
            warning.warning_us
            for warning in result.warnings
            if not any(
                (h.item, h.start_us) == (warning.crossing, warning.arrived_us) for h in excused
            )
        )
        found.least_warning_us = min(fair_us, default=None)
        return found
