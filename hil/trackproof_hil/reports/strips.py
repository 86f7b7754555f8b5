"""Turns a layout into the distance axis of a chart.

Tracks that run on from each other make one strip. A loop or a siding gets a strip of its own, so
every place on the axis is one place on the ground.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from trackproof_hil.reports.unroll import unroll
from trackproof_profiles.site.model import End, Layout, Place, Span


@dataclass
class Strip:
    tracks: list[str]
    low_um: int
    high_um: int


class Strips:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.all: list[Strip] = []
        self._lies = lies = unroll(layout)
        self._numbers: dict[str, int] = {}
        tips = {
            track: sorted(
                (lie.start_um + lie.direction * layout.position_um(end), end)
                for end in (End(track, "start"), End(track, "end"))
            )
            for track, lie in lies.items()
        }
        before = None  # Where the last track ended, and the node there.
        for track in sorted(lies, key=lambda track: (lies[track].row, tips[track])):
            (low_um, near), (high_um, far) = tips[track]
            node = layout.node_at.get(near)
            if not node or before != (lies[track].row, low_um, node):
                self.all.append(Strip([], low_um, high_um))
            self.all[-1].tracks.append(track)
            self.all[-1].high_um = high_um
            self._numbers[track] = len(self.all) - 1
            before = (lies[track].row, high_um, layout.node_at.get(far))

    def locate(self, place: Place) -> tuple[int, int]:
        """The number of its strip, and its position there."""
        lie = self._lies[place.track]
        return self._numbers[place.track], lie.start_um + lie.direction * place.at_um

    def tip(self, end: End) -> tuple[int, int]:
        return self.locate(Place(end.track, self.layout.position_um(end)))

    def cover(self, spans: Iterable[Span]) -> list[tuple[int, int, int]]:
        """Each unbroken stretch: its strip, and its two positions in order."""
        stretches = []
        for track, from_um, to_um in spans:
            number, one = self.locate(Place(track, from_um))
            other = self.locate(Place(track, to_um))[1]
            stretches.append((number, min(one, other), max(one, other)))
        joined: list[tuple[int, int, int]] = []
        for number, low_um, high_um in sorted(stretches):
            if joined and joined[-1][0] == number and low_um <= joined[-1][2]:
                joined[-1] = (number, joined[-1][1], max(high_um, joined[-1][2]))
            else:
                joined.append((number, low_um, high_um))
        return joined
