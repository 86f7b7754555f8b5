"""The on-board unit's map, and the pieces of it on which its train may lie.

A *way* is a track with the direction in which the train faces: twice the track's number, and one
more if it faces the track's start. Ways are unrolled along one line, `x`, which is fixed to the
ground and grows towards the train's front. A *piece* is a way and the `x` at which it begins.
Pieces overlap in `x` wherever the train may have taken either of two legs.
"""

from __future__ import annotations

from trackproof.link.position import track_bit

TYPE_CHECKING = False
if TYPE_CHECKING:
    Piece = tuple[int, int]

PIECES_MAX = 200
FAR = 1 << 40


class TrackMap:
    def __init__(self, settings: tuple[int, ...]) -> None:
        """Its settings are the width of the railway, and three tables, each after its length.

        Tracks: the chainage of the start, 1 if chainage rises from there, and the length.
        Links: a way, and one that can follow it. Transponders: a track, and the place on it.
        """
        self.width = settings[0]
        tables, at = [], 1
        for size in (3, 2, 2):
            starts = range(at + 1, at + 1 + size * settings[at], size)
            tables.append([settings[start : start + size] for start in starts])
            at += 1 + size * settings[at]
        self._tracks, links, self.transponders = tables
        self._next: list[list[int]] = [[] for _ in range(2 * len(self._tracks))]
        for way, following in links:
            self._next[way].append(following)

    def length(self, way: int) -> int:
        return self._tracks[way >> 1][2]

    def ahead(self, piece: Piece) -> list[Piece]:
        way, begins = piece
        return [(following, begins + self.length(way)) for following in self._next[way]]

    def behind(self, piece: Piece) -> list[Piece]:
        way, begins = piece
        return [(other ^ 1, begins - self.length(other)) for other in self._next[way ^ 1]]

    def extent(self, piece: Piece) -> tuple[int, int]:
        """A track at the edge of the site runs on without end."""
        way, begins = piece
        ends = begins + self.length(way) if self._next[way] else FAR
        return begins if self._next[way ^ 1] else -FAR, ends

    def overlaps(self, piece: Piece, low: int, high: int) -> bool:
        begins, ends = self.extent(piece)
        return begins <= high and low <= ends

    def _scale(self, way: int) -> tuple[int, int]:
        """The chainage where the way begins, and 1 if it rises along the way, or else -1."""
        start, rises, length = self._tracks[way >> 1]
        sign = 1 if rises else -1
        return (start + sign * length, -sign) if way & 1 else (start, sign)

    def unrolled(self, piece: Piece, least: int, greatest: int) -> tuple[int, int]:
        """The `x` of a range of chainage."""
        start, sign = self._scale(piece[0])
        one, other = piece[1] + sign * (least - start), piece[1] + sign * (greatest - start)
        return min(one, other), max(one, other)

    def interval(self, pieces: list[Piece], low: int, high: int) -> tuple[int, int, int]:
        """The least and the greatest chainage of a range of `x`, and the bits of its tracks."""
        least, greatest, tracks = FAR, -FAR, 0
        for piece in pieces:
            begins, ends = self.extent(piece)
            start, sign = self._scale(piece[0])
            for x in (max(low, begins), min(high, ends)):
                chainage = start + sign * (x - piece[1])
                least, greatest = min(least, chainage), max(greatest, chainage)
            tracks |= track_bit(piece[0] >> 1)
        return least, greatest, tracks

    def run_on(self, pieces: list[Piece], forwards: bool, low: int, high: int) -> None:
        """Adds every leg beyond each end of a piece that lies in that range of `x`."""
        at = 0
        while at < len(pieces) <= PIECES_MAX:
            piece = pieces[at]
            if low <= self.extent(piece)[forwards] <= high:
                for leg in self.ahead(piece) if forwards else self.behind(piece):
                    if leg not in pieces:
                        pieces.append(leg)
            at += 1

    def through(self, pieces: list[Piece], piece: Piece) -> list[Piece]:
        """Those of them that one train can lie on while it is on `piece`."""
        found = [piece]
        for onward in (self.ahead, self.behind):
            waiting = [piece]
            while waiting:
                for leg in onward(waiting.pop()):
                    if leg in pieces and leg not in found:
                        found.append(leg)
                        waiting.append(leg)
        return found
