"""A site as a signaller's diagram: straight roads, diagonal turnouts, and room for every name."""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import NamedTuple

from trackproof_profiles.design import Design
from trackproof_profiles.drawing.graph import Piece, Vertex, graphs
from trackproof_profiles.drawing.plan import Contents, Plan, Post, contents
from trackproof_profiles.drawing.shapes import (
    Diagram,
    Label,
    Line,
    MarkShape,
    Point,
    SectionShape,
    TrackShape,
    along,
)
from trackproof_profiles.drawing.sheet import BEND, END, LANE, VERGE, Sheet
from trackproof_profiles.drawing.spacing import Stop
from trackproof_profiles.site.model import Span

__all__ = ["ORIENTATIONS", "Diagram", "diagram"]

ORIENTATIONS = ("across", "down")
_MARGIN = 6
_APART = 24  # Between parts of the site that no track joins.
_BREAK = 4  # A section's rail stops so far short of its head or joint.
_TICK = 9


def diagram(design: Design, orientation: str = "across") -> Diagram:
    if orientation not in ORIENTATIONS:
        raise ValueError(f"the orientation must be {' or '.join(ORIENTATIONS)}")
    down, held, drawn = orientation == "down", contents(design), Diagram(design.site.name)
    top: float = _MARGIN
    for graph in graphs(design.site.layout):
        sheet = Sheet(Plan(design, graph, held), held, down)
        _Pen(design, held, sheet, drawn, down, top).draw()
        width, height = (sheet.depth, sheet.length) if down else (sheet.length, sheet.depth)
        drawn.width = max(drawn.width, math.ceil(width) + 2 * _MARGIN)
        drawn.height = math.ceil(top + height) + _MARGIN
        top += height + _APART
    drawn.sections = {name: drawn.sections[name] for name in design.site.sections}
    return drawn


class _Corner(NamedTuple):
    u: float
    v: float
    bulge: int = 0  # On a bend, the way in which further lanes move along the line.


class _Pen:
    """Draws one sheet into the diagram."""

    def __init__(
        self, design: Design, held: Contents, sheet: Sheet, drawn: Diagram, down: bool, top: float
    ) -> None:
        self._layout, self._held, self._sheet = design.site.layout, held, sheet
        self._plan, self._drawn, self._down, self._top = sheet.plan, drawn, down, top
        self._corners: dict[str, list[_Corner]] = {}

    def draw(self) -> None:
        for track, pieces in self._plan.graph.tracks.items():
            self._track(track, pieces)
        for piece, posts in self._plan.posts.items():
            for post in posts:
                self._post(post, piece)
        for vertex in self._plan.graph.vertices:
            self._vertex(vertex)

    def _xy(self, u: float, v: float) -> Point:
        u -= self._sheet.start
        return (_MARGIN + v, self._top + u) if self._down else (_MARGIN + u, self._top + v)

    def _track(self, track: str, pieces: list[Piece]) -> None:
        corners: list[_Corner] = []
        anchors = [(-1, 0)]
        for piece in pieces:
            corners += self._leaving(piece.first, piece, piece.direction)
            for post in self._plan.posts[piece]:
                if post.section is None:
                    anchors.append((int(post.at_um), len(corners)))
                    corners.append(_Corner(post.at, self._sheet.v(self._plan.rows[piece])))
            corners += self._leaving(piece.last, piece, -piece.direction)[::-1]
        anchors.append((self._layout.lengths_um[track] + 1, len(corners) - 1))
        self._corners[track] = corners
        self._drawn.tracks[track] = TrackShape([self._xy(u, v) for u, v, _ in corners], anchors)

    def _leaving(self, vertex: Vertex, piece: Piece, side: int) -> list[_Corner]:
        """From a vertex until the piece is on its own row."""
        sheet = self._sheet
        u, v = self._plan.stops[vertex].at, sheet.v(self._plan.rows[piece])
        if rise := sheet.rise(vertex, piece):
            return [_Corner(u, sheet.v(sheet.row(vertex))), _Corner(u + side * rise, v)]
        if vertex.node or vertex.end:
            return [_Corner(u, v)]
        other = next(sheet.v(self._plan.rows[leg]) for leg, _ in vertex.legs if leg is not piece)
        return [_Corner(u - side * BEND, v + math.copysign(BEND, other - v), -side), _Corner(u, v)]

    def _post(self, post: Post, piece: Piece) -> None:
        v, labels = self._sheet.v(self._plan.rows[piece]), self._labels(post)
        side = self._sheet.tags[post].strip[1]
        if post.section is not None:
            lane = self._held.lanes[post.section]
            rails = [self._rail(span, lane) for span in self._held.spans[post.section]]
            stem = [self._xy(post.at, v + lane * LANE), self._xy(post.at, self._edge(post))]
            self._drawn.sections[post.section] = SectionShape(rails, labels[0], stem)
            return
        far = v - _TICK if side > 0 else v + LANE * self._held.overlays[piece.track] + _TICK
        near = self._edge(post) - side * (VERGE - _TICK)
        stroke = [self._xy(post.at, far), self._xy(post.at, near)]
        if post.head is not None:
            self._drawn.heads[post.head] = MarkShape(stroke, labels[0])
        if post.joint is not None:
            self._drawn.joints[post.joint] = MarkShape(stroke, labels[-1])

    def _rail(self, span: Span, lane: int) -> Line:
        anchors, shift = self._drawn.tracks[span.track].anchors, lane * LANE
        first, last = (anchors[bisect_left(anchors, (at_um,))] for at_um in span[1:])
        corners = self._corners[span.track][first[1] : last[1] + 1]
        line = [self._xy(u + bulge * shift, v + shift) for u, v, bulge in corners]
        if first != anchors[0]:
            line[0] = along(line, _BREAK)
        if last != anchors[-1]:
            line[-1] = along(line[::-1], _BREAK)
        return line

    def _edge(self, stop: Stop) -> float:
        """Of the strip that a stop's labels are in, on the side of the rails."""
        strip = self._sheet.tags[stop].strip
        return self._sheet.strips[strip][strip[1] < 0]

    def _labels(self, stop: Stop) -> list[Label]:
        tag = self._sheet.tags[stop]
        v = self._edge(stop) - (tag.depth if tag.strip[1] < 0 else 0)
        x, y = self._xy(stop.at + tag.offset - tag.length / 2, v)
        labels = []
        for lines, width, height in tag.names:
            spare = (tag.depth if self._down else tag.length) - width
            indent = spare * (tag.strip[1] < 0) if self._down else spare / 2
            labels.append(Label(lines, x + indent, y, width, height))
            y += height
        return labels

    def _vertex(self, vertex: Vertex) -> None:
        stop = self._plan.stops[vertex]
        u, v, outward = stop.at, self._sheet.v(self._sheet.row(vertex)), -vertex.legs[0][1]
        if vertex.node and stop in self._sheet.tags:
            self._drawn.points[vertex.node.name] = self._labels(stop)[0]
        elif vertex.end in self._layout.buffers:
            low = v + LANE * self._held.overlays[vertex.end.track] + _TICK
            back = u + outward * 7
            bracket = ((back, v - _TICK), (u, v - _TICK), (u, low), (back, low))
            self._drawn.buffers[vertex.end] = [self._xy(*corner) for corner in bracket]
        elif vertex.end:
            self._drawn.open_ends[vertex.end] = [self._xy(u, v), self._xy(u + outward * END, v)]
