"""Puts roads above and below each other so that few cross.

It sweeps from left to right and keeps the best few orders of the roads that are then abreast.
A crossing is charged as soon as its three roads have begun, however far ahead it lies.
"""

from __future__ import annotations

import heapq
from itertools import accumulate
from typing import NamedTuple

from trackproof_profiles.drawing.graph import LEFT, RIGHT, Piece, Vertex
from trackproof_profiles.drawing.roads import Road

# What a place costs a road.
_BARRED, _CROSSING, _ROUNDABOUT, _INSIDE, _ABOVE = 1 << 60, 1 << 30, 5, 3, 1
_EFFORT = 300_000  # Places that one sweep may weigh, but for those of its best order.

_Order = tuple[Road, ...]


class Stack(NamedTuple):
    crossings: int
    pairs: list[tuple[Road, Road]]  # The first lies above the second.


class _Choice(NamedTuple):
    cost: int
    earlier: _Choice | None = None
    pairs: tuple[tuple[Road, Road], ...] = ()


class Sweep:
    def __init__(self, road_of: dict[Piece | Vertex, Road], columns: list[Vertex]) -> None:
        self._road_of = road_of
        self._columns = {vertex: at for at, vertex in enumerate(columns)}
        roads = list(dict.fromkeys(road_of.values()))
        self._first = {r: self._at(r.left, RIGHT if r.pieces else LEFT) for r in roads}
        self._last = {r: self._at(r.right, LEFT if r.pieces else RIGHT) for r in roads}
        self._roads = sorted(roads, key=self._first.__getitem__)
        ends = [*((at, -1) for at in self._first.values()), *((a, 1) for a in self._last.values())]
        counts = list(accumulate(-step for _, step in sorted(ends)))
        self.abreast, self._places = max(counts), sum(counts) // 2 + len(roads)

    def _at(self, vertex: Vertex, side: int) -> int:
        return 2 * self._columns[vertex] + (side == RIGHT)

    def stack(self, breadth: int) -> Stack:
        """`breadth` is the most orders to keep."""
        breadth = max(1, min(breadth, _EFFORT // self._places))
        kept: dict[_Order, _Choice] = {(): _Choice(0)}
        begun: set[Road] = set()
        ahead: list[tuple[int, Road, Road]] = []  # Links whose roads have both begun.
        for road in self._roads:
            first = self._first[road]
            ahead = [link for link in ahead if link[0] >= first]
            passed = [(one, other) for at, one, other in ahead if at <= self._last[road]]
            own = [(self._at(v, side), other) for v, side, other in road.links if other in begun]
            options = [
                (choice.cost + cost, rank, gap, order, choice)
                for rank, (order, choice) in enumerate(self._abreast_at(first, kept).items())
                for gap, cost in enumerate(self._costs(road, order, passed, own))
            ]
            kept = {}
            for cost, _, gap, order, choice in heapq.nsmallest(breadth, options):
                above = [(o, road) for o in order[:gap] if self._last[o] >= first][-1:]
                below = [(road, o) for o in order[gap:] if self._last[o] >= first][:1]
                kept[(*order[:gap], road, *order[gap:])] = _Choice(cost, choice, (*above, *below))
            begun.add(road)
            ahead += [(at, road, other) for at, other in own]
        best: _Choice | None = next(iter(kept.values()))
        found = Stack(best.cost // _CROSSING if best else 0, [])
        while best:
            found.pairs.extend(best.pairs)
            best = best.earlier
        return found

    def _abreast_at(self, at: int, kept: dict[_Order, _Choice]) -> dict[_Order, _Choice]:
        """A road that ends at this very vertex stays, as a diamond's far leg must face it."""
        left: dict[_Order, _Choice] = {}
        for order, choice in kept.items():
            left.setdefault(tuple(road for road in order if self._last[road] | 1 >= at), choice)
        return left

    def _costs(
        self,
        road: Road,
        order: _Order,
        passed: list[tuple[Road, Road]],
        own: list[tuple[int, Road]],
    ) -> list[int]:
        """Of each gap. Gap `n` lies just above `order[n]`."""
        index = {other: at for at, other in enumerate(order)}
        steps = [0] * (len(order) + 1)  # How many more crossings each gap has than the one before.
        for one, other in passed:
            upper, lower = sorted((index[one], index[other]))
            steps[upper + 1] += 1
            steps[lower + 1] -= 1
        for column, target in own:
            for at, other in enumerate(order):
                if other is not target and self._last[other] >= column:
                    steps[0] += at < index[target]
                    steps[at + 1] += 1 if at > index[target] else -1
        costs = [count * _CROSSING + _INSIDE for count in accumulate(steps)]
        costs[0] += _ABOVE - _INSIDE
        costs[-1] -= _INSIDE * bool(order)
        if len(own) == 2 == len(road.links):  # A crossover belongs between its two lines.
            upper, lower = sorted(index[target] for _, target in own)
            costs = [cost + _ROUNDABOUT * (not upper < n <= lower) for n, cost in enumerate(costs)]
        for gap in self._barred(road, index):
            costs[gap] += _BARRED
        return costs

    def _barred(self, road: Road, index: dict[Road, int]) -> list[int]:
        """The gaps in which the roads of a diamond would touch, and not cross."""
        gaps, ways = range(len(index) + 1), road.left.crossing
        if not road.pieces:
            upper, lower = sorted(index[self._road_of[left]] for left, _ in ways)
            return [gap for gap in gaps if not upper < gap <= lower]
        for left, right in ways:
            if right is road.pieces[0]:
                facing, middle = index[self._road_of[left]], index[self._road_of[road.left]]
                return [gap for gap in gaps if (gap <= middle) == (facing < middle)]
        return []
