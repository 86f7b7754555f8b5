"""Cuts the tracks into cells, so that an axle is always in exactly one and has no rounding."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from enum import Enum

from trackproof_profiles.site.model import End, Layout, Place, Span


class How(Enum):
    ROLLED = "rolled"
    LIFTED = "lifted"  # Put on the rails, or taken off them.


# Called with the axle's number, whether it came in, and how.
Listener = Callable[[int, bool, How], None]


class Cells:
    """Cell `n` of a track ends at its cut `n`. The first and the last lie beyond the track."""

    def __init__(self, layout: Layout, regions: Iterable[tuple[list[Span], Listener]]) -> None:
        regions = list(regions)
        cuts = {track: {0, length} for track, length in layout.lengths_um.items()}
        for spans, _ in regions:
            for track, from_um, to_um in spans:
                cuts[track] |= {from_um, to_um}
        self.cuts = {track: sorted(found) for track, found in cuts.items()}
        self.listeners: dict[str, list[list[Listener]]] = {
            track: [[] for _ in range(len(found) + 1)] for track, found in self.cuts.items()
        }
        for spans, listener in regions:
            for track, from_um, to_um in spans:
                first = bisect_right(self.cuts[track], from_um)
                for cell in self.listeners[track][first : bisect_right(self.cuts[track], to_um)]:
                    if listener not in cell:
                        cell.append(listener)

    def behind(self, place: Place, heading: int) -> int:
        """The cell of an axle at `place`. One that stands on a cut has yet to cross it."""
        return (bisect_left if heading > 0 else bisect_right)(self.cuts[place.track], place.at_um)


def around(
    layout: Layout, place: Place, from_um: int, to_um: int
) -> list[tuple[Span, tuple[str, str] | None]]:
    """The track within those distances of a place.

    Each span beyond a node comes with that node, and the position that leads onto it.
    """
    low, high = place.at_um + from_um, place.at_um + to_um
    spans: list[tuple[Span, tuple[str, str] | None]] = []
    for end, beyond_um in (
        (End(place.track, "start"), -low),
        (End(place.track, "end"), high - layout.lengths_um[place.track]),
    ):
        node = layout.node_at.get(end)
        if not node or beyond_um <= 0:
            continue
        low, high = (0, high) if end.side == "start" else (low, layout.position_um(end))
        for position in node.paths:
            if leg := node.across(end, position):
                length_um = layout.lengths_um[leg.track]
                reach_um = min(beyond_um, length_um)
                first_um = 0 if leg.side == "start" else length_um - reach_um
                spans.append(
                    (Span(leg.track, first_um, first_um + reach_um), (node.name, position))
                )
    return [(Span(place.track, low, high), None), *spans]
