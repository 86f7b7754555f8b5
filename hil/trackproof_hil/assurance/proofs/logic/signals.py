"""The hazards of signals and indicators, and of the road signals that they are locked with."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations

from trackproof_hil.assurance.proofs.logic.circuit import FALSE, Bit
from trackproof_hil.assurance.proofs.logic.drivers import Route
from trackproof_hil.assurance.proofs.logic.hazards import Hazards
from trackproof_profiles.logic.equipment import (
    Aspect,
    CrossingWarning,
    RoadSignals,
    SignalHead,
    worked_points,
)

_HONEST = "{} shows one aspect at a time, and only with all that it promises."
_BRIEF = 10  # So many timers that are brief, one after another, fit in a controller's patience.
_CONTROLLER = (
    "A road controller leaves stop only with no demand: at once on a release, or else when it"
    " gives up, which is never within a restart or a timer of a tenth of its time."
)


def add_signals(hazards: Hazards, routes: Sequence[Route]) -> None:
    for name, signal in hazards.logic.devices(SignalHead).items():
        colours = {each: each.replace("_", " ") for each in signal.aspects}
        shown = {each: hazards.scan.up(signal.pin(each)) for each in signal.aspects}
        claim = _HONEST.format(name)
        for one, other in combinations(shown, 2):
            detail = f"{name} shows {colours[one]} and {colours[other]} at once."
            hazards.never(claim, detail, shown[one], shown[other])
        for each, aspect in signal.aspects.items():
            hazards.goals[f"{name} at {colours[each]}"] = shown[each]
            for broken, words in _broken_promises(hazards, signal, aspect):
                detail = f"{name} shows {colours[each]} while {words}."
                hazards.never(claim, detail, shown[each], broken)
    for route in routes:
        _unpromised_points(hazards, route)
    _conflicts(hazards, routes)
    for road in hazards.logic.devices(RoadSignals).values():
        _road(hazards, routes, road)


def _broken_promises(
    hazards: Hazards, signal: SignalHead, aspect: Aspect
) -> Iterator[tuple[Bit, str]]:
    up, circuit, equipment = hazards.scan.up, hazards.circuit, hazards.logic.equipment
    worked = worked_points(hazards.logic)
    for points, lie in aspect.points.items():
        detected = up(worked[points].pin(lie)) if points in worked else FALSE
        yield -detected, f"{points} are not detected {lie}"
    for section in aspect.clear:
        yield -up(section), f"{section} is not clear"
    for name in aspect.crossings:
        if isinstance(crossing := equipment.get(name), CrossingWarning):
            dark = circuit.all(-up(crossing.pin("quiet")), -up(crossing.pin("lit")))
            yield dark, f"{name} should be warning the road, and its lights are not proved"
    for name in aspect.roads:
        yield -up(equipment[name].pin("at_stop")), f"{name} is not proved at stop"
    for name in filter(None, (aspect.ahead, signal.repeats)):
        if isinstance(ahead := equipment.get(name), SignalHead):
            yield circuit.all(*(-up(each) for each in ahead.outputs())), f"{name} is at stop"


def _unpromised_points(hazards: Hazards, route: Route) -> None:
    name, worked = route.signal.name, worked_points(hazards.logic)
    for points, lies in route.points.items():
        if points in worked and points not in route.promise.points:
            undetected = (-hazards.scan.up(worked[points].pin(lie)) for lie in lies)
            detail = f"{name} shows {route.colour} while {points}, on its way, are not detected"
            detail += f" {' or '.join(lies)}."
            hazards.never(_HONEST.format(name), detail, route.shown, *undetected)


def _conflicts(hazards: Hazards, routes: Sequence[Route]) -> None:
    """Routes conflict if each promises one section clear, and neither leads up to the other."""

    def leads_to(one: Route, other: Route) -> bool:
        return any(turn.stretch[:2] == other.post for turn in one.way)

    for one, other in permutations(routes, 2):
        shared = [section for section in one.promise.clear if section in other.promise.clear]
        if shared and one.post != other.post:
            if leads_to(one, other) or leads_to(other, one):
                continue
            claim = f"No route is given that conflicts with one from {one.signal.name}."
            given = f"{other.signal.name} shows {other.colour} into {shared[0]} while"
            detail = f"{given} {one.signal.name} shows {one.colour}."
            hazards.never(claim, detail, other.shown, one.shown)
            driver = f"a driver who saw {one.colour} at {one.signal.name}"
            hazards.never(claim, f"{given} {driver} may still be coming.", other.shown, one.coming)


def _road(hazards: Hazards, routes: Sequence[Route], road: RoadSignals) -> None:
    hazards.assume(_CONTROLLER)
    scan, circuit, name = hazards.scan, hazards.circuit, road.name
    demand, release = scan.up(road.pin("demand")), scan.up(road.pin("release"))
    timers = scan.timers_behind(road.pin("demand"))
    brief = [timer.timing for timer in timers if timer.ms * _BRIEF <= road.give_up_ms]
    ways_to_go = {
        circuit.all(-demand, release): f"{name} is released",
        -circuit.any(demand, scan.restart, *brief): f"{name} has no demand, and may give up,",
    }
    hazards.goals[f"{name} left to the road"] = circuit.all(-demand, -scan.restart)
    claim = f"A tram and the traffic on {name} are never both given way."
    for route in routes:
        if name not in route.promise.roads and all(t.stretch.road != name for t in route.own):
            continue
        signal = route.signal.name
        detail = f"{signal} shows {route.colour} while {name} is not proved at stop."
        hazards.never(claim, detail, route.shown, -scan.up(road.pin("at_stop")))
        driver = f"a driver who saw {route.colour} at {signal}"
        trams = {route.shown: f"{signal} shows {route.colour}"}
        trams.setdefault(route.coming, f"{driver} may still be coming")
        for there, section in route.within(lambda turn: turn.stretch.road == name, True).items():
            trams[there] = f"{driver} may be in {section}"
        for goes, words in ways_to_go.items():
            for tram, where in trams.items():
                hazards.never(claim, f"{words} while {where}.", goes, tram)
