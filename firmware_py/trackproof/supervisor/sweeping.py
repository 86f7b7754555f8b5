"""Which moves would finish a section's sweep.

A head is swept by a train that comes in by one head and wholly leaves by another, so the advice is
the fewest such moves that take in every unswept head.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from trackproof.supervisor.plant import Plant
from trackproof_profiles.site.extents import Bound, Extent
from trackproof_profiles.site.model import End, Layout, Place

_ACKNOWLEDGE = "Look to see that it is empty, and then acknowledge."
_MAYBE_ACKNOWLEDGE = "If it then awaits an acknowledge, look to see that it is empty first."
_DEAD_END = "No sweep reaches the buffer stop, so look there for vehicles."


class Route(NamedTuple):
    reversals: int
    length_um: int
    legs: tuple[tuple[str, ...], ...]  # How the points lie, between one reversal and the next.


class Adviser:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._dead_ends = {row[0] for row in plant.image.rows("axle_counters") if row[2]}
        self._routes: dict[str, dict[str, dict[str, Route]]] = {}  # By section, way in, way out.
        self._advice = lru_cache(2 * len(plant.sections))(self._work_out)

    def advice(self, section: str, unswept: list[str]) -> str:
        """With no head unswept, the section awaits an acknowledge."""
        return self._advice(section, tuple(unswept)) if unswept else _ACKNOWLEDGE

    def _work_out(self, name: str, unswept: tuple[str, ...]) -> str:
        number = self._plant.numbers[name]
        section, dead_end = self._plant.sections[number], number in self._dead_ends
        if len(section.heads) == 1:
            said = [f"Run a train in over {unswept[0]}, and wholly out again."]
        elif len(section.heads) == 2 and not self._plant.design:
            said = [_move(section.heads[0], section.heads[1], Route(0, 0, ((),)))]
        elif not self._plant.design:
            heads = " and ".join(unswept)
            said = [f"Run trains in by one head and wholly out by another, to take in {heads}."]
        else:
            routes = self._routes_of(name)
            said = [_move(a, b, routes[a][b]) for a, b in _pairs(unswept, routes)]
        said += [_DEAD_END] * dead_end
        said += [_MAYBE_ACKNOWLEDGE] * (dead_end or "acknowledged" in section.commands)
        return " ".join(said)

    def _routes_of(self, name: str) -> dict[str, dict[str, Route]]:
        design = self._plant.design
        if design and name not in self._routes:
            layout, extent = design.site.layout, design.extents[name]
            self._routes[name] = {b.name: _routes_from(b, extent, layout) for b in extent.bounds}
        return self._routes[name]


def _move(entry: str, exit: str, route: Route) -> str:
    lies = [f" with points {' and '.join(leg)}" if leg else "" for leg in route.legs]
    if not route.reversals:
        return f"Run a train right through between {entry} and {exit}{lies[0]}, either way."
    back = "".join(f", stop clear of the points and set back{lie}" for lie in lies[1:])
    return f"Run a train in over {entry}{lies[0]}{back}, wholly out over {exit}."


def _routes_from(entry: Bound, extent: Extent, layout: Layout) -> dict[str, Route]:
    """To each other head, the one with the fewest reversals, and then the shortest."""
    found: dict[str, Route] = {}
    order = count()
    queue = [(Route(0, 0, ((),)), next(order), entry.place, entry.inward)]
    done: set[tuple[Place, int]] = set()
    while queue:
        route, _, place, way = heapq.heappop(queue)
        if (place, way) in done:
            continue
        done.add((place, way))
        end = End(place.track, "end" if way > 0 else "start")
        ahead = [b for b in extent.bounds if b.place.track == place.track and b.inward == -way]
        ahead = [b for b in ahead if (b.place.at_um - place.at_um) * way >= 0]
        exit = min(ahead, key=lambda bound: bound.place.at_um * way, default=None)
        stop = exit.place if exit else Place(place.track, layout.position_um(end))
        route = route._replace(length_um=route.length_um + abs(stop.at_um - place.at_um))
        onward = [(Route(route.reversals + 1, route.length_um, (*route.legs, ())), stop, -way)]
        if not exit:
            onward += _beyond(end, route, layout)
        elif exit != entry:
            found.setdefault(exit.name, route)
        for further, start, direction in onward:
            heapq.heappush(queue, (further, next(order), start, direction))
    return found


def _beyond(end: End, route: Route, layout: Layout) -> Iterator[tuple[Route, Place, int]]:
    node = layout.node_at.get(end)
    for position in node.paths if node else ():
        if node and (other := node.across(end, position)):
            lie = (f"{node.name} {position}",) * (len(node.paths) > 1)
            legs = (*route.legs[:-1], route.legs[-1] + lie)
            start = Place(other.track, layout.position_um(other))
            yield route._replace(legs=legs), start, 1 if other.side == "start" else -1


def _pairs(unswept: tuple[str, ...], routes: dict[str, dict[str, Route]]) -> list[tuple[str, str]]:
    """Pairs off as many as straight runs allow. Each one left takes its easiest route."""
    partner: dict[str, str] = {}

    def easiest(head: str) -> list[str]:
        return sorted(routes[head], key=routes[head].__getitem__)

    def pair_off(head: str, tried: set[str]) -> bool:
        for other in easiest(head):
            if other in unswept and other not in tried and not routes[head][other].reversals:
                rival = partner.get(other)
                tried |= {other, rival or other}
                if not rival or pair_off(rival, tried):
                    partner[head], partner[other] = other, head
                    return True
        return False

    for head in unswept:
        if head not in partner:
            pair_off(head, {head})
    pairs: list[tuple[str, str]] = []
    left = list(unswept)
    while left:
        head = left.pop(0)
        stranded = [other for other in left if other not in partner]
        nearest = easiest(head)[0]
        if routes[head][nearest].reversals:  # It must set back anyway, so let it sweep two.
            nearest = next((other for other in easiest(head) if other in stranded), nearest)
        pairs.append((head, partner.get(head, nearest)))
        left = [other for other in left if other != pairs[-1][1]]
    return pairs
