"""Sets everything on a sheet at its place along the line, and folds a long one."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from trackproof_profiles.drawing.contents import CROSSING, Post
from trackproof_profiles.drawing.folds import breaks
from trackproof_profiles.drawing.graph import LEFT, Piece
from trackproof_profiles.drawing.sheet import CLEAR, ROAD, Sheet
from trackproof_profiles.drawing.spacing import Gap, Stop, Wish, between_claims, space
from trackproof_profiles.site.model import Layout

_STEP = 20  # The least between two things on one track.
_RUN = 44  # The least length of a piece.
_KINK = 6  # What a fold through a diagonal or a road costs, counted in tracks cut.


class Flat(NamedTuple):
    """Where a piece keeps to its own row."""

    from_u: float
    to_u: float


class Setting:
    """It spaces twice. The first time heeds only each road's own labels, and gives the order."""

    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        self._sheet = sheet
        gaps = {piece: self._gaps(piece) for piece in sheet.posts}
        along = [gap for each in gaps.values() for gap in each]
        slants = [gap for piece in sheet.slopes for gap in gaps[piece]]
        wishes = {
            post: wish for piece in gaps for post, wish in self._wishes(piece, layout).items()
        }
        order: list[Stop] = []
        for vertex in sheet.columns:
            arriving = (piece for piece, side in vertex.legs.items() if side == LEFT)
            order += [post for piece in arriving for post in sheet.chain(piece)[1:-1]]
            order.append(sheet.stops[vertex])
        self._row = {post: sheet.row[on] for on, posts in sheet.posts.items() for post in posts}
        pairs = self._crossing_pairs()
        space(order, along, self._rough(), slants + _level(pairs, order), wishes)
        order.sort(key=lambda stop: stop.at)
        self._find_flats()
        pairs = [(upper, lower) for upper, lower in pairs if self._pave(upper, lower)]
        ties = slants + _level(pairs, order)
        self.folds = self._fold(order, along, ties) if sheet.held.printed else []
        space(order, along, between_claims(order), ties, wishes)
        self._find_flats()
        self.order = order
        self.road_from = {lower: upper for upper, lower in pairs if upper.at == lower.at}

    def on_rails(self, row: int, from_u: float, to_u: float) -> bool:
        """Whether a row has rails anywhere strictly between two places."""
        flats = self._flats[row]
        before = bisect_right(flats, (to_u, -float("inf")))
        return before > 0 and flats[before - 1].to_u > from_u

    def flat(self, piece: Piece) -> Flat:
        sheet, left, right = self._sheet, piece.left, piece.right
        from_u = sheet.stops[left].at + sheet.rise(left, piece)
        return Flat(from_u, sheet.stops[right].at - sheet.rise(right, piece))

    def _find_flats(self) -> None:
        self._flats: dict[int, list[Flat]] = defaultdict(list)
        for road in self._sheet.roads:
            if road.pieces:
                whole = Flat(self.flat(road.pieces[0]).from_u, self.flat(road.pieces[-1]).to_u)
                self._flats[self._sheet.row[road.pieces[0]]].append(whole)
        for flats in self._flats.values():
            flats.sort()

    def _gaps(self, piece: Piece) -> list[Gap]:
        sheet, chain = self._sheet, self._sheet.chain(piece)
        least = 0 if piece in sheet.slopes else _RUN if len(chain) == 2 else _STEP
        gaps: list[float] = [least] * (len(chain) - 1)
        gaps[0] += sheet.rise(piece.left, piece)
        gaps[-1] += sheet.rise(piece.right, piece)
        return [(*step, gap) for step, gap in zip(pairwise(chain), gaps, strict=True)]

    def _wishes(self, piece: Piece, layout: Layout) -> dict[Stop, Wish]:
        """Where there is room to spare, things stand in proportion to their metres."""
        sheet, pieces = self._sheet, self._sheet.graph.tracks[piece.track]
        left, right = sheet.stops[piece.left], sheet.stops[piece.right]
        past, short = sheet.rise(piece.left, piece), sheet.rise(piece.right, piece)
        found: dict[Stop, Wish] = {}
        for post in sheet.posts[piece]:
            share = post.at_um / max(layout.lengths_um[piece.track], 1)
            share = 2 * share - pieces.index(piece) if len(pieces) == 2 else share
            found[post] = (left, past, right, short, share if piece.direction > 0 else 1 - share)
        return found

    def _rough(self) -> list[Gap]:
        """Vertices that share a strip keep their turns, as the rows were chosen for those."""
        sheet = self._sheet
        gaps = between_claims(sheet.stops[vertex] for vertex in sheet.columns)
        for road in sheet.roads:
            onward = (stop for piece in road.pieces for stop in sheet.chain(piece)[1:])
            gaps += between_claims([sheet.stops[road.left], *onward])
        return [(one, other, max(gap, 0)) for one, other, gap in gaps]

    def _crossing_pairs(self) -> list[tuple[Post, Post]]:
        """Where one road crosses two tracks, the upper first."""
        named: dict[str, list[Post]] = defaultdict(list)
        for post in sorted(self._row, key=self._row.__getitem__):
            if post.kind == CROSSING:
                named[post.name].append(post)
        pairs = (pair for posts in named.values() for pair in pairwise(posts))
        return [(upper, lower) for upper, lower in pairs if self._row[upper] < self._row[lower]]

    def _pave(self, upper: Post, lower: Post) -> bool:
        """Keeps room for a road between two tracks, unless it would seem to cross a third."""
        between = range(self._row[upper] + 1, self._row[lower])
        reach = (
            self._sheet.strips[self._row[lower], 0][0] - self._sheet.strips[between.start - 1, 0][0]
        )
        low, high = upper.at - reach, upper.at + reach
        if upper.at != lower.at or any(self.on_rails(row, low, high) for row in between):
            return False
        for strip in ((row, side) for row in between for side in (-1, 0, 1)):
            upper.claim(strip, -ROAD - CLEAR, ROAD + CLEAR)
        return True

    def _fold(self, order: list[Stop], along: list[Gap], ties: list[Gap]) -> list[Stop]:
        """Puts stops into the order that nothing but straight rails can pass."""
        spans = [(a, b, 1) for a, b, _ in along] + [(a, b, _KINK) for a, b, _ in ties]
        folds = []
        for index in reversed(breaks(order, spans, self._sheet.depth)):
            folds.append(Stop(dict.fromkeys(self._sheet.strips, (-2 * CLEAR, 2 * CLEAR))))
            order.insert(index, folds[-1])
        return folds[::-1]


def _level(pairs: list[tuple[Post, Post]], order: list[Stop]) -> list[Gap]:
    index = {stop: at for at, stop in enumerate(order)} if pairs else {}
    return [(a, b, 0) if index[a] < index[b] else (b, a, 0) for a, b in pairs]
