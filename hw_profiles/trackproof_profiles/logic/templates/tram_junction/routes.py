"""A route's life: asked for, queued, set, proved, offered to the tram, and freed.

What makes it safe is `free`, which is down from power-up, and from before the signal clears until
no tram can be using the route. The queue decides only who goes next.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from trackproof_profiles.logic.builder import Builder
from trackproof_profiles.logic.equipment import Button
from trackproof_profiles.logic.expression import all_of, any_of, down, up, written
from trackproof_profiles.logic.templates._shared import clear, occupied
from trackproof_profiles.logic.templates.tram_junction.model import STEP_S, Junction, Route
from trackproof_profiles.logic.templates.tram_junction.schema import TramJunctionTable
from trackproof_profiles.site.names import check_name

_PRESS_S = 0.6  # A contact counts only for so long after it closes.


def vacated(junction: Junction, route: Route, sections: Sequence[str]) -> str:
    """No tram is in these sections, and none can run past the route's signal into them."""
    approach = clear(junction.approaches[route.signal].sections)
    return all_of(clear(sections), any_of(approach, up(f"{route.signal}.timed_out")))


def within_join(route: Route) -> str:
    """None of its roads is overdue, or it has its share of this stop already."""
    early = all_of(*(down(f"{road}.overdue") for road in route.way.roads))
    return any_of(early, up(route.relay("calling")), up(route.relay("offered")))


def add_routes(builder: Builder, junction: Junction, table: TramJunctionTable) -> None:
    cancels = {signal: _add_approach(builder, junction, signal) for signal in junction.approaches}
    for route in junction.routes.values():
        each, key = table.routes[route.name], ("routes", route.name)
        presses = [_button(builder, name, *key, "buttons") for name in route.buttons]
        if each.called_by is not None:
            called = _condition(builder, each.called_by, *key, "called_by")
            presses.append(_call(builder, junction, route, called))
        _add_request(builder, route, any_of(*presses), cancels[route.signal])
        conditions = (
            _condition(builder, table.when, "when"),
            _condition(builder, each.when, *key, "when"),
        )
        coil = all_of(up(route.relay("asked")), *conditions)
        builder.relay(route.relay("queued"), coil, "its request is in the queue")
    firsts = _add_queue(builder, junction)
    for route in junction.routes.values():
        _add_route(builder, junction, route, firsts[route.name], table.manual)


def _condition(builder: Builder, text: str | None, *key: str) -> str:
    return "" if text is None else all_of(written(builder.parse(key[-1], text, *key)))


def _once(builder: Builder, contact: str, name: str, note: str) -> str:
    """True for a moment as the contact closes, so that one which sticks acts only once."""
    return all_of(contact, down(builder.relay(name, contact, note, pick_s=_PRESS_S)))


def _call(builder: Builder, junction: Junction, route: Route, called: str) -> str:
    """True for a moment for each tram that comes to the signal."""
    first, approach = route.way.sections[0], junction.approaches[route.signal].sections
    limits = [bound.place for name in approach for bound in builder.extents[name].bounds]
    opposed = [
        down(other.relay("free"))
        for other in junction.routes.values()
        if other.signal != route.signal and first in other.way.sections and other.way.end in limits
    ]
    if opposed:
        leaving = route.relay("leaving")
        enters = all_of(any_of(*opposed), occupied(first))
        coil = any_of(enters, all_of(up(leaving), f"~{clear(approach)}"))
        builder.relay(leaving, coil, "the tram in its approach is going the other way")
        called = all_of(called, down(leaving))
    # A tram that follows closely keeps the call true, so it is made again once the way is clear.
    again = all_of(called, any_of(*map(occupied, approach)), up(first))
    return any_of(
        _once(builder, called, route.relay("called"), "its call has been made"),
        _once(builder, again, route.relay("recalled"), "it has been made for the foremost tram"),
    )


def _button(builder: Builder, name: str, *key: str) -> str:
    check_name(builder.document, (*builder.where, *key), name, 200)
    builder.add(Button(name), *key)
    return _once(builder, up(name), f"{name}.held", "it has acted, and must be let go to act again")


