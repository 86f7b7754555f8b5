"""One run as the judge of hazards has it: the record, and what detection got wrong."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from trackproof_hil.judge.hazards.findings import Hazard
from trackproof_hil.judge.hazards.record import Meeting
from trackproof_hil.judge.hazards.route import Routes
from trackproof_hil.judge.intervals import Interval, overlap, union, while_true, without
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
        opened = without([(0, self.end_us + 1)], while_true(evidence.contact_closed[section]))
        return overlap(periods, after(opened, self.reaction_us))

    def seen_at(self, places: Iterable[Place]) -> list[Interval]:
        """When any section over one of those places was occupied."""
        places = list(places)
        return union(
            period
            for name, ground in self.evidence.ground.items()
            if any(span.holds(place) for span in ground.spans for place in places)
            for period in self.occupied(name)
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
            if overlap(held(own), [(each.start_us - lag_us, each.end_us + 1)]):
                found.append(self._widened(each))
        return found

    def _widened(self, exposure: WrongIndication) -> tuple[list[Interval], str]:
        """An exposure begins only once the unit's time is up, and the logic follows it late."""
        lag_us = self.lag_us(exposure.section)
        return [(exposure.start_us - lag_us, exposure.end_us + self.reaction_us)], exposure.kind

    def unproved(self, name: str, *pins: str) -> list[Interval]:
        """When both poles of one of that device's contacts were stuck closed."""
        device = self.logic.equipment[name]
        stuck = (while_true(self.record.welded[device.pin(pin)]) for pin in pins)
        return union((start, end + self.reaction_us) for each in stuck for start, end in each)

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
