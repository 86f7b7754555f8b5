"""Trains on a road that was not warned in time, and trams on one that has the right of way."""

from __future__ import annotations

from collections.abc import Iterator

from trackproof_hil.judge.hazards import findings
from trackproof_hil.judge.hazards.case import Case, any_in, covering
from trackproof_hil.judge.hazards.findings import ROAD_CONFLICT, SHORT_WARNING, Hazard, WarningTime
from trackproof_hil.judge.hazards.record import Meeting
from trackproof_hil.judge.intervals import FOREVER, Interval, overlap, union, while_true, without
from trackproof_profiles.circuits.predictor import NOTICE_S
from trackproof_profiles.logic.equipment import CrossingWarning, RoadSignals, SignalHead
from trackproof_sim.scheduler import US_PER_S, microseconds

_WITHDRAWN_US = 3_000_000  # At most this long passes from a controller's giving up until its go.


def warnings(case: Case) -> Iterator[WarningTime]:
    crossings = case.logic.devices(CrossingWarning)
    for meeting in case.record.on_roads:
        if crossing := crossings.get(meeting.item):
            yield _timed(case, crossing, meeting)


def _timed(case: Case, crossing: CrossingWarning, meeting: Meeting) -> WarningTime:
    name, arrived_us = crossing.name, meeting.start_us
    lit, down = (
        covering(case.record.showing(name, what, {value}), arrived_us)
        for what, value in (("lights", "flashing"), ("booms", "down"))
    )
    return WarningTime(
        name,
        meeting.train,
        lit[0] if lit else None,
        arrived_us,
        meeting.end_us if meeting.end_us <= case.end_us else None,
        crossing.warning_ms * 1000,
        down[0] if down else None,
    )


def hazards(case: Case) -> Iterator[Hazard]:
    for meeting in case.record.on_roads:
        device = case.logic.equipment[meeting.item]
        if isinstance(device, CrossingWarning):
            yield from _Passage(case, device, meeting).hazards()
        elif isinstance(device, RoadSignals):
            yield from _conflicts(case, device, meeting)


class _Passage:
    def __init__(self, case: Case, crossing: CrossingWarning, meeting: Meeting) -> None:
        self._case, self._crossing, self._meeting = case, crossing, meeting
        self._on_road = (
            meeting.start_us,
            max(min(meeting.end_us, case.end_us), meeting.start_us + 1),
        )
        self._warning_us = crossing.warning_ms * 1000

    def hazards(self) -> Iterator[Hazard]:
        """Nothing excuses the booms if the lights were at fault."""
        lights = list(self._lights())
        yield from lights
        crossing, train = self._crossing, self._meeting.train
        down = self._case.record.showing(crossing.name, "booms", {"down"})
        for start_us, end_us in without([self._on_road], down) if crossing.booms else ():
            detail = f"the booms were not down with train {train} on the road"
            excuse = self._why("raise", start_us - crossing.boom_ms * 1000, end_us)
            yield self._hazard(start_us, end_us, detail, excuse * all(h.excuse for h in lights))

    def _lights(self) -> Iterator[Hazard]:
        case, crossing, meeting = self._case, self._crossing, self._meeting
        name, train, (arrived_us, left_us) = crossing.name, meeting.train, self._on_road
        flashing = case.record.showing(name, "lights", {"flashing"})
        off = without([self._on_road], flashing)
        timed = _timed(case, crossing, meeting)
        had_us = timed.warning_us
        if had_us < self._warning_us:
            had = f"{timed.rounded_us / US_PER_S:g} s of warning" if had_us else "no warning"
            detail = f"train {train} reached the road at {meeting.speed_kmh:.0f} km/h with {had}"
            detail += f"; the least is {self._warning_us / US_PER_S:g} s"
            due_us, first = arrived_us - self._warning_us, covering(off, arrived_us)
            off = off[1:] if first else off
            excuse = self._why("quiet", due_us, first[1] if first else arrived_us)
            end_us = min(left_us, max(arrived_us + self._warning_us - had_us, *first or (0,)))
            yield self._hazard(arrived_us, end_us, detail, excuse)
        for start_us, end_us in off:
            detail = f"the lights were not flashing with train {train} on the road"
            yield self._hazard(start_us, end_us, detail, self._why("quiet", start_us, end_us))

    def _hazard(self, start_us: int, end_us: int, detail: str, excuse: str) -> Hazard:
        end_us = min(end_us, self._case.end_us)
        return Hazard(start_us, end_us, SHORT_WARNING, self._crossing.name, detail, excuse)

    def _why(self, pin: str, due_us: int, until_us: int) -> str:
        """That output should have been dead between those times. Before power-up it can't count."""
        fed = [(-FOREVER, 0), *while_true(self._case.record.fed[self._crossing.pin(pin)])]
        late = overlap(union(fed), [(due_us, until_us)])
        if not late:
            return findings.EQUIPMENT_FAILED
        # Booms start some time after the lights, and are allowed the whole warning for it.
        lead_us = self._warning_us - self._crossing.boom_ms * 1000 if pin == "raise" else 0
        lead_us, excuse = max(0, lead_us), ""
        for times, kind in self._beyond_the_unit():
            widened = union((start, end + lead_us) for start, end in times)
            excuse = excuse or (kind if overlap(late, widened) else "")
            late = without(late, widened)
        return "" if late else excuse

    def _beyond_the_unit(self) -> Iterator[tuple[list[Interval], str]]:
        """The times at which it couldn't know that the warning was needed."""
        case, meeting, name = self._case, self._meeting, self._crossing.name
        seen = case.seen_on_road(meeting)
        if meeting.authority.at_stop and case.guards(meeting.authority.signals, name):
            yield [(-FOREVER, seen[0][0] if seen else FOREVER)], findings.PASSED_AT_STOP
        yield [(-FOREVER, meeting.placed_us + self._noticing_us())], findings.PLACED_TOO_NEAR
        for times, kind in case.unseen(meeting):
            yield without(times, seen), kind

    def _noticing_us(self) -> int:
        """How long the slowest of the sections that the train was placed in takes to see it."""
        case, meeting, lags = self._case, self._meeting, [0]
        for name, section in case.site.sections.items():
            placed = case.evidence.during(name, meeting.placed_us, meeting.placed_us)
            if any(each.axle in meeting.axles for each in placed):
                notice_us = microseconds(NOTICE_S) if section.type == "predictor" else 0
                lags.append(case.lag_us(name) + notice_us)
        return max(lags)