def _add_approach(builder: Builder, junction: Junction, signal: str) -> str:
    """Returns what cancels the signal's requests."""
    approach, routes = junction.approaches[signal], junction.routes_from(signal)
    red = all_of(*(down(route.relay("offered")) for route in routes))
    stop_s = approach.stop_ms / 1000
    note = "it has been at stop for long enough to stop any tram"
    builder.relay(f"{signal}.timed_out", red, note, pick_s=stop_s)
    if any(route.way.points for route in routes):
        seen = any_of(*map(occupied, approach.sections))
        working = clear([f"{name}.working" for name in approach.sections])
        note = "the tram in its approach has had time to stop at it"
        builder.relay(f"{signal}.standing", all_of(red, seen, working), note, pick_s=stop_s)
    return _button(builder, approach.cancel, "routes", routes[0].name, "signal")


def _add_request(builder: Builder, route: Route, pressed: str, cancelled: str) -> None:
    asked = route.relay("asked")
    unused = any_of(down(route.relay("offered")), up(route.way.sections[0]))
    coil = all_of(any_of(pressed, up(asked)), unused, f"~{cancelled}", down(route.relay("lapsed")))
    builder.relay(asked, coil, "a request is stored, until it is used, is cancelled or lapses")


def _add_queue(builder: Builder, junction: Junction) -> dict[str, list[str]]:
    """First come, first served. Returns what puts each route ahead of all that conflict with it.

    No timer has a say in the order. The channels share their inputs, but not their clocks.
    """
    firsts: dict[str, list[str]] = {name: [] for name in junction.routes}
    for one, other in combinations(junction.routes.values(), 2):
        if other.name not in one.conflicts:
            continue
        before, queued = other.relay(f"before.{one.name}"), one.relay("queued")
        coil = all_of(up(other.relay("queued")), any_of(down(queued), up(before)))
        builder.relay(before, coil, f"it is ahead of {one.name} in the queue")
        firsts[one.name].append(down(before))
        firsts[other.name].append(up(before))
        both = all_of(up(one.relay("go")), up(other.relay("go")))
        builder.never(f"{one.prefix} and {other.prefix} are signalled together", both)
    return firsts


def _add_route(
    builder: Builder, junction: Junction, route: Route, first: list[str], manual: bool
) -> None:
    way = route.way
    is_set, proved, offered, free, go = map(route.relay, ("set", "proved", "offered", "free", "go"))
    others = (up(junction.routes[name].relay("free")) for name in route.conflicts)
    note = "its turn has come, and no conflicting route is locked"
    builder.relay(is_set, all_of(up(route.relay("queued")), *first, *others), note)

    detected = [up(f"{points}.detected_{lie}") for points, lie in way.points.items()]
    powered = [up(f"{points}.auto") for points in way.points if manual]
    coil = all_of(up(is_set), *detected, *powered, clear(way.sections))
    builder.relay(proved, coil, "it is set and clear, with any points detected")

    stopped = [up(f"{road}.stopped") for road in way.roads]
    ready = all_of(up(route.relay("calling") if way.roads else proved), *stopped)
    coil = any_of(ready, all_of(up(offered), up(is_set)))
    builder.relay(offered, coil, "its signal may have cleared for this request", STEP_S, STEP_S)
    coil = all_of(
        f"~{ready}", down(offered), any_of(up(free), vacated(junction, route, way.sections))
    )
    builder.relay(free, coil, "no tram has it, or may still be using it", STEP_S, STEP_S)
    builder.relay(
        go, all_of(ready, up(offered), down(free)), "it is locked, and a tram may take it"
    )

    _add_lapse(builder, junction, route)

    lies = [up(f"{points}.{lie}") for points, lie in way.points.items()]
    roads = [up(junction.roads[road].pin("at_stop")) for road in way.roads]
    safe = all_of(*lies, *powered, *roads, clear(way.sections))
    builder.never(f"{route.prefix} is signalled without its proofs", all_of(up(go), f"~{safe}"))


def _add_lapse(builder: Builder, junction: Junction, route: Route) -> None:
    """A request doesn't age while it waits for the tram ahead, or for the road to have its turn."""
    is_set, way = up(route.relay("set")), route.way
    in_time = within_join(route) if way.roads else ""
    ageing = any_of(up(route.relay("offered")), all_of(up(route.relay("free")), in_time))
    note = "it has been set for as long as one tram may have it"
    expired = builder.relay(
        route.relay("expired"), all_of(is_set, ageing), note, junction.hold_ms / 1000
    )
    stalled = (all_of(is_set, up(f"{points}.stalled_{lie}")) for points, lie in way.points.items())
    note = "its request is dropped: no tram took it, or its points didn't come over"
    builder.relay(route.relay("lapsed"), any_of(up(expired), *stalled), note, STEP_S, STEP_S)
