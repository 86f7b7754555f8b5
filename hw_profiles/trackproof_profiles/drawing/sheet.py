"""Finds room for everything in one connected part of a site.

Here u runs along the line and v across it. Each row has three strips: its rails, and labels on
either side. Only a diagonal or a bend leaves the rails' strip, and it claims room in every strip
that it passes, as each label does in its own. So no label can meet a rail or another label.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from trackproof_profiles.drawing.graph import Piece, Vertex
from trackproof_profiles.drawing.lettering import (
    LINE_PX,
    NAME_PX,
    SMALL_PX,
    STATUS_WIDTH,
    Words,
    words,
)
from trackproof_profiles.drawing.plan import Contents, Plan, Post
from trackproof_profiles.drawing.spacing import Gap, Stop, Strip, space

LANE = 12  # Between the rails of sections that share track.
VERGE = 15  # From a rail to its labels.
BEND = 18
END = 22  # What is drawn beyond a free end.
_CLEAR = 7
_STEP = 20  # The least between two things on one track.
_RUN = 44  # The least length of a piece.


class Tag(NamedTuple):
    """Names that stand one under another, beside a stop."""

    names: list[Words]
    strip: Strip
    length: float
    depth: float
    offset: float = 0  # Of its middle, along the line.


class Sheet:
    def __init__(self, plan: Plan, held: Contents, down: bool) -> None:
        self.plan, self._held, self._down = plan, held, down
        self._rows = range(min(plan.rows.values()), max(plan.rows.values()) + 1)
        self._overlays: dict[int, int] = defaultdict(int)
        for piece, row in plan.rows.items():
            self._overlays[row] = max(self._overlays[row], held.overlays[piece.track])
        self.tags: dict[Stop, Tag] = {}
        self._tag_all()
        self.strips: dict[Strip, tuple[float, float]] = {}
        self.depth = self._stack_strips()
        for piece, posts in plan.posts.items():
            for post in posts:
                self._claim_post(post, plan.rows[piece])
        for vertex in plan.graph.vertices:
            self._claim_vertex(vertex)
        space(plan.order, [gap for piece in plan.posts for gap in self._gaps(piece)])
        reach = [s.at + u for s in plan.order for claim in s.claims.values() for u in claim]
        self.start, self.length = min(reach), max(reach) - min(reach)

    def v(self, row: int) -> float:
        return self.strips[row, 0][0] + VERGE

    def row(self, vertex: Vertex) -> int:
        return self.plan.rows[vertex.through[0] if vertex.through else vertex.legs[0][0]]

    def rise(self, vertex: Vertex, piece: Piece) -> float:
        """How far a piece runs diagonally from a node before it is on its own row."""
        return abs(self.v(self.plan.rows[piece]) - self.v(self.row(vertex))) if vertex.node else 0

    def _plate_side(self, row: int) -> int:
        """Plates face outwards, unless that side is wanted for those of the further lanes."""
        outermost = row > 0 or (row == 0 and self._rows[0] < 0 == self._rows[-1])
        return 1 if outermost and not self._overlays[row] else -1

    def _tag_all(self) -> None:
        for piece, posts in self.plan.posts.items():
            row = self.plan.rows[piece]
            side = self._plate_side(row)
            for post in posts:
                if post.section is None:
                    names = [words(n, SMALL_PX) for n in (post.head, post.joint) if n is not None]
                    self._tag(post, names, (row, -side))
                    continue
                lines, width, height = words(post.section, NAME_PX)
                plate = Words(lines, max(width, STATUS_WIDTH) + 8, height + LINE_PX + 8)
                self._tag(post, [plate], (row, 1 if self._held.lanes[post.section] else side))
        for vertex, stop in self.plan.stops.items():
            if vertex.node and len(vertex.legs) > 2:
                row = self.row(vertex)
                self._tag(stop, [words(vertex.node.name, SMALL_PX)], (row, -self._plate_side(row)))

    def _tag(self, stop: Stop, names: list[Words], strip: Strip) -> None:
        size = max(name.width for name in names), sum(name.height for name in names)
        length, depth = size[::-1] if self._down else size
        self.tags[stop] = Tag(names, strip, length, depth)

    def _stack_strips(self) -> float:
        depths: dict[Strip, float] = defaultdict(float)
        for tag in self.tags.values():
            depths[tag.strip] = max(depths[tag.strip], tag.depth)
        v = 0.0
        for row in self._rows:
            depths[row, 0] = 2 * VERGE + LANE * self._overlays[row]
            for side in (-1, 0, 1):
                depth = depths[row, side] + (_CLEAR if side and row + side in self._rows else 0)
                self.strips[row, side] = (v, v + depth)
                v += depth
        return v

    def _claim_post(self, post: Post, row: int) -> None:
        tag = self.tags[post]
        post.claim(tag.strip, -tag.length / 2 - _CLEAR / 2, tag.length / 2 + _CLEAR / 2)
        # A mark fences both sides, which keeps each plate beside its own section.
        for side in (-1, 0, 1) if post.section is None else (0,):
            post.claim((row, side), -_CLEAR, _CLEAR)

    def _claim_vertex(self, vertex: Vertex) -> None:
        stop, row = self.plan.stops[vertex], self.row(vertex)
        clear = _CLEAR + LANE * max(self._held.overlays[piece.track] for piece, _ in vertex.legs)
        if vertex.node:
            for piece, side in vertex.legs:
                self._claim_diagonal(stop, row, self.plan.rows[piece], side, clear)
            if stop in self.tags:
                self._claim_name(stop)
            return
        outward = -vertex.legs[0][1]
        ends = [self.plan.rows[piece] for piece, _ in vertex.legs]
        reach = END + _CLEAR if vertex.end else BEND + clear
        for each in range(min(ends), max(ends) + 1):
            for side in (-1, 0, 1):
                stop.claim((each, side), 0 if vertex.end else -outward * _CLEAR, outward * reach)

    def _claim_diagonal(self, stop: Stop, row: int, to_row: int, side: int, clear: float) -> None:
        stop.claim((row, 0), -_CLEAR, _CLEAR)
        if row == to_row:
            return
        upper, lower = sorted((row, to_row))
        top, bottom, origin = self.v(upper), self.v(lower), self.v(row)
        for strip in ((each, part) for each in range(upper, lower + 1) for part in (-1, 0, 1)):
            if (upper, 0) <= strip <= (lower, 0):
                edges = (min(max(v, top), bottom) for v in self.strips[strip])
                near, far = sorted(abs(v - origin) for v in edges)
                # Where it lands it needs nothing ahead, so a plain crossover can be straight.
                ahead = 0 if strip == (to_row, 0) else clear
                stop.claim(strip, side * (near - clear), side * (far + ahead))

    def _claim_name(self, stop: Stop) -> None:
        """Points are named at their tip, and just clear of a leg that leaves on that side."""
        tag = self.tags[stop]
        half, offset = (tag.length + _CLEAR) / 2, 0.0
        if tag.strip in stop.claims:
            low, high = stop.claims[tag.strip]
            offset = low - half if low + high > 0 else high + half
        self.tags[stop] = tag._replace(offset=offset)
        stop.claim(tag.strip, offset - half, offset + half)

    def _gaps(self, piece: Piece) -> list[Gap]:
        chain = self.plan.chain(piece)
        gaps: list[float] = [_STEP] * (len(chain) - 1)
        if len(gaps) == 1:
            low, high = sorted(self.row(vertex) for vertex in (piece.left, piece.right))
            gaps[0] = 0 if low < self.plan.rows[piece] < high else _RUN
        gaps[0] += self.rise(piece.left, piece)
        gaps[-1] += self.rise(piece.right, piece)
        return [(*step, gap) for step, gap in zip(pairwise(chain), gaps, strict=True)]
