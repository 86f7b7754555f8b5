"""Where the virtual sections lie, and how far a train has to go to each. Lengths are in mm."""

from __future__ import annotations

from trackproof.link.position import track_bit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    Rows = Sequence[tuple[int, ...]]
    Interval = tuple[int, int, int]  # The least and the greatest chainage, and the tracks' bits.

FAR = 1 << 40
NOWHERE = (0, 0, 0)
ANYWHERE = (-FAR, FAR, -1)


class TrackPlan:
    def __init__(self, tracks: Rows, spans: list[Rows], entries: Rows) -> None:
        """A track is its least and greatest chainage, and the numbers of the nodes at those.

        Each section has spans: a track and two chainages. An entry is a track and a chainage.
        """
        self.sections = len(spans)
        self._tracks = tracks
        self._spans = spans
        each = [self.distances((at, at, track_bit(track))) for track, at in entries]
        self.from_entries = [min(row) for row in zip([FAR] * len(spans), *each)]

    def touches(self, section: int, interval: Interval) -> bool:
        least, greatest, tracks = interval
        for track, low, high in self._spans[section]:
            if low <= greatest and least <= high and tracks & track_bit(track):
                return True
        return False

    def encloses(self, section: int, interval: Interval) -> bool:
        least, greatest, tracks = interval
        for track, low, high in self._spans[section]:
            if low <= least and greatest <= high and tracks == track_bit(track):
                return True
        return False

    def distances(self, interval: Interval) -> list[int]:
        """To each section, for a train that may reverse, and finds all points set for it."""
        to_node = [FAR] * (2 * len(self._tracks))
        for track, (low, high, low_node, high_node) in enumerate(self._tracks):
            for at, node in ((low, low_node), (high, high_node)):
                to_node[node] = min(to_node[node], _along(interval, track, at, at))
        tracks, nearer = list(self._tracks), True
        while nearer:
            nearer = False
            for low, high, one, other in tracks:
                for node, onward in ((one, other), (other, one)):
                    if to_node[node] + high - low < to_node[onward]:
                        to_node[onward], nearer = to_node[node] + high - low, True
            tracks.reverse()  # They are in order of chainage, so a few passes are enough.
        found = []
        for spans in self._spans:
            nearest = FAR
            for track, low, high in spans:
                begins, ends, low_node, high_node = self._tracks[track]
                by_an_end = min(to_node[low_node] + low - begins, to_node[high_node] + ends - high)
                nearest = min(nearest, by_an_end, _along(interval, track, low, high))
            found.append(nearest)
        return found


def _along(interval: Interval, track: int, low: int, high: int) -> int:
    """From the interval to a span, without leaving the track."""
    least, greatest, tracks = interval
    return max(0, low - greatest, least - high) if tracks & track_bit(track) else FAR
