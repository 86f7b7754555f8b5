"""What a driver sees: rail signals, T lights and point indicators."""

from __future__ import annotations

from trackproof_profiles.logic.builder import Builder
from trackproof_profiles.logic.equipment import NORMAL, REVERSE, Aspect, SignalHead
from trackproof_profiles.logic.expression import all_of, any_of, up
from trackproof_profiles.logic.model import UNIT_HEALTHY
from trackproof_profiles.logic.templates.tram_junction.model import (
    ASPECTS,
    WHITE_T,
    Junction,
    Route,
)
from trackproof_profiles.logic.templates.tram_junction.schema import TramJunctionTable

_OTHER_HAND = {"left": "right", "right": "left"}
_LAMP_S = 2  # For one lamp to go out, and the next to be proved.


def add_heads(builder: Builder, junction: Junction, table: TramJunctionTable) -> None:
    for name in table.hands:
        builder.require("points", name, junction.points, "hands", name)
    heads = [head for name in junction.approaches for head in _signals(builder, junction, name)]
    for name, each in builder.site.lineside.indicators.items():
        if any(points in junction.points for points in each.points):
            heads.append(_indicator(builder, junction, table, name))
    meaning = "tells the control centre that every lamp and the unit are working"
    in_order = builder.output(f"{junction.name}.in_order", meaning)
    coil = all_of(up(UNIT_HEALTHY), *(up(head.pin("lit")) for head in heads))
    builder.relay(in_order, coil, "no lamp is out, and the unit is healthy", drop_s=_LAMP_S)


def _signals(builder: Builder, junction: Junction, name: str) -> list[SignalHead]:
    """Where there is only a road to protect, the T light is the signal."""
    routes = junction.routes_from(name)
    across = [route for route in routes if route.way.roads]
    shown: dict[str, dict[str, list[Route]]] = {}
    if any(route.way.points or route.conflicts or not route.way.roads for route in routes):
        shown[name] = {ASPECTS[route.turn]: [route] for route in routes}
    if across:
        shown[f"{name}.T" if shown else name] = {WHITE_T: across}
    signal, approach = builder.site.lineside.signals[name], junction.approaches[name]
    heads = []
    for head_name, aspects in shown.items():
        head = SignalHead(
            head_name,
            signal.place,
            signal.toward,
            {aspect: _meaning(each) for aspect, each in aspects.items()},
            stop="red_t" if WHITE_T in aspects else "red",
            obeyed=WHITE_T not in aspects or across == routes,
            approach=approach.sections,
            locking_ms=approach.stop_ms,
        )
        heads.append(builder.add(head, "routes", routes[0].name, "signal"))
        for aspect, each in aspects.items():
            coil = any_of(*(up(route.relay("go")) for route in each))
            note = f"a tram may take {' or '.join(route.name for route in each)}"
            builder.relay(head.pin(aspect), coil, note)
    return heads


def _meaning(routes: list[Route]) -> Aspect:
    """What is true whichever of them is signalled."""
    first, ways = routes[0].way, [route.way for route in routes]
    return Aspect(
        {n: lie for n, lie in first.points.items() if all(w.points.get(n) == lie for w in ways)},
        tuple(name for name in first.sections if all(name in way.sections for way in ways)),
        roads=tuple(name for name in first.roads if all(name in way.roads for way in ways)),
    )


def _indicator(
    builder: Builder, junction: Junction, table: TramJunctionTable, name: str
) -> SignalHead:
    each = builder.site.lineside.indicators[name]
    if len(each.points) > 1:
        cause = f"indicator {name} shows several points, but a tram point indicator shows one set"
        raise builder.document.error(("indicators", name, "points"), cause)
    (points,) = each.points
    hand = table.hands.get(points) or _hand(junction, points)
    if hand is None:
        cause = f"the routes don't tell which way {points} turn, for indicator {name}; say where"
        raise builder.error(
            f'{cause} they lead when reverse, as in hands = {{ "{points}" = "left" }}'
        )
    if _hand(junction, points) not in (hand, None):
        cause = f"{points} lead {hand} when reverse, but the turns of their routes say otherwise"
        raise builder.error(cause, "hands", points)
    lies = {f"white_{_OTHER_HAND[hand]}": NORMAL, f"white_{hand}": REVERSE}
    aspects = {aspect: Aspect({points: lie}) for aspect, lie in lies.items()}
    head = builder.add(SignalHead(name, each.place, each.toward, aspects, obeyed=False))
    for aspect, lie in lies.items():
        builder.relay(head.pin(aspect), up(f"{points}.detected_{lie}"), f"{points} lie {lie}")
    return head


def _hand(junction: Junction, points: str) -> str | None:
    """The side of the reverse leg, seen from the toe, if the routes' turns tell it."""
    order = list(ASPECTS)
    facing = [route for route in junction.routes_over(points) if points in route.way.facing]
    normal = [route for route in facing if route.way.points[points] == NORMAL]
    reverse = [route for route in facing if route.way.points[points] == REVERSE]
    for one in reverse:
        for other in normal:
            if one.signal == other.signal:
                return "left" if order.index(one.turn) < order.index(other.turn) else "right"
    for route in facing:
        if route.way.facing == (points,) and route.turn in _OTHER_HAND:
            return route.turn if route in reverse else _OTHER_HAND[route.turn]
    return None
