"""Cuts the tracks into cells, so that an axle is always in exactly one and has no rounding."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping
from enum import Enum

from trackproof_profiles.site.model import End, Layout, Place, Span


class How(Enum):
    ROLLED = "rolled"
    LIFTED = "lifted"  # Put on the rails, or taken off them.


# Called with the axle's number, whether it came in, and how.
Listener = Callable[[int, bool, How], None]
_Reach = tuple[str, int, int, tuple[str, ...]]  # A span, and the ends by which it may run on.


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
    layout: Layout, place: Place, from_um: int, to_um: int, lying: Mapping[str, str] | None = None
) -> list[Span]:
    """The track from which a wheel runs to `place` within those distances, one to each side.

    Nodes lie as `lying` says. Without it, the spans are those of every way that they can lie.
    """
    spans: dict[Span, None] = {}
    first = place.track, place.at_um + from_um, place.at_um + to_um, ("start", "end")
    waiting: list[_Reach] = [first]
    seen: set[tuple[End, int]] = set()
    while waiting:
        track, low_um, high_um, sides = waiting.pop()
        for side in sides:
            end, length_um = End(track, side), layout.lengths_um[track]
            node = layout.node_at.get(end)
            left_um = -low_um if side == "start" else high_um - length_um
            if not node or left_um <= 0:
                continue
            low_um, high_um = (0, high_um) if side == "start" else (low_um, length_um)
            for position in node.paths if lying is None else [lying[node.name]]:
                if (leg := node.across(end, position)) and (leg, left_um) not in seen:
                    seen.add((leg, left_um))
                    waiting.append(_inside(layout, leg, left_um))
        spans[Span(track, low_um, high_um)] = None
    return list(spans)


def _inside(layout: Layout, end: End, reach_um: int) -> _Reach:
    if end.side == "start":
        return end.track, 0, reach_um, ("end",)
    length_um = layout.position_um(end)
    return end.track, length_um - reach_um, length_um, ("start",)
