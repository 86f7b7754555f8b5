"""What a diagram is made of. Lengths are CSS pixels, and y runs down."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from trackproof_profiles.logic.equipment import Device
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


class CrossingShape(NamedTuple):
    roads: list[Line]  # Their middles.
    labels: list[Label]
    width: float


class BladesShape(NamedTuple):
    device: Device  # That works them.
    gaps: dict[str, list[Line]]  # For each position, a short stretch of each leg that is not set.


class Continuation(NamedTuple):
    """A line that leaves one fold on the right, and enters the next on the left."""

    name: str
    leaves: Point
    enters: Point


class TrackShape(NamedTuple):
    line: Line  # From start to end.
    anchors: list[tuple[int, int]]  # Rising micrometres, each with its index in the line.
    strokes: list[Line]  # What shows of the line: it is broken under bridges and at folds.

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
    boundaries: dict[str, MarkShape] = field(default_factory=dict)
    captions: dict[str, Label] = field(default_factory=dict)  # By section.
    points: dict[str, Label] = field(default_factory=dict)
    buffers: dict[End, Line] = field(default_factory=dict)
    open_ends: dict[End, Line] = field(default_factory=dict)
    diamonds: list[str] = field(default_factory=list)  # With slips or without.
    slips: dict[str, list[Line]] = field(default_factory=dict)
    parapets: list[Line] = field(default_factory=list)
    # A screen has only the signals and crossings that the logic works.
    signals: dict[str, MarkShape] = field(default_factory=dict)  # From the foot to the lamp.
    crossings: dict[str, CrossingShape] = field(default_factory=dict)
    # These two are only on a screen.
    worked: dict[str, Device] = field(default_factory=dict)
    blades: dict[str, BladesShape] = field(default_factory=dict)  # By the points' name.
    # The rest are only on a printed plan.
    uncovered: dict[str, list[Line]] = field(default_factory=dict)  # By track.
    straight_is_reverse: list[str] = field(default_factory=list)  # Of the points.
    transponders: dict[str, MarkShape] = field(default_factory=dict)
    train_stops: dict[str, MarkShape] = field(default_factory=dict)
    end_names: dict[End, Label] = field(default_factory=dict)
    notes: dict[int, Label] = field(default_factory=dict)
    leaders: list[Line] = field(default_factory=list)  # From the track to numbers that stand alone.
    continuations: list[Continuation] = field(default_factory=list)
    rules: list[float] = field(default_factory=list)  # The y of a line between two folds.

    def point(self, place: Place) -> Point:
        """Exact at marks and limits, and in proportion between. Past an end, it is that end."""
        return self.tracks[place.track].point(place.at_um)


def along(line: Line, distance: float) -> Point:
    return beyond(line, distance)[0]


def up_to(line: Line, distance: float) -> Line:
    rest = beyond(line, distance)
    return [*line[: len(line) - len(rest) + 1], rest[0]]


def beyond(line: Line, distance: float) -> Line:
    """What is left of a line after so much of it."""
    for index, ((x, y), (next_x, next_y)) in enumerate(pairwise(line), 1):
        step = math.dist((x, y), (next_x, next_y))
        if distance < step:
            share = distance / step
            return [(x + (next_x - x) * share, y + (next_y - y) * share), *line[index:]]
        distance -= step
    return line[-1:]
