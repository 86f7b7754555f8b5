"""Draws the track of one sheet, with a bridge wherever two roads cross that don't meet."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from trackproof_profiles.drawing.contents import LIMIT, MARK
from trackproof_profiles.drawing.graph import Piece, Vertex, Way
from trackproof_profiles.drawing.page import Page
from trackproof_profiles.drawing.setting import Setting
from trackproof_profiles.drawing.shapes import Diagram, Line, Point, TrackShape, beyond
from trackproof_profiles.drawing.sheet import BEND, LANE, SLIP, VERGE, Sheet
from trackproof_profiles.site.model import Layout, Span

_BREAK = 4  # A section's rail stops so far short of its head or joint.
_PARAPET, _UNDER = 8, 13  # From the rail on a bridge to its parapet, and to the line beneath.


class _Corner(NamedTuple):
    u: float
    v: float
    bulge: int = 0  # On a bend, the way in which further lanes move along the line.


class Rails:
    def __init__(
        self, layout: Layout, sheet: Sheet, setting: Setting, page: Page, drawn: Diagram
    ) -> None:
        self._layout, self._sheet, self._setting = layout, sheet, setting
        self._page, self._drawn = page, drawn
        self._corners: dict[str, list[_Corner]] = {}
        # For each track and corner, the stretches of v in the next step that are under bridges.
        self._under: dict[tuple[str, int], list[tuple[float, float]]] = defaultdict(list)
        for track, pieces in sheet.graph.tracks.items():
            self._track(track, pieces)
        for vertex in sheet.graph.vertices:
            if vertex.node and vertex.slips:
                drawn.slips[vertex.node.name] = [self._slip(vertex, way) for way in vertex.slips]

    def of(self, span: Span, lane: int = 0) -> list[Line]:
        """A stretch from one mark or end to another."""
        anchors = self._drawn.tracks[span.track].anchors
        first, last = (anchors[bisect_left(anchors, (at_um,))] for at_um in span[1:])
        lines = self._strokes(span.track, first[1], last[1], lane * LANE)
        if first != anchors[0]:
            lines[0] = beyond(lines[0], _BREAK)
        if last != anchors[-1]:
            lines[-1] = beyond(lines[-1][::-1], _BREAK)[::-1]
        return lines

    def _track(self, track: str, pieces: list[Piece]) -> None:
        corners: list[_Corner] = []
        anchors, length_um = [(-1, 0)], self._layout.lengths_um[track]
        posts = (post for piece in pieces for post in self._sheet.posts[piece])
        marked = {post.at_um for post in posts if post.kind in (MARK, LIMIT)}
        for piece in pieces:
            corners += self._leaving(piece.first, piece)
            for post in self._sheet.posts[piece]:
                at_um = int(post.at_um) - post.toward  # A signal stands before a head at its place.
                # So that a train is drawn on the right side of a signal or a road.
                free = post.device and 0 <= at_um <= length_um and at_um not in marked
                if post.kind in (MARK, LIMIT) or (free and at_um >= anchors[-1][0]):
                    anchors.append((at_um, len(corners)))
                    corners.append(_Corner(post.at, self._sheet.v(piece)))
            corners += self._leaving(piece.last, piece)[::-1]
        anchors.append((length_um + 1, len(corners) - 1))
        self._corners[track] = corners
        for index, (one, other) in enumerate(pairwise(corners)):
            if one.v != other.v:
                self._bridge(track, index, one, other)
        line = [self._page.xy(u, v) for u, v, _ in corners]
        strokes = self._strokes(track, 0, len(corners) - 1, 0)
        self._drawn.tracks[track] = TrackShape(line, anchors, strokes)

    def _leaving(self, vertex: Vertex, piece: Piece) -> list[_Corner]:
        """From a vertex until the piece is on its own row."""
        sheet, side = self._sheet, vertex.legs[piece]
        u, v = sheet.stops[vertex].at, sheet.v(piece)
        if rise := sheet.rise(vertex, piece):
            return [_Corner(u, sheet.v(vertex)), _Corner(u + side * rise, v)]
        if vertex.node or vertex.end:
            return [_Corner(u, v)]
        other = next(sheet.v(leg) for leg in vertex.legs if leg is not piece)
        return [_Corner(u - side * BEND, v + math.copysign(BEND, other - v), -side), _Corner(u, v)]

    def _bridge(self, track: str, index: int, one: _Corner, other: _Corner) -> None:
        sheet = self._sheet
        for row, v in sheet.rows_between(one.v, other.v):
            u = _at(one[:2], other[:2], v)[0]
            if self._setting.on_rails(row, u, u):
                low = v + LANE * sheet.overlays[row]
                self._under[track, index].append((v - _UNDER, low + _UNDER))
                lanes = LANE * sheet.held.overlays[track] / 2
                for edge, out in ((v - _PARAPET, -3), (low + _PARAPET, 3)):
                    u = _at(one[:2], other[:2], edge + out - lanes)[0] + one.bulge * lanes
                    half = VERGE / 2 + lanes
                    wall = [(-half - 4, out), (-half, 0), (half, 0), (half + 4, out)]
                    parapet = [self._page.xy(u + du, edge + dv) for du, dv in wall]
                    self._drawn.parapets.append(parapet)

    def _strokes(self, track: str, first: int, last: int, shift: float) -> list[Line]:
        corners = self._corners[track][first : last + 1]
        line = [(u + bulge * shift, v + shift) for u, v, bulge in corners]
        parts = [[line[0]]]
        for index, (one, other) in enumerate(pairwise(line), first):
            way = 1 if other[1] > one[1] else -1
            for edges in self._under.get((track, index), [])[::way]:
                near, far = (_at(one, other, v) for v in edges[::way])
                parts[-1].append(near)
                parts.append([far])
            parts[-1].append(other)
        return [each for part in parts for each in self._page.lines(part)]

    def _slip(self, vertex: Vertex, way: Way) -> Line:
        sheet, line = self._sheet, []
        u, v = sheet.stops[vertex].at, sheet.v(vertex)
        for piece in way:
            down = (sheet.v(piece) > v) - (sheet.v(piece) < v)
            far = SLIP / math.hypot(1, down)
            line.append(self._page.xy(u + vertex.legs[piece] * far, v + down * far))
        return line


def _at(one: Point, other: Point, v: float) -> Point:
    return one[0] + (other[0] - one[0]) * (v - one[1]) / (other[1] - one[1]), v
