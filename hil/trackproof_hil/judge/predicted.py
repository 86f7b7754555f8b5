"""The duties of a crossing predictor, and of its health output. Its island's are its own too.

It must warn whenever the nearest axle on an approach is on the road, or would reach it within the
warning time at the least speed that it has kept up for the notice time. So a train that does not
speed up gets the whole warning. Only a shunt that is poorer than the site allows excuses it, and
then not while the loss-of-shunt timer ought to be running.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby, pairwise
from operator import attrgetter

from trackproof_hil.judge.duty import Duty
from trackproof_hil.judge.evidence import Evidence
from trackproof_hil.judge.intervals import Interval, overlap, union, while_true
from trackproof_hil.judge.sightings import PERIOD_US, Sighting
from trackproof_profiles.circuits.predictor import NOTICE_S, Predictor
from trackproof_sim.scheduler import US_PER_S, microseconds

_HEALTH_US = 12_000_000  # The health output drops within this long of a fault.
_MASKS_M = 30  # A vehicle this near to the road hides what is on the other approach.


def duties(evidence: Evidence, name: str, reaction_us: int, delay_us: int) -> Iterator[Duty]:
    design: Predictor = evidence.site.sections[name].details
    seen, notice_us = evidence.sightings[name], microseconds(NOTICE_S) + reaction_us
    stuck = _stuck_up(evidence, name, reaction_us)
    for side, length_m in enumerate(design.approaches_m):
        if not length_m:
            continue
        due = union(
            [*_due(design, seen, side, notice_us), *_on_road(design, seen, side, reaction_us)]
        )
        excuses = list(stuck)
        for first, last in _runs(seen, partial(_is_lost, side)):
            start_us = seen[max(0, first - 1)].time
            if _must_be_noticed(evidence, name, side, first):
                start_us += microseconds(design.loss_of_shunt_s)
            elif overlap(due, [(start_us, start_us + 1)]):
                start_us += delay_us
            excuses.append(((start_us, seen[last].time + PERIOD_US + notice_us), "shunt_loss"))
        yield from (Duty(period, excuses) for period in due)
    for first, last in _runs(seen, lambda each: _is_faulty(design, each)):
        yield Duty((seen[first].time + PERIOD_US + reaction_us, seen[last].time), stuck)


def health_duties(evidence: Evidence, name: str, reaction_us: int, _: int) -> Iterator[Duty]:
    predictor = evidence.site.sections[name].details
    design: Predictor = evidence.site.sections[predictor].details
    for before, after in pairwise(evidence.sightings[predictor]):
        if before[1:] == after[1:] and _is_faulty(design, before):
            period = before.time + _HEALTH_US + reaction_us, after.time
            yield Duty(period, _stuck_up(evidence, name, reaction_us))


def _stuck_up(evidence: Evidence, name: str, reaction_us: int) -> list[tuple[Interval, str]]:
    """A bought predictor's relay stayed up for both channels, as a track relay can."""
    periods = while_true(evidence.shunt_lost[name])
    return [((start, end + reaction_us), "shunt_loss") for start, end in periods]


def _runs(seen: list[Sighting], holds: Callable[[Sighting], bool]) -> Iterator[tuple[int, int]]:
    """The first and the last index of each."""
    for held, run in groupby(range(len(seen)), lambda at: holds(seen[at])):
        if held:
            indices = list(run)
            yield indices[0], indices[-1]


def _is_lost(side: int, sighting: Sighting) -> bool:
    return sighting.sides[side].shunting_m > sighting.sides[side].axle_m


def _is_faulty(design: Predictor, sighting: Sighting) -> bool:
    """With no vehicle to mask it: something is open, or leakage bends a reading by a tenth more."""
    if any(side.axle_m < math.inf for side in sighting.sides):
        return False
    bend = abs(design.series_ohm_km) * (max(design.approaches_m) / 1000) ** 2 / 3
    leakage = 1 / sighting.ballast_ohm_km - 1.25 / design.wettest_ohm_km
    return sighting.severed or leakage * bend > 0.1


def _on_road(
    design: Predictor, seen: list[Sighting], side: int, reaction_us: int
) -> Iterator[Interval]:
    for first, last in _runs(seen, lambda each: each.sides[side].axle_m <= design.edge_m):
        yield seen[first].time + reaction_us, seen[last].time


def _due(design: Predictor, seen: list[Sighting], side: int, notice_us: int) -> Iterator[Interval]:
    distances_m = [each.sides[side].axle_m for each in seen]
    reach_m = design.approaches_m[side] - design.blind_m
    speeds = [
        (distances_m[at] - distances_m[at + 1]) * US_PER_S / (after.time - before.time)
        if distances_m[at] <= reach_m
        else 0
        for at, (before, after) in enumerate(pairwise(seen))
    ]
    for at, speed in enumerate(speeds):
        since = bisect_right(seen, seen[at].time - notice_us, key=attrgetter("time")) - 1
        if speed > 0 and since >= 0 and (least := min(speeds[since : at + 1])) > 0:
            early_m = distances_m[at] - design.edge_m - least * design.warning_s
            start_us = seen[at].time + microseconds(max(0, early_m) / speed)
            yield start_us, seen[at + 1].time


def _must_be_noticed(evidence: Evidence, name: str, side: int, first: int) -> bool:
    """Whether a loss was outright, well inside the approach, and in a sound channel's full view."""
    site, seen = evidence.site, evidence.sightings[name]
    design: Predictor = site.sections[name].details
    at_us, view_us = seen[first].time, 2 * site.timing.link_timeout_ms * 1000
    from_us, to_us = at_us - view_us - US_PER_S, at_us + microseconds(design.loss_of_shunt_s)
    since = max(0, bisect_right(seen, at_us - view_us, key=attrgetter("time")) - 1)
    before, after = seen[since:first], seen[first : first + 3]
    if not before or any(each.sides[side].conducting_m < math.inf for each in after):
        return False
    run_m = site.top_speed_kmh / 3.6 * (view_us / US_PER_S + 0.2)
    inside_m = 0.9 * design.approaches_m[side] - design.blind_m - run_m - 10
    near = any(one.axle_m < design.edge_m + _MASKS_M for each in before for one in each.sides)
    blank = all(one.conducting_m == math.inf for each in after for one in each.sides)
    if near and not (blank and all(design.approaches_m)):
        return False
    if any(each.sides[side].shunting_m > inside_m for each in before):
        return False
    if any(e.severed or e.ballast_ohm_km < design.wettest_ohm_km for e in (*before, *after)):
        return False
    troubles = ([*evidence.unread(c, [name]), *evidence.down(c, name)] for c in (0, 1))
    return any(not overlap(union(each), [(from_us, to_us)]) for each in troubles)
