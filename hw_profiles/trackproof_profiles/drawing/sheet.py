"""Keeps room for everything in one connected part of a site.

Here u runs along the line and v across it. Each row has three strips: its rails, and labels on
either side. Only a diagonal or a bend leaves the rails' strip, and it claims room in every strip
that it passes, as each label does in its own. So no label can meet a rail or another label.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict

from trackproof_profiles.drawing import tags
from trackproof_profiles.drawing.contents import CROSSING, MARK, NOTE, PLATE, Contents, Part, Post
from trackproof_profiles.drawing.graph import Piece, Vertex
from trackproof_profiles.drawing.lettering import SMALL_PX, Words, clipped
from trackproof_profiles.drawing.roads import Road
from trackproof_profiles.drawing.rows import Rows
from trackproof_profiles.drawing.spacing import Stop, Strip
from trackproof_profiles.drawing.worked import with_status

LANE = 12  # Between the rails of sections that share track.
VERGE = 15  # From a rail to its labels.
BEND = 18
END = 22  # What is drawn beyond a free end.
SLIP = 48  # From the middle of a slip to where its slip road begins.
ROAD = 9  # Half the width of a road that crosses the line.
CLEAR = 7
_SPACE = 12  # Between two names, so that they don't read as one.


class Sheet:
    def __init__(self, part: Part, rows: Rows, held: Contents, down: bool) -> None:
        self.graph, self.held, self.down, self.columns = part.graph, held, down, rows.columns
        self.roads = list(dict.fromkeys(part.road_of.values()))
        self.row = {each: rows.of[road] for each, road in part.road_of.items()}
        self.posts = held.posts(part)
        self.stops = {vertex: Stop() for vertex in self.graph.vertices}
        self._rows = range(min(self.row.values()), max(self.row.values()) + 1)
        self.overlays: dict[int, int] = defaultdict(int)  # The last lane of each row.
        for piece in self.posts:
            row = self.row[piece]
            self.overlays[row] = max(self.overlays[row], held.overlays[piece.track])
        self.slopes = {piece: s for r in self.roads if (s := self._slope(r)) for piece in r.pieces}
        self.tags: dict[Stop, tags.Tag] = {}
        self.end_names: dict[Vertex, Words] = {}
        self._tag_all()
        self.strips: dict[Strip, tuple[float, float]] = {}
        self.depth = self._stack_strips()
        self._rails = [self.strips[row, 0][0] + VERGE for row in self._rows]
        for piece, posts in self.posts.items():
            for post in posts:
                self._claim_post(post, piece)
        for vertex in self.graph.vertices:
            (self._claim_node if vertex.node else self._claim_end)(vertex)

    def v(self, of: Piece | Vertex) -> float:
        return self._rails[self.row[of] - self._rows.start]

    def rows_between(self, one_v: float, other_v: float) -> list[tuple[int, float]]:
        """From the top, each with the v of its rails."""
        low, high = sorted((one_v, other_v))
        found = range(bisect_right(self._rails, low), bisect_left(self._rails, high))
        return [(self._rows[index], self._rails[index]) for index in found]

    def rise(self, vertex: Vertex, piece: Piece) -> float:
        """How far a piece runs diagonally from a node before it is on its own row."""
        return abs(self.v(piece) - self.v(vertex)) if vertex.node else 0

    def chain(self, piece: Piece) -> list[Stop]:
        """From left to right."""
        posts = self.posts[piece][:: piece.direction]
        return [self.stops[piece.left], *posts, self.stops[piece.right]]

    def _slope(self, road: Road) -> int:
        """1 or -1 for a road that can be one diagonal, which falls or rises to the right."""
        if not road.brief:
            return 0
        posts = [(piece, post) for piece in road.pieces for post in self.posts[piece]]
        hindered = any(
            p.kind not in (MARK, NOTE) or self.held.overlays[on.track] for on, p in posts
        )
        left, own, right = (self.row[each] for each in (road.left, road.pieces[0], road.right))
        if hindered or len(posts) > 1:
            return 0
        return (left < own < right) - (left > own > right)

    def _plate_side(self, row: int) -> int:
        """Plates face outwards, unless that side is wanted for those of the further lanes."""
        outermost = row > 0 or (row == 0 and self._rows[0] < 0 == self._rows[-1])
        return 1 if outermost and not self.overlays[row] else -1

    def _tag_all(self) -> None:
        printed = self.held.printed
        for piece, posts in self.posts.items():
            row = self.row[piece]
            for post in posts:
                side = -self._plate_side(row)
                if post.kind == PLATE:
                    side = 1 if self.held.lanes[post.name] else -side
                elif post.toward:  # On the driver's left.
                    side = -post.toward * piece.direction
                names = tags.post_names(post, printed)
                inset = tags.LAMP_DEPTH if post.device and post.toward else 0
                self.tags[post] = tags.tag(names, post.notes, (row, side), self.down, inset)
        for vertex, stop in self.stops.items():
            if vertex.node and len(vertex.legs) > 2:
                name = vertex.node.name
                shown = name + tags.STRAIGHT_IS_REVERSE * (
                    printed and tags.straight_is_reverse(vertex)
                )
                strip = self.row[vertex], self._name_side(vertex)
                notes = self.held.node_notes[name]
                device = None if printed else self.held.worked.points.get(name)
                self.tags[stop] = tags.tag([with_status(shown, device)], notes, strip, self.down)
            elif vertex.end and printed:
                self.end_names[vertex] = clipped(vertex.end.track, SMALL_PX)

    def _name_side(self, vertex: Vertex) -> int:
        """On paper, away from the leg. A screen has less room, so there it joins the heads."""
        row = self.row[vertex]
        taken = {1 if self.row[leg] > row else -1 for leg in vertex.legs if self.row[leg] != row}
        return -taken.pop() if len(taken) == 1 and not self.down else -self._plate_side(row)

    def _stack_strips(self) -> float:
        depths: dict[Strip, float] = defaultdict(float)
        for vertex in self.graph.vertices:
            for side in (-1, 1) if vertex.slips else ():
                depths[self.row[vertex], side] = SLIP / 2
        for tag in self.tags.values():
            depths[tag.strip] = max(depths[tag.strip], tag.depth)
        v = 0.0
        for row in self._rows:
            depths[row, 0] = 2 * VERGE + LANE * self.overlays[row]
            for side in (-1, 0, 1):
                depth = depths[row, side] + (CLEAR if side and row + side in self._rows else 0)
                self.strips[row, side] = (v, v + depth)
                v += depth
        return v

    def _claim_post(self, post: Post, piece: Piece) -> None:
        tag, row = self.tags[post], self.row[piece]
        half, offset, fence = (tag.length + _SPACE) / 2, 0.0, CLEAR
        if piece in self.slopes:
            offset, fence = -tag.strip[1] * self.slopes[piece] * half, 0
        elif post.kind == CROSSING:
            offset, fence = ROAD + half, ROAD + CLEAR
        elif post.toward:
            offset = post.toward * piece.direction * (tags.SYMBOL.width / 2 - 3)
        self.tags[post] = tag._replace(offset=offset)
        post.claim(tag.strip, offset - half, offset + half)
        # A mark fences both sides, which keeps each plate beside its own section.
        for side in (-1, 0, 1) if fence and post.kind in (MARK, CROSSING) else (0,):
            post.claim((row, side), -fence, fence)

    def _clear(self, vertex: Vertex) -> float:
        return CLEAR + LANE * max(self.held.overlays[piece.track] for piece in vertex.legs)

    def _claim_end(self, vertex: Vertex) -> None:
        outward = -next(iter(vertex.legs.values()))
        ends = [self.row[piece] for piece in vertex.legs]
        reach = END + CLEAR if vertex.end else BEND + self._clear(vertex)
        if vertex in self.end_names:
            reach += self.end_names[vertex].width + 2 * CLEAR
        near = 0 if vertex.end else -outward * CLEAR
        for each in range(min(ends), max(ends) + 1):
            for side in (-1, 0, 1):
                self.stops[vertex].claim((each, side), near, outward * reach)

    def _claim_node(self, vertex: Vertex) -> None:
        stop, row = self.stops[vertex], self.row[vertex]
        half = 0 if vertex.through and vertex.through[0] in self.slopes else CLEAR
        half = SLIP + CLEAR if vertex.slips else half
        stop.claim((row, 0), -half, half)
        for piece, side in vertex.legs.items():
            if self.row[piece] != row:
                self._claim_diagonal(vertex, piece, side)
        for piece in (piece for way in vertex.slips for piece in way if self.row[piece] != row):
            strip, side = (row, 1 if self.row[piece] > row else -1), vertex.legs[piece]
            stop.claim(strip, -side * SLIP / 2, side * SLIP)
        if stop in self.tags:
            self._claim_name(stop)

    def _claim_diagonal(self, vertex: Vertex, piece: Piece, side: int) -> None:
        upper, lower = sorted((self.row[vertex], self.row[piece]))
        top, bottom = sorted((self.v(vertex), self.v(piece)))
        origin, clear = self.v(vertex), self._clear(vertex)
        for strip in ((each, part) for each in range(upper, lower + 1) for part in (-1, 0, 1)):
            if (upper, 0) <= strip <= (lower, 0):
                edges = (min(max(v, top), bottom) for v in self.strips[strip])
                near, far = sorted(abs(v - origin) for v in edges)
                # Where it lands it needs nothing ahead, so a plain crossover can be straight.
                room = clear + VERGE * (upper < strip[0] < lower and not strip[1])  # For a bridge.
                ahead = 0 if strip == (self.row[piece], 0) else room
                self.stops[vertex].claim(strip, side * (near - room), side * (far + ahead))

    def _claim_name(self, stop: Stop) -> None:
        """Points are named at their tip, and just clear of a leg that leaves on that side."""
        tag = self.tags[stop]
        half, offset = (tag.length + _SPACE) / 2, 0.0
        if tag.strip in stop.claims:
            low, high = stop.claims[tag.strip]
            offset = low - half if low + high > 0 else high + half
        self.tags[stop] = tag._replace(offset=offset)
        stop.claim(tag.strip, offset - half, offset + half)
