"""How far a design can be pushed: into wetter ballast, and over a longer section."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from trackproof_profiles.circuits.plan import LENGTH_MAX_KM, Plan, plan_circuit
from trackproof_profiles.circuits.ruler import Ruler
from trackproof_profiles.circuits.study import Study
from trackproof_profiles.site.extents import Extent
from trackproof_profiles.site.model import UM_PER_M, Place, Site, Span

BALLAST_LEAST, BALLAST_MOST = 0.001, 1_000_000
_SHORTEST_M, _LONGEST_M = 10, LENGTH_MAX_KM * 1000
_STEP = 1.25


def _edge(holds: Callable[[float], bool], good: float, bad: float, within: float) -> float:
    while abs(bad - good) > within:
        middle = (good + bad) / 2
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good


def lowest_ballast(plan: Plan, level_v: float) -> float | None:
    """With which the receivers have that level on a low supply. None if they lack it when dry."""

    def holds(ballast: float) -> bool:
        return min(map(plan.level, plan.receiver_v(ballast))) * plan.keys.swing[0] >= level_v

    ballast = plan.keys.driest_ohm_km
    if not holds(ballast):
        return None
    while holds(ballast / _STEP):
        if (ballast := ballast / _STEP) < BALLAST_LEAST:
            return BALLAST_LEAST
    return _edge(holds, ballast, ballast / _STEP, ballast * 1e-7)


class Longest(NamedTuple):
    """From the feed to the farthest receiver."""

    metres: int | None  # None if it works neither as it is nor any shorter.
    limit: str | None  # The check that fails next. None if it works as far as is tried.


def longest(
    site: Site, extents: Mapping[str, Extent], name: str, feed_v: float | None, breaks: bool = True
) -> Longest:
    """With that feed, or else with the feed set afresh for each length."""
    changes = {"feed_v": feed_v} | ({} if breaks else {"finds_broken_rails": False})
    plan = plan_circuit(site, extents, name)
    if not (now_m := Ruler(plan).length_um / UM_PER_M):
        return Longest(None, None)
    failures: dict[float, str] = {}

    def works(metres: float) -> bool:
        other, its_extents = _stretched(site, extents, name, plan, metres / now_m, changes)
        study = Study(plan_circuit(other, its_extents, name), other, its_extents[name])
        if fault := next(study.faults(), None):
            failures[metres] = fault.check
        return not fault

    good = now_m
    while not works(good):
        if (good := good / _STEP) < _SHORTEST_M:
            return Longest(None, failures[now_m])
    while not failures:
        if good >= _LONGEST_M:
            return Longest(_LONGEST_M, None)
        good = longer if works(longer := min(good * _STEP, _LONGEST_M)) else good
    good = _edge(works, good, min(failures), max(0.9, good / 2000))
    return Longest(int(good), failures[min(failures)])


def _stretched(
    site: Site,
    extents: Mapping[str, Extent],
    name: str,
    plan: Plan,
    scale: float,
    changes: Mapping[str, object],
) -> tuple[Site, dict[str, Extent]]:
    """Only the way from feed to receiver grows. Legs and tuned zones move, and keep their size."""
    grown: dict[str, list[list[int]]] = {}
    for run in Ruler(plan).way:
        grown.setdefault(plan.spans[run.span].track, []).append(sorted(run[1:]))

    def moved_um(track: str, at_um: int) -> int:
        passed_um = sum(min(max(at_um, a), b) - a for a, b in grown.get(track, ()))
        return at_um + round(passed_um * (scale - 1))

    def moved(place: Place) -> Place:
        return Place(place.track, moved_um(*place))

    def moved_extent(extent: Extent) -> Extent:
        if not any(span.track in grown for span in extent.spans):
            return extent
        spans = (Span(t, moved_um(t, a), moved_um(t, b)) for t, a, b in extent.spans)
        bounds = (bound._replace(place=moved(bound.place)) for bound in extent.bounds)
        return replace(extent, spans=tuple(spans), bounds=tuple(bounds))

    lineside, layout = site.lineside, site.layout
    # An overlay has no joints to move. Its length is one of its keys.
    own = {"length_m": plan.keys.length_m * scale} if hasattr(plan.keys, "length_m") else {}
    keys = plan.keys.model_copy(update={**changes, **own})
    sections = {
        other: replace(each, at=moved(each.at)) if each.at.track in grown else each
        for other, each in site.sections.items()
    }
    sections[name] = replace(sections[name], details=keys)
    circuits = {
        other: replace(c, feed=c.feed and moved(c.feed), receivers=tuple(map(moved, c.receivers)))
        for other, c in lineside.circuits.items()
        if any(span.track in grown for span in extents[other].spans)
    }
    # Ends that were left to their defaults must not change as the lengths do.
    ends = tuple(moved(each.place) for each in plan.receivers)
    circuits[name] = replace(circuits[name], feed=moved(plan.feed.place), receivers=ends)
    bonds = {n: replace(b, places=tuple(map(moved, b.places))) for n, b in lineside.bonds.items()}
    lengths_um = {track: moved_um(track, layout.lengths_um[track]) for track in grown}
    return replace(
        site,
        layout=replace(layout, lengths_um=layout.lengths_um | lengths_um),
        joints={joint: moved(place) for joint, place in site.joints.items()},
        sections=sections,
        lineside=replace(lineside, circuits=lineside.circuits | circuits, bonds=bonds),
    ), {other: moved_extent(extent) for other, extent in extents.items()}
