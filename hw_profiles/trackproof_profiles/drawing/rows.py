"""Gives each vertex its turn from left to right, and each road its row."""

from __future__ import annotations

import heapq
import math
import random
from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from graphlib import TopologicalSorter
from typing import NamedTuple

from trackproof_profiles.drawing.graph import Graph, Piece, Vertex
from trackproof_profiles.drawing.roads import Road
from trackproof_profiles.drawing.spacing import Stop, space
from trackproof_profiles.drawing.stacking import Stack, Sweep
from trackproof_profiles.site.model import Layout

_NARROW, _BROAD = 24, 400  # Orders kept by a sweep.
_SHUFFLES, _EFFORT = 8, 600  # Lengths by chance are tried so often, within so many vertices.
_STUB = 2**-10

_Length = Callable[[Piece], float]


class TooWideError(ValueError):
    """Its argument is the number of tracks that lie abreast."""


class Rows(NamedTuple):
    columns: list[Vertex]
    of: dict[Road, int]  # The longest road has row 0. Two in one row are never abreast.


def rows(
    graph: Graph,
    road_of: dict[Piece | Vertex, Road],
    layout: Layout,
    bulk: dict[Piece, int],
    abreast_max: float,
) -> Rows:
    """`bulk` is roughly how much room each piece needs."""
    tried: list[tuple[Stack, list[Vertex]]] = []
    for length, breadth in _trials(graph, layout, bulk):
        columns = _columns(graph, length)
        sweep = Sweep(road_of, columns)
        if sweep.abreast > abreast_max:
            raise TooWideError(sweep.abreast)
        tried.append((sweep.stack(breadth), columns))
        if not tried[-1][0].crossings:
            break
    stack, columns = min(tried, key=lambda each: each[0].crossings)
    sizes = {road: sum(bulk[p] for p in road.pieces) for road in dict.fromkeys(road_of.values())}
    return Rows(columns, _numbered(sizes, stack.pairs))


def _trials(graph: Graph, layout: Layout, bulk: dict[Piece, int]) -> Iterator[tuple[_Length, int]]:
    """Lengths for the pieces, as these decide what lies abreast. The most compact come first."""

    def metres(piece: Piece) -> float:
        return layout.lengths_um[piece.track] // len(graph.tracks[piece.track]) + 1

    def stubby(length: _Length, stubs: Container[Piece]) -> _Length:
        """With some pieces drawn in, out of the way of what would cross them."""
        return lambda piece: _STUB if piece in stubs else length(piece)

    ends = [vertex for vertex in graph.vertices if vertex.end]
    sidings = {piece for vertex in ends if vertex.end in layout.buffers for piece in vertex.legs}
    tails, branches = {piece for vertex in ends for piece in vertex.legs}, _branches(graph)
    lengths: list[_Length] = [bulk.__getitem__, metres]
    lengths += [stubby(each, stubs) for stubs in (sidings, tails, branches) for each in lengths]
    yield from ((length, _NARROW) for length in lengths)
    rng = random.Random(0)
    for _ in range(min(_SHUFFLES, _EFFORT // len(graph.vertices))):
        chance = {piece: 1 + int(rng.random() ** 3 * 99) for piece in bulk}
        yield stubby(chance.__getitem__, branches), _NARROW
    if len(graph.vertices) < _EFFORT:
        yield from ((length, _BROAD) for length in (metres, *lengths[-2:]))


def _branches(graph: Graph) -> set[Piece]:
    """The pieces beyond which the track only divides and ends."""
    found: set[Piece] = set()
    waiting = list(graph.vertices)
    while waiting:
        rest = [piece for piece in waiting.pop().legs if piece not in found]
        if len(rest) == 1:
            found.update(rest)
            waiting += [rest[0].left, rest[0].right]
    return found


def _columns(graph: Graph, length: _Length) -> list[Vertex]:
    stops = {vertex: Stop() for vertex in graph.vertices}
    sorter: TopologicalSorter[Vertex] = TopologicalSorter()
    for piece in graph.pieces:
        sorter.add(piece.right, piece.left)
    order = list(sorter.static_order())
    gaps = [(stops[piece.left], stops[piece.right], length(piece)) for piece in graph.pieces]
    space([stops[vertex] for vertex in order], gaps)
    return sorted(order, key=lambda vertex: stops[vertex].at)


def _numbered(sizes: dict[Road, int], pairs: list[tuple[Road, Road]]) -> dict[Road, int]:
    """Each road lies as near to the one that leads to it as those between them allow."""
    beyond: dict[tuple[Road, int], list[Road]] = defaultdict(list)
    for upper, lower in pairs:
        beyond[upper, 1].append(lower)
        beyond[lower, -1].append(upper)
    least: dict[tuple[Road, int], float] = defaultdict(lambda: -math.inf)  # Of row times way.
    found: dict[Road, int] = {}
    for road, parent in _outwards(sizes):
        found[road] = int(min(max(found.get(parent, 0), least[road, 1]), -least[road, -1]))
        for way in (1, -1):
            waiting = [(road, found[road] * way)]
            for each, limit in waiting:
                if limit > least[each, way]:
                    least[each, way] = limit
                    waiting += [(other, limit + 1) for other in beyond[each, way]]
    return found


def _outwards(sizes: dict[Road, int]) -> Iterator[tuple[Road, Road]]:
    """Long roads first, and with them the crossovers that lead to them. Each has its parent."""
    trunk = max(sizes, key=sizes.__getitem__)
    seen = {trunk}
    waiting = [(0, 0, trunk, trunk)]
    while waiting:
        *_, parent, grandparent = heapq.heappop(waiting)
        yield parent, grandparent
        for *_, road in parent.links:
            if road not in seen:
                onward = [road, *(link.other for link in road.links if link.other not in seen)]
                seen.add(road)
                heapq.heappush(waiting, (-max(sizes[r] for r in onward), len(seen), road, parent))
