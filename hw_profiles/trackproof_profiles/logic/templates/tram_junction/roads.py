"""The handshake with a controller of road or pedestrian signals."""

from __future__ import annotations

from trackproof_profiles.logic.builder import Builder
from trackproof_profiles.logic.equipment import RoadSignals
from trackproof_profiles.logic.expression import all_of, any_of, down, up
from trackproof_profiles.logic.templates._shared import occupied
from trackproof_profiles.logic.templates.tram_junction.model import (
    RESTART_S,
    STEP_S,
    Junction,
    Route,
)
from trackproof_profiles.logic.templates.tram_junction.routes import vacated, within_join
from trackproof_profiles.logic.templates.tram_junction.schema import TramJunctionTable

_PATIENCE = 10  # So many waits with no demand fit in a controller's time to give up.


def add_roads(builder: Builder, junction: Junction, table: TramJunctionTable) -> None:
    for road in junction.roads.values():
        routes = junction.routes_across(road.name)
        builder.add(road, "routes", routes[0].name)
        _add_proof(builder, junction, road)
        lenient = road.name in table.roads and table.roads[road.name].when_unproved == "go"
        doubts = [_signs_of_a_tram(road, routes), *([] if lenient else [_unproved(builder, road)])]
        _add_handshake(builder, junction, road, routes, any_of(*doubts))
    for route in junction.routes.values():
        pins = [junction.roads[name].pin for name in route.way.roads]
        if pins:
            sound = (any_of(up(pin("rested")), up(pin("trusted"))) for pin in pins)
            coil = all_of(up(route.relay("proved")), *sound, within_join(route))
            note = "it is proved, and asks for the road to be stopped"
            builder.relay(route.relay("calling"), coil, note)


def _add_proof(builder: Builder, junction: Junction, road: RoadSignals) -> None:
    """A contact that has stuck closed is never believed, nor one that closes before it could."""
    pin = road.pin
    note = "at_stop has been open for the road's least green"
    builder.relay(
        pin("rested"), down(pin("at_stop")), note, pick_s=RESTART_S + road.green_ms / 1000
    )
    coil = all_of(up(pin("demand")), any_of(up(pin("rested")), up(pin("trusted"))))
    builder.relay(pin("trusted"), coil, "at_stop was open when this demand was made")
    note = "the road has had time to show amber, and to empty"
    due_s = (road.amber_ms + builder.site.timing.reaction_ms) / 1000
    builder.relay(pin("due"), up(pin("trusted")), note, pick_s=due_s)
    coil = all_of(up(pin("due")), up(pin("at_stop")))
    builder.relay(pin("stopped"), coil, "its signals are proved at stop, for this demand")
    note = "it has waited so long that it goes before any other tram"
    builder.relay(pin("overdue"), up(pin("demand")), note, pick_s=junction.join_ms / 1000)


def _unproved(builder: Builder, road: RoadSignals) -> str:
    """It waits a little, so that a restart with no tram near doesn't stop the road."""
    note = "it has not been proved vacant for a while, as after a restart"
    wait_s = road.give_up_ms // _PATIENCE / 1000
    return up(builder.relay(road.pin("unproved"), down(road.pin("vacant")), note, wait_s))


def _sections(road: RoadSignals, routes: list[Route]) -> list[str]:
    return list(dict.fromkeys(name for route in routes for name in route.way.roads[road.name]))


def _signs_of_a_tram(road: RoadSignals, routes: list[Route]) -> str:
    """After an outage the controller may be about to give up, so these don't wait."""
    return any_of(up(road.pin("at_stop")), *map(occupied, _sections(road, routes)))


def _seen(builder: Builder, junction: Junction, road: RoadSignals, routes: list[Route]) -> str:
    """Stops the road for a tram that has no authority too."""
    terms = []
    for name in _sections(road, routes):
        elsewhere = (  # A tram of one of these routes is in the section, but not on the road.
            up(route.relay("free"))
            for route in junction.routes.values()
            if name in route.way.sections and name not in route.way.roads.get(road.name, ())
        )
        terms.append(all_of(occupied(name), *elsewhere))
    note = "a tram is seen on it or just short of it, signalled or not"
    return up(builder.relay(road.pin("tram_seen"), any_of(*terms), note))


def _add_handshake(
    builder: Builder, junction: Junction, road: RoadSignals, routes: list[Route], doubt: str
) -> None:
    """`doubt` stops the road after a restart, when a tram may have authority from before it."""
    pin = road.pin
    off = (up(_off_road(builder, junction, route, road.name)) for route in routes)
    builder.relay(pin("vacant"), all_of(*off), "no tram has, or may be using, authority to cross")
    kept = all_of(down(pin("vacant")), any_of(up(pin("demand")), doubt))
    calls = (up(route.relay("calling")) for route in routes)
    coil = any_of(*calls, kept, _seen(builder, junction, road, routes))
    builder.relay(pin("demand"), coil, "a tram needs the road stopped", STEP_S, STEP_S)
    coil = all_of(down(pin("demand")), up(pin("vacant")))
    builder.relay(pin("release"), coil, "the road may go")
    signalled = any_of(*(up(route.relay("go")) for route in routes))
    let_go = any_of(up(pin("release")), down(pin("demand")))
    builder.never(f"{road.name} is let go while a tram is signalled", all_of(signalled, let_go))


def _off_road(builder: Builder, junction: Junction, route: Route, road: str) -> str:
    """The road needn't wait for the rest of the route, where that has sections of its own."""
    sections, free = route.way.roads[road], route.relay("free")
    if sections == route.way.sections:
        return free
    name = route.relay(f"off.{road}")
    past = all_of(
        down(route.relay("offered")), any_of(up(name), vacated(junction, route, sections))
    )
    return builder.relay(name, any_of(up(free), past), f"no tram of this route can be on {road}")
