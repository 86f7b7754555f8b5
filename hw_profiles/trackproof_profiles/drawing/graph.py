"""Turns the track into pieces that all run from left to right, with no cycle among them."""

from __future__ import annotations

from collections import Counter, deque
from dataclasses import dataclass, field
from itertools import pairwise

from trackproof_profiles.site.model import End, Layout, Node

LEFT, RIGHT = -1, 1


@dataclass(eq=False)
class Vertex:
    """A node, a free end, or with neither a bend at which a track turns back."""

    node: Node | None = None
    end: End | None = None
    legs: list[tuple[Piece, int]] = field(default_factory=list)  # Each with the side it leaves by.
    through: list[Piece] = field(default_factory=list)  # The two that make a straight road.


@dataclass(eq=False)
class Piece:
    track: str
    first: Vertex  # Towards the track's start.
    last: Vertex
    direction: int  # In which the track's metres rise.

    @property
    def left(self) -> Vertex:
        return self.first if self.direction == RIGHT else self.last

    @property
    def right(self) -> Vertex:
        return self.last if self.direction == RIGHT else self.first


@dataclass
class Graph:
    """One connected part of a site."""

    vertices: list[Vertex]
    tracks: dict[str, list[Piece]]  # From start to end: two if it turns back, three in a ring.


def graphs(layout: Layout) -> list[Graph]:
    found: list[Graph] = []
    done: set[str] = set()
    for track in layout.lengths_um:
        if track not in done:
            found.append(_cut(*_orient(layout, track)))
            done.update(found[-1].tracks)
    return found


def _orient(layout: Layout, first: str) -> tuple[dict[End, Vertex], dict[End, int]]:
    """Straight roads are followed first, so that it is a branch that has to turn back."""
    vertices: dict[End, Vertex] = {}
    sides: dict[End, int] = {}
    waiting = deque([(End(first, "start"), RIGHT)])
    while waiting:
        end, side = waiting.popleft()
        if end in sides:
            continue
        node = layout.node_at.get(end)
        vertex = Vertex(node, None if node else end)
        for leg, its_side in (_sides(node, end, side) if node else {end: side}).items():
            vertices[leg], sides[leg] = vertex, its_side
            far = End(leg.track, "end" if leg.side == "start" else "start")
            straight = not node or leg in _straight(node)
            (waiting.appendleft if straight else waiting.append)((far, -its_side))
    return vertices, sides


def _straight(node: Node) -> tuple[End, End]:
    return next(path for paths in node.paths.values() for path in paths)


def _sides(node: Node, known: End, side: int) -> dict[End, int]:
    """The two ends of a path lie on opposite sides of their node."""
    paths = [path for paths in node.paths.values() for path in paths]
    one, other = _straight(node)
    sides = {one: LEFT, other: RIGHT}
    while rest := [path for path in paths if not all(end in sides for end in path)]:
        one, other = next((path for path in rest if any(end in sides for end in path)), rest[0])
        sides.setdefault(one, -sides.get(other, RIGHT))
        sides.setdefault(other, -sides[one])
    return {end: its_side * side * sides[known] for end, its_side in sides.items()}


def _cut(vertices: dict[End, Vertex], sides: dict[End, int]) -> Graph:
    graph = Graph(list(dict.fromkeys(vertices.values())), {})
    closing = _closing_rings(vertices, sides)
    for track in dict.fromkeys(end.track for end in vertices):
        start, end = End(track, "start"), End(track, "end")
        turns = 1 if sides[start] == sides[end] else 2 if track in closing else 0
        bends = [Vertex() for _ in range(turns)]
        graph.vertices += bends
        way = enumerate(pairwise([vertices[start], *bends, vertices[end]]))
        pieces = [Piece(track, a, b, sides[start] * (-1) ** index) for index, (a, b) in way]
        graph.tracks[track] = pieces
        for piece in pieces:
            piece.left.legs.append((piece, RIGHT))
            piece.right.legs.append((piece, LEFT))
        for tip, piece in ((start, pieces[0]), (end, pieces[-1])):
            if (node := vertices[tip].node) and tip in _straight(node):
                vertices[tip].through.append(piece)
    return graph


def _closing_rings(vertices: dict[End, Vertex], sides: dict[End, int]) -> set[str]:
    """The tracks that a depth-first walk to the right finds leading back to where it has been."""
    onward: dict[Vertex, list[tuple[str, Vertex]]] = {vertex: [] for vertex in vertices.values()}
    for end, vertex in vertices.items():
        far = End(end.track, "end" if end.side == "start" else "start")
        if (sides[end], sides[far]) == (RIGHT, LEFT):
            onward[vertex].append((end.track, vertices[far]))
    closing = set()
    on_the_way: dict[Vertex, bool] = {}
    # A walk that starts where the line divides comes back to it by one track only.
    arriving = Counter(vertex for ways in onward.values() for _, vertex in ways)
    for root in sorted(onward, key=lambda vertex: (arriving[vertex], -len(onward[vertex]))):
        way = [] if root in on_the_way else [root]
        while way:
            on_the_way[way[-1]] = True
            if not onward[way[-1]]:
                on_the_way[way.pop()] = False
                continue
            track, vertex = onward[way[-1]].pop()
            if vertex not in on_the_way:
                way.append(vertex)
            elif on_the_way[vertex]:
                closing.add(track)
    return closing
