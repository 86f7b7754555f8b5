"""Distances along a circuit's rails, from one place on them."""

from __future__ import annotations

import heapq
from collections import Counter

from trackproof_profiles.circuits.line import Rails
from trackproof_profiles.site.model import Place


def ends(rails: Rails) -> list[Place]:
    """Where the rails stop: first those that face the start of their track."""
    uses = Counter(tip for tips in rails.tips for tip in tips)
    return [
        Place(span.track, (span.from_um, span.to_um)[side])
        for side in (0, 1)
        for span, tips in zip(rails.spans, rails.tips, strict=True)
        if uses[tips[side]] == 1
    ]


class Reach:
    def __init__(self, rails: Rails, origin: Place) -> None:
        self._rails, self._origin = rails, origin
        self._home = self._span(origin)
        ways: list[list[tuple[int, int]]] = [[] for _ in range(rails.tip_count)]
        for (_, from_um, to_um), (first, last) in zip(rails.spans, rails.tips, strict=True):
            ways[first].append((to_um - from_um, last))
            ways[last].append((to_um - from_um, first))
        (_, from_um, to_um), (first, last) = rails.spans[self._home], rails.tips[self._home]
        queue = sorted([(origin.at_um - from_um, first), (to_um - origin.at_um, last)])
        self._tip_um: dict[int, int] = {}
        while queue:
            distance_um, tip = heapq.heappop(queue)
            if tip not in self._tip_um:
                self._tip_um[tip] = distance_um
                for length_um, onward in ways[tip]:
                    heapq.heappush(queue, (distance_um + length_um, onward))

    def _span(self, place: Place) -> int:
        if (span := self._rails.span_of(place)) is None:
            raise ValueError(f"{place} is not on the circuit's rails")
        return span

    def to_um(self, place: Place) -> int:
        span = self._span(place)
        (_, from_um, to_um), (first, last) = self._rails.spans[span], self._rails.tips[span]
        ways = [
            self._tip_um[first] + place.at_um - from_um,
            self._tip_um[last] + to_um - place.at_um,
        ]
        if span == self._home:
            ways.append(abs(place.at_um - self._origin.at_um))
        return min(ways)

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
