"""Chooses the straight way through each node, and so joins the pieces into straight roads."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from trackproof_profiles.drawing.graph import Graph, Piece, Vertex, Way
from trackproof_profiles.site.model import Site


@dataclass(eq=False)
class Road:
    """It keeps to one row. A diamond with no straight way has a road of no length to itself."""

    left: Vertex
    right: Vertex
    pieces: list[Piece] = field(default_factory=list)  # From left to right.
    links: list[Link] = field(default_factory=list)
    brief: bool = False  # A crossover with so little on it that it can be one diagonal.


class Link(NamedTuple):
    """A diagonal or a bend between two roads."""

    vertex: Vertex
    side: int
    other: Road


@dataclass(eq=False)
class _Run:
    """All the track between two places where the line divides or ends."""

    tips: list[tuple[Vertex, Piece]] = field(default_factory=list)
    length_um: int = 0
    speed_kmh: float = 0
    marks: int = 0


def roads(graph: Graph, site: Site, marks: Counter[str]) -> dict[Piece | Vertex, Road]:
    """`marks` counts the places on each track that have a head or a joint."""
    runs = _runs(graph, site, marks)
    _straighten_points(graph, list(dict.fromkeys(runs.values())))
    for vertex in graph.vertices:
        if vertex.crossing:
            _straighten_crossing(vertex, runs)
    road_of: dict[Piece | Vertex, Road] = {}
    for piece in graph.pieces:
        if piece not in piece.left.through:
            road = _road_from(piece, marks)
            road_of.update((each, road) for each in road.pieces)
    for vertex in graph.vertices:
        on = vertex.through or (() if vertex.node else tuple(vertex.legs))
        own = road_of[vertex] = road_of[on[0]] if on else Road(vertex, vertex)
        for piece, side in vertex.legs.items():
            if road_of[piece] is not own:
                own.links.append(Link(vertex, side, road_of[piece]))
                road_of[piece].links.append(Link(vertex, side, own))
    return road_of


def _road_from(piece: Piece, marks: Counter[str]) -> Road:
    pieces = [piece]
    while pieces[-1] in (vertex := pieces[-1].right).through:
        pieces.append(vertex.through[1])
    plain = all(len(each.right.legs) == 2 for each in pieces[:-1])
    linking = piece.left.node is not None and vertex.node is not None
    brief = plain and linking and sum(marks[each.track] for each in pieces) <= 1
    return Road(piece.left, vertex, pieces, brief=brief)


def _runs(graph: Graph, site: Site, marks: Counter[str]) -> dict[Piece, _Run]:
    runs: dict[Piece, _Run] = {}
    for first in graph.pieces:
        run, waiting = _Run(), [first]
        while waiting:
            if (piece := waiting.pop()) in runs:
                continue
            runs[piece] = run
            run.length_um += site.layout.lengths_um[piece.track]
            run.speed_kmh = max(run.speed_kmh, site.speed_kmh(piece.track))
            run.marks += marks[piece.track]
            for vertex in (piece.left, piece.right):
                if len(vertex.legs) == 2:
                    waiting += vertex.legs
                else:
                    run.tips.append((vertex, piece))
    return runs


def _straighten_points(graph: Graph, runs: list[_Run]) -> None:
    """Normal is straight, but for a loop or a crossover that is normal at one end only.

    An imported layout has many of those, as its file may not say which leg is normal.
    """
    ways = {vertex: vertex.ways for vertex in graph.vertices if vertex.node and not vertex.crossing}
    between = Counter(frozenset(vertex for vertex, _ in run.tips) for run in runs)

    def reverse(tip: tuple[Vertex, Piece]) -> bool:
        return tip[0] in ways and tip[1] not in tip[0].ways[0]

    def rank(run: _Run) -> tuple[int, float, int]:
        # A loop is longer than its main line, and a crossover is shorter.
        loop = between[frozenset(vertex for vertex, _ in run.tips)] > 1
        return sum(map(reverse, run.tips)), -run.speed_kmh, run.length_um * (1 if loop else -1)

    for run in sorted(runs, key=rank):
        for vertex, piece in sorted(run.tips, key=reverse):
            if vertex in ways:
                ways[vertex] = [way for way in ways[vertex] if piece in way] or ways[vertex]
    for vertex, (way, *_) in ways.items():
        vertex.through = way


def _straighten_crossing(vertex: Vertex, runs: dict[Piece, _Run]) -> None:
    """The road that is straight further on stays so. In a scissors crossover neither is."""

    def diverges(piece: Piece) -> bool:
        beyond = (tip for tip in runs[piece].tips if tip[0] is not vertex)
        return any(far.through and tip not in far.through for far, tip in beyond)

    def rank(way: Way) -> tuple[int, float, int]:
        speed_kmh = max(runs[piece].speed_kmh for piece in way)
        return sum(map(diverges, way)), -speed_kmh, -sum(runs[piece].length_um for piece in way)

    if not all(diverges(piece) and runs[piece].marks <= 1 for piece in vertex.legs):
        vertex.through = min(vertex.crossing, key=rank)
