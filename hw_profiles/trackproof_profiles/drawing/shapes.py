"""What a diagram is made of. Lengths are CSS pixels, and y runs down."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from trackproof_profiles.site.model import End, Place

Point = tuple[float, float]
Line = list[Point]


class Label(NamedTuple):
    lines: tuple[str, ...]
    x: float
    y: float
    width: float
    height: float


class SectionShape(NamedTuple):
    rails: list[Line]
    plate: Label  # With room for the status under the name.
    stem: Line  # From a rail to the plate.


class MarkShape(NamedTuple):
    stroke: Line  # Across the track, and towards its name.
    label: Label


class TrackShape(NamedTuple):
    line: Line  # From start to end.
    anchors: list[tuple[int, int]]  # Rising micrometres, each with its index in the line.

    def point(self, at_um: int) -> Point:
        after = bisect_right(self.anchors, (at_um, len(self.line)))
        if after in (0, len(self.anchors)):
            return self.line[-1 if after else 0]
        (from_um, first), (to_um, last) = self.anchors[after - 1 : after + 1]
        line = self.line[first : last + 1]
        whole = sum(math.dist(*step) for step in pairwise(line))
        return along(line, whole * (at_um - from_um) / (to_um - from_um))


@dataclass
class Diagram:
    name: str
    width: int = 0
    height: int = 0
    tracks: dict[str, TrackShape] = field(default_factory=dict)
    sections: dict[str, SectionShape] = field(default_factory=dict)
    heads: dict[str, MarkShape] = field(default_factory=dict)
    joints: dict[str, MarkShape] = field(default_factory=dict)
    points: dict[str, Label] = field(default_factory=dict)
    buffers: dict[End, Line] = field(default_factory=dict)
    open_ends: dict[End, Line] = field(default_factory=dict)

    def point(self, place: Place) -> Point:
        """Exact at heads and joints, and in proportion between. Past an end, it is that end."""
        return self.tracks[place.track].point(place.at_um)


def along(line: Line, distance: float) -> Point:
    for (x, y), (next_x, next_y) in pairwise(line):
        step = math.dist((x, y), (next_x, next_y))
        if distance < step:
            return x + (next_x - x) * distance / step, y + (next_y - y) * distance / step
        distance -= step
    return line[-1]
