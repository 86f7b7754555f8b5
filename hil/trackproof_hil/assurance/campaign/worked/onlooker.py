"""Notes what one run reaches of its site and its logic."""

from __future__ import annotations

from collections import Counter
from functools import partial

from trackproof.logic_view import RUNNING
from trackproof_hil.assurance.campaign.exercise import Exercise
from trackproof_hil.assurance.campaign.worked.take import GLANCE_S, Actor, Take


class Onlooker:
    def __init__(self, take: Take) -> None:
        self._take, self._found = take, Exercise()
        for name in take.ground.logic.outputs:
            take.stage.world.logic.listen(name, partial(self._found.outputs.add, name))

    def watch(self) -> Actor:
        """A restart holds the relays down for longer than a glance."""
        views, was_running = self._take.stage.logic_views, False
        while True:
            running = all(view and view.condition == RUNNING for view in views)
            self._found.counts["logic_restarts"] += was_running and not running
            was_running = running
            yield GLANCE_S

    def exercise(self, counts: Counter[str]) -> Exercise:
        take, found, result = self._take, self._found, self._take.stage.result
        excused = result.verdict.excused
        found.counts.update(
            counts,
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
