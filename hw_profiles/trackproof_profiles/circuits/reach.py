"""Distances along a circuit's rails, from one place on them."""

from __future__ import annotations

import heapq
from collections import Counter
from typing import NamedTuple

from trackproof_profiles.circuits.line import Rails
from trackproof_profiles.site.model import Place


class Run(NamedTuple):
    """Along one of the rails' spans, either way."""

    span: int
    from_um: int
    to_um: int

    @property
    def length_um(self) -> int:
        return abs(self.to_um - self.from_um)


def ends(rails: Rails, sides: tuple[int, ...] = (0, 1)) -> list[Place]:
    """Where the rails stop. Side 0 faces the start of its track, and side 1 the end."""
    uses = Counter(tip for tips in rails.tips for tip in tips)
    return [
        Place(span.track, (span.from_um, span.to_um)[side])
        for side in sides
        for span, tips in zip(rails.spans, rails.tips, strict=True)
        if uses[tips[side]] == 1
    ]


class Reach:
    def __init__(self, rails: Rails, origin: Place) -> None:
        self._rails, self._origin = rails, origin
        self._home = home = self._span(origin)
        ways: list[list[tuple[Run, int]]] = [[] for _ in range(rails.tip_count)]
        for number, (first, last) in enumerate(rails.tips):
            _, from_um, to_um = rails.spans[number]
            ways[first].append((Run(number, from_um, to_um), last))
            ways[last].append((Run(number, to_um, from_um), first))
        queue: list[tuple[int, int, tuple[Run, ...]]] = sorted(
            (abs(at_um - origin.at_um), tip, (Run(home, origin.at_um, at_um),))
            for at_um, tip in zip(rails.spans[home][1:], rails.tips[home], strict=True)
        )
        self._tip_um: dict[int, int] = {}
        self._ways: dict[int, tuple[Run, ...]] = {}
        while queue:
            distance_um, tip, way = heapq.heappop(queue)
            if tip not in self._tip_um:
                self._tip_um[tip], self._ways[tip] = distance_um, way
                for run, onward in ways[tip]:
                    heapq.heappush(queue, (distance_um + run.length_um, onward, (*way, run)))

    def _span(self, place: Place) -> int:
        if (span := self._rails.span_of(place)) is None:
            raise ValueError(f"{place} is not on the circuit's rails")
        return span

    def _shortest(self, place: Place) -> tuple[int, tuple[Run, ...], Run]:
        span = self._span(place)
        starts = [
            (self._tip_um[tip], self._ways[tip], at_um)
            for at_um, tip in zip(self._rails.spans[span][1:], self._rails.tips[span], strict=True)
        ]
        if span == self._home:
            starts.append((0, (), self._origin.at_um))
        return min(
            (gone_um + abs(place.at_um - at_um), way, Run(span, at_um, place.at_um))
            for gone_um, way, at_um in starts
        )

    def to_um(self, place: Place) -> int:
        return self._shortest(place)[0]

    def way_to(self, place: Place) -> list[Run]:
        _, way, last = self._shortest(place)
        return [run for run in (*way, last) if run.length_um] or [last]

    def farthest(self) -> Place:
        """The end that lies farthest away, or where there is none, the far side of the ring."""
        places = [end for end in ends(self._rails) if end != self._origin]
        for number, (track, from_um, to_um) in enumerate(() if places else self._rails.spans):
            first_um, last_um = (self._tip_um[tip] for tip in self._rails.tips[number])
            pieces = [(from_um, first_um, to_um, last_um)]
            if number == self._home:
                at_um = self._origin.at_um
                pieces = [(from_um, first_um, at_um, 0), (at_um, 0, to_um, last_um)]
            places += [Place(track, (a + b + to_b - to_a) // 2) for a, to_a, b, to_b in pieces]
        return max(places, key=self.to_um)
