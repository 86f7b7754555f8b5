"""Joins pieces into straight roads, and gives each a row so that few of them cross."""

from __future__ import annotations

import heapq
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from trackproof_profiles.drawing.graph import RIGHT, Graph, Piece, Vertex

_STEP = 1 << 64  # Between levels, so that many roads can be put between two others.
_BUCKET = 64


@dataclass(eq=False)
class _Road:
    first: int  # Columns.
    last: int
    links: list[_Link] = field(default_factory=list)
    beside: list[_Road] = field(default_factory=list)  # Those that share a column with it.
    level: int = 0  # Only the order of levels matters.
    placed: bool = False


class _Link(NamedTuple):
    column: int
    other: _Road


def rows(graph: Graph, columns: dict[Vertex, int]) -> dict[Piece, int]:
    """The longest road has row 0. Two roads in one row share no column."""
    road_of = _roads(graph, columns)
    roads = list(dict.fromkeys(road_of.values()))
    trunk = max(roads, key=lambda road: road.last - road.first)
    stack = _Stack()
    for road in _outwards(trunk):
        stack.place(road)
    row = {trunk: 0}
    for road in sorted(roads, key=lambda road: abs(road.level - trunk.level)):
        if road is not trunk:
            way = 1 if road.level > trunk.level else -1
            row[road] = way * (1 + max([0, *(way * row.get(o, 0) for o in road.beside)]))
    return {piece: row[road] for piece, road in road_of.items()}


def _roads(graph: Graph, columns: dict[Vertex, int]) -> dict[Piece, _Road]:
    road_of: dict[Piece, _Road] = {}
    for vertex in sorted(graph.vertices, key=columns.__getitem__):
        column = columns[vertex]
        arriving = next((road_of[p] for p in vertex.through if p in road_of), None)
        for piece, side in vertex.legs:
            if side == RIGHT:
                carried = arriving if piece in vertex.through else None
                road_of[piece] = carried or _Road(column, column)
                road_of[piece].last = columns[piece.right]
        own = arriving or road_of[vertex.legs[0][0]]
        for piece, _ in vertex.legs:
            if road_of[piece] is not own:
                own.links.append(_Link(column, road_of[piece]))
                road_of[piece].links.append(_Link(column, own))
    return road_of


def _outwards(trunk: _Road) -> list[_Road]:
    """Long roads first, and with them the crossovers that lead to them."""
    order: list[_Road] = []
    seen = {trunk}
    waiting = [(0, 0, trunk)]
    while waiting:
        order.append(heapq.heappop(waiting)[2])
        for _, road in order[-1].links:
            if road not in seen:
                onward = [road, *(link.other for link in road.links if link.other not in seen)]
                seen.add(road)
                heapq.heappush(waiting, (min(r.first - r.last for r in onward), len(seen), road))
    return order


class _Stack:
    """The roads placed so far, from top to bottom. A new one may go between any two."""

    def __init__(self) -> None:
        self._roads: list[_Road] = []
        self._buckets: dict[int, list[_Road]] = defaultdict(list)
        self._starting: dict[int, list[_Road]] = defaultdict(list)
        self._links: dict[int, list[tuple[_Road, _Road]]] = defaultdict(list)

    def place(self, road: _Road) -> None:
        beside = sorted(self._beside(road), key=lambda other: other.level)
        if beside:
            road.level = self._level(beside, self._best_gap(road, beside))
        road.placed, road.beside = True, beside
        self._roads.append(road)
        for other in beside:
            other.beside.append(road)
        for bucket in range(road.first // _BUCKET, road.last // _BUCKET + 1):
            self._buckets[bucket].append(road)
        self._starting[road.first].append(road)
        for column, other in road.links:
            if other.placed:
                self._links[column].append((road, other))

    def _beside(self, road: _Road) -> list[_Road]:
        found = [o for o in self._buckets[road.first // _BUCKET] if o.first <= road.first <= o.last]
        for column in range(road.first + 1, road.last + 1):
            found += self._starting.get(column, ())
        return found

    def _best_gap(self, road: _Road, beside: list[_Road]) -> int:
        """Gap `n` lies just above `beside[n]`."""
        index = {other: at for at, other in enumerate(beside)}
        gaps = range(len(beside) + 1)
        steps = [0] * len(gaps)  # How many more crossings each gap has than the one before.
        for column in range(road.first, road.last + 1):
            for pair in self._links.get(column, ()):
                upper, lower = sorted(index[end] for end in pair)
                steps[upper + 1] += 1
                steps[lower + 1] -= 1
        linked = [(column, index[other]) for column, other in road.links if other.placed]
        for column, target in linked:
            for at, other in enumerate(beside):
                if at != target and other.first <= column <= other.last:
                    steps[at + 1] += 1 if at > target else -1
        crossings = list(accumulate(steps))
        least = min(crossings)
        # Where it will be linked later, by way of a crossover or a bend that is not yet placed.
        ways = (other for _, other in road.links if not other.placed and len(other.links) == 2)
        later = [index[far] for way in ways for _, far in way.links if far in index]

        def cost(gap: int) -> tuple[float, float, int]:
            distance = sum(abs(gap - 0.5 - target) for _, target in linked)
            onward = sum(abs(gap - 0.5 - target) for target in later)
            return distance, onward, min(gap, len(beside) - gap)

        return min((gap for gap in gaps if crossings[gap] == least), key=cost)

    def _level(self, beside: list[_Road], gap: int) -> int:
        if gap == 0:
            return beside[0].level - _STEP
        if gap == len(beside):
            return beside[-1].level + _STEP
        if beside[gap].level - beside[gap - 1].level < 2:
            for at, road in enumerate(sorted(self._roads, key=lambda road: road.level)):
                road.level = at * _STEP
        return (beside[gap - 1].level + beside[gap].level) // 2
