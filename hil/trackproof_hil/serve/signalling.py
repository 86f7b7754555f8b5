"""Keeps trains apart, and off points that lie against them.

It goes by where they really are, never by the unit, so that no fault can cause a crash.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from trackproof_hil.assurance.campaign.features import Points
from trackproof_hil.serve.train import BUFFER_GAP_M, Train
from trackproof_profiles.site.model import End

GAP_M = 10  # Between one train's last axle and the next one's first.
THROW_M = 1  # Points are thrown when a train may come this near.


class Stop(NamedTuple):
    at_m: float  # For the train's leading end.
    why: str
    is_end: bool = False
    is_solid: bool = False  # A train is stopped there even if its brakes wouldn't do it.


def next_stop(train: Train, others: list[Train]) -> Stop | None:
    stops = [*_end(train), *_own_tail(train)]
    for other in others:
        places = (*_behind(train, other), *_at_points(train, other), *_opposed(train, other))
        stops += [Stop(at_m, f"waits for {other.name}", is_solid=True) for at_m in places]
    return min(stops, key=lambda stop: train.way * stop.at_m, default=None)


def keeps_out(train: Train, other: Train) -> bool:
    """Whether the other is in the way of a train that is not yet on the rails."""
    stretches = (stretch for piece in other.pieces() for stretch in train.meets(piece))
    if any(a - GAP_M < train.front_m and train.rear_m < b + GAP_M for a, b in stretches):
        return True
    if any(_conflict(held, points) for held in other.fouled() for points in train.fouled()):
        return True
    return any(wait_m is None for wait_m in _single_lines(train, other))


def _conflict(one: Points, other: Points) -> bool:
    """Two roads of a diamond or a slip lie at once, and still cross."""
    return one.name == other.name and one.path != other.path


def _end(train: Train) -> Iterator[Stop]:
    route, way = train.route, train.way
    if not (route.open_end if way > 0 else route.open_start):
        leg = route.legs[-1 if way > 0 else 0]
        end = End(leg.track, "end" if leg.heading == way else "start")
        what = "buffer stop" if end in route.territory.site.layout.buffers else "end of its route"
        at_m = route.length_m - BUFFER_GAP_M if way > 0 else BUFFER_GAP_M
        yield Stop(at_m, f"stands at the {what}", True, True)


def _own_tail(train: Train) -> Iterator[Stop]:
    """In a reversing loop it comes back to points that it may not yet have left."""
    under = [p for p in train.route.points if train.rear_m <= p.at_m <= train.front_m]
    for points in train.route.points:
        ahead = train.way * (points.at_m - train.lead_m) > 0
        if ahead and any(each.name == points.name for each in under):
            yield Stop(points.at_m - train.way * 2 * THROW_M, "waits for its own tail")


def _behind(train: Train, other: Train) -> Iterator[float]:
    for piece in other.pieces():
        for stretch in train.meets(piece):
            near_m, far_m = stretch[:: train.way]
            if train.way * (far_m - train.lead_m) > 0:
                yield near_m - train.way * GAP_M


def _at_points(train: Train, other: Train) -> Iterator[float]:
    for held in other.fouled():
        for points in train.route.points:
            ahead = train.way * (points.at_m - train.lead_m) >= 0
            if ahead and _conflict(held, points):
                yield train.short_of(points)


def _opposed(train: Train, other: Train) -> Iterator[float]:
    return (wait_m for wait_m in _single_lines(train, other) if wait_m is not None)


def _single_lines(train: Train, other: Train) -> Iterator[float | None]:
    """Where to wait for each run of tracks along which the other is already coming this way."""
    # Round a ring it comes to a track again, and the first time is what counts.
    path = reversed(other.path())
    coming = {(name, -heading): wait_m is None for (name, heading), wait_m in path}
    for shared, group in groupby(train.path(), key=lambda step: step[0] in coming):
        run = list(group)
        if shared and any(coming[track] for track, _ in run):
            yield run[0][1]