def _conflicts(case: Case, road: RoadSignals, meeting: Meeting) -> Iterator[Hazard]:
    on_road = [(meeting.start_us, meeting.end_us)]
    detail = f"tram {meeting.train} was on the road while road traffic had the right of way"
    for going in case.record.showing(road.name, "road", {"go", "amber"}):
        if periods := overlap([going], on_road):
            excuses = [(periods, _why_going(case, road, meeting, going[0]))]
            yield from case.found(ROAD_CONFLICT, road.name, detail, periods, excuses)


def _why_going(case: Case, road: RoadSignals, meeting: Meeting, went_us: int) -> str:
    """No way of getting there excuses a road that is let go with the tram seen on it."""
    if not without([(went_us - _WITHDRAWN_US, went_us)], case.seen_on_road(meeting)):
        return findings.EQUIPMENT_FAILED * _not_to_be_held(case, road, went_us)
    authority = meeting.authority
    if authority.at_stop and case.guards(authority.signals, road.name):
        return findings.PASSED_AT_STOP
    if case.guards(authority.began_beyond, road.name) or meeting.start_us == meeting.placed_us:
        return findings.PLACED_TOO_NEAR
    if _falsely_signalled(case, road, meeting, went_us) or _not_to_be_held(case, road, went_us):
        return findings.EQUIPMENT_FAILED
    return any_in(case.unseen(meeting), went_us - _WITHDRAWN_US, went_us)


def _falsely_signalled(case: Case, road: RoadSignals, meeting: Meeting, went_us: int) -> bool:
    """Whether its signal showed it proceed while a stuck contact proved the road at stop."""
    heads = case.logic.devices(SignalHead)
    stuck = overlap(case.unproved(road.name, "at_stop"), [(went_us - _WITHDRAWN_US, FOREVER)])
    for name in meeting.authority.signals:
        shown = case.record.showing(name, "aspect", heads[name].aspects)
        if overlap(overlap(shown, [(0, meeting.start_us + 1)])[-1:], stuck):
            return True
    return False


def _not_to_be_held(case: Case, road: RoadSignals, went_us: int) -> bool:
    """The controller gave up waiting: it was deaf to the demand, or the unit couldn't make it."""
    record = case.record
    demanded = while_true(record.fed[road.pin("demand")])
    waited = [(went_us - road.give_up_ms * 1000, went_us - _WITHDRAWN_US)]
    released = overlap(while_true(record.fed[road.pin("release")]), [(waited[0][0], went_us)])
    unable = union((start, end + _WITHDRAWN_US) for start, end in record.outages[road.name])
    if went_us and not released and not without(union(waited), union([*demanded, *unable])):
        return True
    # Or it had just restarted, and so forgot its hold, before a unit that had too could demand.
    lately = [(went_us - _WITHDRAWN_US, went_us)]
    restarted = overlap(record.showing(road.name, "road", {"dark"}), lately)
    unready = union((start, end + road.give_up_ms * 100 + _WITHDRAWN_US) for start, end in unable)
    return bool(restarted and overlap(unready, lately) and not overlap(released, lately))
