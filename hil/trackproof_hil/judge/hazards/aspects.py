"""Proceed aspects that tell a driver something untrue."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from trackproof_hil.judge.hazards.case import Case, Excuses, after
from trackproof_hil.judge.hazards.findings import (
    EQUIPMENT_FAILED,
    FALSE_PROCEED,
    ROAD_CONFLICT,
    Hazard,
)
from trackproof_hil.judge.intervals import FOREVER, Interval, overlap, union, while_true, without
from trackproof_profiles.logic.equipment import (
    NORMAL,
    REVERSE,
    Aspect,
    CrossingWarning,
    SignalHead,
    worked_points,
)


class _Untruth(NamedTuple):
    what: str
    periods: list[Interval]  # From when the unit has had its time.
    excuses: Excuses
    kind: str = FALSE_PROCEED


def hazards(case: Case) -> Iterator[Hazard]:
    heads = case.logic.devices(SignalHead)
    for name, head in heads.items():
        if not case.record.showing(name, "aspect", head.aspects):
            continue
        walked = _walked(case, head) if head.obeyed else {}
        for called, aspect in head.aspects.items():
            shown = case.record.showing(name, "aspect", {called})
            for untruth in _untruths(case, head, called, aspect, walked) if shown else ():
                detail = f"it showed {called.replace('_', ' ')} while {untruth.what}"
                periods = overlap(shown, untruth.periods)
                yield from case.found(untruth.kind, name, detail, periods, untruth.excuses)


def _walked(case: Case, head: SignalHead) -> dict[str, list[Interval]]:
    """When each set of worked points on its way was not fit to run over."""
    worked = worked_points(case.logic)
    found: dict[str, list[Interval]] = defaultdict(list)
    lost = {n: case.record.showing(each.name, "detection", {"none"}) for n, each in worked.items()}
    ends = [time_us for time_us, _ in case.lies[1:]] + [FOREVER]
    for (start_us, lying), end_us in zip(case.lies, ends, strict=False):
        for name, against in case.routes.nodes(head, lying).items():
            if name in worked:
                period = [(start_us, end_us)]
                found[name] += period if against else overlap(period, lost[name])
    return found


def _untruths(
    case: Case, head: SignalHead, called: str, aspect: Aspect, walked: dict[str, list[Interval]]
) -> Iterator[_Untruth]:
    record, reaction_us, heads = case.record, case.reaction_us, case.logic.devices(SignalHead)
    if head.repeats and heads[head.repeats].aspects.keys() == head.aspects.keys():
        aspect = _both(aspect, heads[head.repeats].aspects[called])
    for name in dict.fromkeys([*aspect.points, *walked]):
        yield _points(case, name, aspect.points.get(name), walked.get(name, []))
    for name in aspect.clear:
        yield _Untruth(f"a vehicle was in {name}", case.occupied(name), case.falsely_clear(name))
    for name in aspect.crossings:
        yield from _crossing(case, case.logic.devices(CrossingWarning)[name])
    for name in aspect.roads:
        periods = after(record.not_showing(name, "road", {"stop"}), reaction_us)
        excuses = [(case.unproved(name, "at_stop"), EQUIPMENT_FAILED)]
        yield _Untruth(f"road {name} was not at stop", periods, excuses, ROAD_CONFLICT)
    for name in dict.fromkeys(filter(None, (aspect.ahead, head.repeats))):
        periods = after(record.not_showing(name, "aspect", heads[name].aspects), reaction_us)
        excuses = [(_falsely_lit(case, heads[name]), EQUIPMENT_FAILED)]
        yield _Untruth(f"signal {name} showed no proceed aspect", periods, excuses)


def _falsely_lit(case: Case, head: SignalHead) -> list[Interval]:
    """The unit knows what it feeds. A stuck contact can hide only that such a lamp is dead."""
    fed = (while_true(case.record.fed[head.pin(aspect)]) for aspect in head.aspects)
    dead = overlap(union(chain(*fed)), case.record.showing(head.name, "aspect", {"dark"}))
    lately = union((start, end + case.reaction_us) for start, end in dead)
    return overlap(lately, case.unproved(head.name, "lit"))


def _both(own: Aspect, repeated: Aspect) -> Aspect:
    """A repeater that copies every aspect of its signal says all that each one does."""
    clear, crossings, roads = (
        tuple(dict.fromkeys((*getattr(own, key), *getattr(repeated, key))))
        for key in ("clear", "crossings", "roads")
    )
    return Aspect(
        repeated.points | own.points, clear, crossings, roads, own.ahead or repeated.ahead
    )


def _points(case: Case, name: str, lie: str | None, unfit: list[Interval]) -> _Untruth:
    device = worked_points(case.logic).get(name) or case.logic.equipment.get(name)
    if lie:
        told = (device.name, "detection") if device else (name, "lie")
        unfit = [*unfit, *case.record.not_showing(*told, {lie})]
    lies = (lie,) if lie else (NORMAL, REVERSE)
    excuses = [(case.falsely_detected(device.name, *lies), EQUIPMENT_FAILED)] if device else []
    what = f"points {name} were not set and detected {lie or 'for its route'}"
    return _Untruth(what, after(union(unfit), case.reaction_us), excuses)


def _crossing(case: Case, crossing: CrossingWarning) -> Iterator[_Untruth]:
    """It need not be warning yet. But once it is asked to, it must be seen to work."""
    record, name = case.record, crossing.name
    dark = after(record.showing(name, "lights", {"dark"}), case.reaction_us)
    excuses = [(case.unproved(name, "lit"), EQUIPMENT_FAILED)]
    yield _Untruth(f"every lamp of crossing {name} was dead", dark, excuses)
    if crossing.booms:
        lowered = without([(0, FOREVER)], while_true(record.fed[crossing.pin("raise")]))
        late = overlap(lowered, record.not_showing(name, "booms", {"down"}))
        allowed_us = max(crossing.warning_ms, 2 * crossing.boom_ms) * 1000 + case.reaction_us
        excuses = [(case.unproved(name, "down"), EQUIPMENT_FAILED)]
        yield _Untruth(f"a boom of crossing {name} was stuck", after(late, allowed_us), excuses)
