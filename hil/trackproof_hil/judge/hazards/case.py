"""One run as the judge of hazards has it: the record, and what detection got wrong."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING

from trackproof_hil.judge.hazards.findings import Hazard
from trackproof_hil.judge.hazards.record import Meeting
from trackproof_hil.judge.hazards.route import Routes
from trackproof_hil.judge.intervals import FOREVER, Interval, overlap, union, while_true, without
from trackproof_hil.judge.passages import held
from trackproof_profiles.logic.equipment import SignalHead
from trackproof_profiles.site.model import AXLE_COUNTER, TRACK_CIRCUIT, Place

if TYPE_CHECKING:
    from trackproof_hil.judge.evidence import Evidence
    from trackproof_hil.judge.verdict import WrongIndication
    from trackproof_profiles.logic.model import Logic

Excuses = list[tuple[list[Interval], str]]  # Each with its kind. The first that applies counts.


def after(periods: Iterable[Interval], lag_us: int) -> list[Interval]:
    """What is left of each, once it has lasted so long."""
    return union((start + lag_us, end) for start, end in periods)


def covering(periods: Iterable[Interval], time_us: int) -> Interval | None:
    return next((each for each in periods if each[0] <= time_us < each[1]), None)


class Case:
    def __init__(
        self, evidence: Evidence, logic: Logic, exposures: list[WrongIndication], end_us: int
    ) -> None:
        self.evidence, self.logic, self.end_us = evidence, logic, end_us
        self.site, self.record = evidence.site, evidence.plant
        self.reaction_us = self.site.timing.reaction_ms * 1000
        self.routes = Routes(self.site, logic.devices(SignalHead))
        read = {each.section for each in logic.inputs.values()}
        read |= {self.site.sections[name].island or name for name in read if name}
        self._exposures = [each for each in exposures if each.section in read]

    def lag_us(self, section: str) -> int:
        return self.reaction_us + self.site.sections[section].detect_ms * 1000

    def occupied(self, section: str) -> list[Interval]:
        """When a vehicle had been in it for long enough that the logic must have acted."""
        evidence = self.evidence
        periods = after(evidence.surely_held(section), self.lag_us(section))
        if self.site.sections[section].type in (AXLE_COUNTER, TRACK_CIRCUIT):
            return periods
        # The others don't answer to every axle. Their contacts are judged for themselves.
        opened = without([(0, self.end_us + 1)], evidence.shown_clear(section))
        return overlap(periods, after(opened, self.reaction_us))

    def seen_at(self, places: Iterable[Place]) -> list[Interval]:
        """When a section over one of those places was occupied, and no such one was deceived."""
        places = list(places)
        over = [
            name
            for name, ground in self.evidence.ground.items()
            if any(span.holds(place) for span in ground.spans for place in places)
        ]
        deceived = (
            each for name in over for times, _ in self.falsely_clear(name) for each in times
        )
        return without(union(p for name in over for p in self.occupied(name)), union(deceived))

    def seen_on_road(self, meeting: Meeting) -> list[Interval]:
        """When that train had been on the road for the unit's time, and detection showed it."""
        spans = self.site.lineside.crossings[meeting.item].spans
        seen = self.seen_at(Place(each.track, (each.from_um + each.to_um) // 2) for each in spans)
        return overlap(seen, [(meeting.start_us + self.reaction_us, FOREVER)])

    def guards(self, signals: Iterable[str], road: str) -> bool:
        """Whether an aspect of one of those, or of one that stands with it, names that road."""
        heads = self.logic.devices(SignalHead)
        posts = {(heads[name].place, heads[name].toward) for name in signals}
        return any(
            road in (*aspect.roads, *aspect.crossings)
            for head in heads.values()
            if (head.place, head.toward) in posts
            for aspect in head.aspects.values()
        )

    def falsely_clear(self, section: str) -> Excuses:
        return [self._widened(each) for each in self._exposures if each.section == section]

    def unseen(self, meeting: Meeting) -> Excuses:
        """When one of detection's exposures hid that very train."""
        found = []
        for each in self._exposures:
            own = [p for p in self.evidence.passages[each.section] if p.axle in meeting.axles]
            delay_us = self.site.sections[each.section].clear_delay_ms * 1000
            lag_us = self.lag_us(each.section) + delay_us
            inside = union((start, end + lag_us) for start, end in held(own))
            times, kind = self._widened(each)
            found.append((overlap(times, inside), kind))
        return found

    def _widened(self, exposure: WrongIndication) -> tuple[list[Interval], str]:
        """An exposure begins only once the unit's time is up, and the logic follows it late."""
        lag_us = self.lag_us(exposure.section)
        return [(exposure.start_us - lag_us, exposure.end_us + self.reaction_us)], exposure.kind

    def unproved(self, name: str, pin: str) -> list[Interval]:
        """When both poles of that device's contact were stuck closed."""
        stuck = while_true(self.record.welded[self.logic.equipment[name].pin(pin)])
        return union((start, end + self.reaction_us) for start, end in stuck)

    def falsely_detected(self, name: str, *lies: str) -> list[Interval]:
        """When a stuck contact said that they were detected in one of those, and they were not."""
        return union(
            period
            for lie in lies
            for period in without(
                self.unproved(name, lie),
                after(self.record.showing(name, "detection", {lie}), self.reaction_us),
            )
        )

    @cached_property
    def lies(self) -> list[tuple[int, dict[str, str]]]:
        """How every node lay, from each time at which any changed."""
        nodes, shown = self.site.layout.nodes, self.record.shown
        changes = [(time, name, lie) for name in nodes for time, lie in shown[name, "lie"]]
        lies, found = {name: next(iter(node.paths)) for name, node in nodes.items()}, []
        for time_us, group in groupby(sorted(changes, key=itemgetter(0)), itemgetter(0)):
            lies = lies | {name: lie for _, name, lie in group}
            found.append((time_us, lies))
        return found

    def found(
        self, kind: str, item: str, detail: str, periods: list[Interval], excuses: Excuses
    ) -> Iterator[Hazard]:
        periods = overlap(periods, [(0, self.end_us + 1)])
        for times, excuse in [*excuses, (periods, "")]:
            for start, end in overlap(periods, union(times)):
                yield Hazard(start, min(end, self.end_us), kind, item, detail, excuse)
            periods = without(periods, union(times))


def any_in(excuses: Excuses, start_us: int, end_us: int) -> str:
    """The kind of the first that applies at some time between those."""
    return next((kind for times, kind in excuses if overlap(times, [(start_us, end_us + 1)])), "")
