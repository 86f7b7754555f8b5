"""Points that move under a train or just ahead of it, and trains that come off the rails."""

from __future__ import annotations

from collections.abc import Iterator

from trackproof_hil.judge.hazards import findings
from trackproof_hil.judge.hazards.case import Case, Excuses, any_in, covering
from trackproof_hil.judge.hazards.findings import DERAILED, POINTS_MOVED, Hazard
from trackproof_hil.judge.hazards.record import LOOK_US, Meeting, Throw
from trackproof_hil.judge.intervals import Interval, overlap, while_true
from trackproof_profiles.logic.equipment import NORMAL, REVERSE, GroundFrame, worked_points
from trackproof_profiles.site.model import Place


def hazards(case: Case) -> Iterator[Hazard]:
    moved = sorted([*_strokes(case), *_throws(case)], key=lambda pair: pair[1])
    yield from (hazard for _, hazard in moved)
    for meeting, cause in case.record.wrecks:
        # If the points had just moved in front of it, that is why it came off.
        excuses = [
            hazard.excuse
            for at, hazard in moved
            if (at.train, at.item) == (meeting.train, meeting.item)
            and hazard.start_us <= meeting.start_us <= at.end_us
        ]
        excuse = excuses[-1] if excuses else _why_derailed(case, meeting)
        yield Hazard(meeting.start_us, meeting.start_us, DERAILED, meeting.item, cause, excuse)


def _strokes(case: Case) -> Iterator[tuple[Meeting, Hazard]]:
    for meeting in case.record.at_points:
        name, heeded = meeting.item, [(meeting.start_us + case.reaction_us, meeting.end_us)]
        for stroke in _touching(case.record.showing(name, "points", {"moving"}), heeded[0]):
            (period,) = overlap([stroke], heeded)
            excuses: Excuses = [(_manual(case, name), findings.WORKED_BY_HAND)]
            excuses.append(([period], _why_moved(case, meeting, stroke[0])))
            detail = _moved(meeting, period[0])
            for hazard in case.found(POINTS_MOVED, name, detail, [period], excuses):
                yield meeting, hazard


def _touching(periods: list[Interval], other: Interval) -> list[Interval]:
    return [each for each in periods if max(each[0], other[0]) < min(each[1], other[1])]


def _manual(case: Case, name: str) -> list[Interval]:
    return case.record.showing(name, "mode", {"manual"})


def _moved(meeting: Meeting, time_us: int) -> str:
    if meeting.under_us <= time_us:
        return f"they moved under train {meeting.train}"
    return f"they moved when train {meeting.train} was too near to stop"


def _why_moved(case: Case, meeting: Meeting, began_us: int) -> str:
    """A stroke that has begun may be finished. None may begin with their section showing it."""
    layout = case.site.layout
    places = [Place(end.track, layout.position_um(end)) for end in layout.nodes[meeting.item].ends]
    if covering(case.seen_at(places), began_us):
        return ""
    due_us = max(began_us, meeting.start_us + case.reaction_us)
    if unseen := any_in(case.unseen(meeting), min(began_us, meeting.start_us), due_us):
        return unseen
    if _ran_past(case, meeting):
        return findings.PASSED_AT_STOP
    if _placed_there(meeting) and began_us <= meeting.placed_us + case.reaction_us:
        return findings.PLACED_TOO_NEAR
    return ""


def _ran_past(case: Case, meeting: Meeting) -> bool:
    """At a signal that answers for those points. One that is only for a road protects none."""
    routes, authority = case.routes, meeting.authority
    heads = [routes.enders[name] for name in authority.signals if name in routes.enders]
    if not (authority.at_stop and heads):
        return False
    if meeting.item not in case.site.layout.nodes:  # It is a buffer stop.
        return True
    # Points that it has since left behind may have moved.
    lain = (lies for time_us, lies in reversed(case.lies) if time_us <= meeting.start_us)
    return any(meeting.item in routes.nodes(head, lies) for lies in lain for head in heads)


def _placed_there(meeting: Meeting) -> bool:
    return meeting.start_us <= meeting.placed_us + LOOK_US


def _throws(case: Case) -> Iterator[tuple[Meeting, Hazard]]:
    for throw in case.record.throws:
        time_us, meeting = throw.time_us, throw.meeting
        detail, excuse = _moved(meeting, time_us), _why_thrown(case, throw)
        yield meeting, Hazard(time_us, time_us, POINTS_MOVED, meeting.item, detail, excuse)


def _why_thrown(case: Case, throw: Throw) -> str:
    """A ground frame is released for a train that stands, and not in the face of one that runs."""
    meeting = throw.meeting
    frame = worked_points(case.logic).get(meeting.item)
    if not isinstance(frame, GroundFrame) or throw.to == NORMAL:
        return findings.WORKED_BY_HAND
    taken = covering(case.record.showing(frame.name, "key", {"out"}), throw.time_us)
    if taken and throw.stood_us >= max(taken[0], meeting.placed_us + 1):
        return findings.WORKED_BY_HAND
    if _ran_past(case, meeting):
        return findings.PASSED_AT_STOP
    released = covering(while_true(case.record.fed[frame.pin("release")]), throw.time_us)
    free_us = max(taken[0], released[0]) if taken and released else throw.time_us
    if _placed_there(meeting) and free_us <= meeting.placed_us + case.reaction_us:
        return findings.PLACED_TOO_NEAR
    return any_in(case.unseen(meeting), meeting.start_us, throw.time_us)


def _why_derailed(case: Case, wreck: Meeting) -> str:
    if _ran_past(case, wreck):
        return findings.PASSED_AT_STOP
    name, time_us, record = wreck.item, wreck.start_us, case.record
    device = worked_points(case.logic).get(name)
    if device is None:
        return ""
    if covering(case.falsely_detected(device.name, NORMAL, REVERSE), time_us):
        return findings.EQUIPMENT_FAILED
    strokes = [each for each in record.showing(name, "points", {"moving"}) if each[0] <= time_us]
    if strokes and covering(_manual(case, name), strokes[-1][0]):
        return findings.WORKED_BY_HAND
    met = [each for each in record.at_points if (each.train, each.item) == (wreck.train, name)]
    unset = covering(record.showing(name, "points", {"moving", "stuck"}), time_us)
    if unset and unset[0] <= wreck.placed_us and _placed_there(met[-1] if met else wreck):
        return findings.PLACED_TOO_NEAR
    return ""
