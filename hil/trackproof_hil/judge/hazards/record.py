"""What a site's equipment really did, and what each train met on its way."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field
from typing import NamedTuple

from trackproof_hil.judge.intervals import FOREVER, Interval, while_true

LOOK_US = 100_000  # How often a moving train's way ahead is looked at.


class Authority(NamedTuple):
    """On what a train is moving. It comes from the last signals that it passed that way."""

    signals: tuple[str, ...] = ()
    at_stop: bool = False  # They never showed it proceed when it was too near to stop.
    began_beyond: tuple[str, ...] = ()  # The signals behind it, if it was placed or turned back.


@dataclass
class Meeting:
    """A train is on a road, or else it is on points or can't stop short of them."""

    train: str
    item: str
    axles: frozenset[int]
    placed_us: int
    authority: Authority
    speed_kmh: float
    start_us: int
    end_us: int = FOREVER
    under_us: int = FOREVER  # When its first axle was on the points.


class Throw(NamedTuple):
    """Points that change over at once were thrown, with a train at them."""

    time_us: int
    to: str
    meeting: Meeting
    stood_us: int  # When the train was last at rest, or -1 if it has been signalled on since.


class Wreck(NamedTuple):
    meeting: Meeting
    cause: str


@dataclass
class Record:
    # By device and part: what it showed, from the start. A node's part is its "lie".
    shown: dict[tuple[str, str], list[tuple[int, str]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    # By pin: whether an output was live, and whether both poles of an input were stuck closed.
    fed: dict[str, list[tuple[int, bool]]] = field(default_factory=lambda: defaultdict(list))
    welded: dict[str, list[tuple[int, bool]]] = field(default_factory=lambda: defaultdict(list))
    # By road: faults that may leave the unit with no means to demand it.
    outages: dict[str, list[Interval]] = field(default_factory=lambda: defaultdict(list))
    at_points: list[Meeting] = field(default_factory=list)
    on_roads: list[Meeting] = field(default_factory=list)
    throws: list[Throw] = field(default_factory=list)
    wrecks: list[Wreck] = field(default_factory=list)

    def showing(self, name: str, what: str, values: Container[str]) -> list[Interval]:
        return while_true((time, value in values) for time, value in self.shown[name, what])

    def not_showing(self, name: str, what: str, values: Container[str]) -> list[Interval]:
        return while_true((time, value not in values) for time, value in self.shown[name, what])

    def size(self) -> int:
        met = len(self.at_points) + len(self.on_roads) + len(self.throws) + len(self.wrecks)
        return met + sum(map(len, self.shown.values()))

    def forget(self) -> None:
        """Keeps only what still holds, for a run that never ends."""
        for values in self.shown.values():
            del values[:-1]
        for changes in (*self.fed.values(), *self.welded.values()):
            del changes[:-1]
        for meetings in (self.at_points, self.on_roads):
            meetings[:] = [each for each in meetings if each.end_us == FOREVER]
        for records in (self.outages, self.throws, self.wrecks):
            records.clear()
