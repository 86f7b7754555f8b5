"""Measures a circuit in metres from its feed, along the way to its farthest receiver."""

from __future__ import annotations

from trackproof_profiles.circuits.plan import Plan
from trackproof_profiles.circuits.reach import Reach, Run
from trackproof_profiles.site.model import Place


class Ruler:
    """It goes on behind the feed, and past the receiver, for as long as the rails do."""

    def __init__(self, plan: Plan) -> None:
        self._rails, feed = plan.rails, plan.feed.place
        reach = Reach(plan.rails, feed)
        receiver = max((each.place for each in plan.receivers), key=reach.to_um)
        self.way = reach.way_to(receiver)
        self.length_um = reach.to_um(receiver)
        used = {run.span for run in self.way}
        first, last = self.way[0], self.way[-1]
        ahead = self._onward(last.span, last.to_um, last.to_um >= last.from_um, used)
        behind = self._onward(first.span, first.from_um, first.to_um < first.from_um, used)
        behind = [Run(span, to_um, from_um) for span, from_um, to_um in reversed(behind)]
        self._runs = [*behind, *self.way, *ahead]
        self.from_um = -sum(run.length_um for run in behind)
        self.to_um = self.length_um + sum(run.length_um for run in ahead)

    def _onward(self, span: int, at_um: int, up: bool, used: set[int]) -> list[Run]:
        spans, tips = self._rails.spans, self._rails.tips
        runs = [Run(span, at_um, spans[span][1:][up])]
        while onward := [
            n for n, own in enumerate(tips) if tips[span][up] in own and n not in used
        ]:
            span, up = onward[0], tips[onward[0]][0] == tips[span][up]
            used.add(span)
            runs.append(Run(span, spans[span][1:][not up], spans[span][1:][up]))
        return runs

    def place(self, along_um: int) -> Place:
        """For anything from `from_um` to `to_um`."""
        left_um = along_um - self.from_um
        for run in self._runs:
            if left_um <= run.length_um:
                at_um = run.from_um + (left_um if run.to_um >= run.from_um else -left_um)
                return Place(self._rails.spans[run.span].track, at_um)
            left_um -= run.length_um
        raise ValueError(f"{along_um} um is past the end of the rails")

    def along_um(self, place: Place) -> int | None:
        """None for a place on another leg."""
        found, gone_um = [], self.from_um
        for run in self._runs:
            on_it = min(run[1:]) <= place.at_um <= max(run[1:])
            if on_it and self._rails.spans[run.span].track == place.track:
                found.append(gone_um + abs(place.at_um - run.from_um))
            gone_um += run.length_um
        return min(found, key=lambda um: (not 0 <= um <= self.length_um, abs(um)), default=None)
