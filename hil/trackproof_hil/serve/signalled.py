"""What a site's logic has along a route: signals, worked points and roads."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from trackproof_hil.assurance.campaign.features import Points
from trackproof_hil.assurance.campaign.routes import Route
from trackproof_profiles.logic.equipment import (
    NORMAL,
    CrossingWarning,
    GroundFrame,
    PointMachine,
    RoadSignals,
    SignalHead,
    worked_points,
)


class Post(NamedTuple):
    at_m: float
    head: SignalHead


class Road(NamedTuple):
    at_m: float  # Of its nearer edge.
    beyond_m: float
    device: CrossingWarning | RoadSignals
    track: str
    comes_from: str  # The end of that track.


class Course:
    """A route in one direction. Each list is in the order that a train meets it."""

    def __init__(self, route: Route, way: int) -> None:
        self.route, self.way = route, way
        self.lies = {points.name: points.position for points in route.points}
        self.workers = worked_points(route.territory.site.logic)
        self.points = [points for points in route.points[::way] if points.name in self.workers]
        self.signals = sorted(self._signals(), key=lambda post: way * post.at_m)
        self.roads = sorted(self._roads(), key=lambda road: way * road.at_m)

    def ahead_m(self, from_m: float, to_m: float) -> float:
        return self.way * (to_m - from_m)

    def guard(self, points: Points) -> Post | None:
        """The last signal before them that proves them."""
        proving = (
            post
            for post in reversed(self._before(points.at_m))
            if any(points.name in aspect.points for aspect in post.head.aspects.values())
        )
        return next(proving, None)

    @property
    def signalled(self) -> bool:
        """Whether a train gets through with no ground frame, and is protected all the way."""
        logic = self.route.territory.site.logic
        heads = logic.devices(SignalHead).values() if logic else ()
        promises = [aspect for head in heads if head.obeyed for aspect in head.aspects.values()]
        for points in self.points:
            worker = self.workers[points.name]
            if isinstance(worker, GroundFrame) and points.position != NORMAL:
                return False
            proved = any(points.name in aspect.points for aspect in promises)
            if isinstance(worker, PointMachine) and proved and not self.guard(points):
                return False
        for road in (each for each in self.roads if isinstance(each.device, RoadSignals)):
            before = (a for post in self._before(road.at_m) for a in post.head.aspects.values())
            if not any(road.device.name in aspect.roads for aspect in before):
                return False
        return all(post.head.aspects_for(self.lies) for post in self.signals)

    def _before(self, at_m: float) -> list[Post]:
        return [post for post in self.signals if self.ahead_m(post.at_m, at_m) >= 0]

    def _signals(self) -> Iterator[Post]:
        logic = self.route.territory.site.logic
        for head in logic.devices(SignalHead).values() if logic else ():
            for leg in self.route.legs:
                faces = (head.toward == "end") == (leg.heading == self.way)
                if head.obeyed and leg.track == head.place.track and faces:
                    yield Post(leg.along(head.place.at_um), head)

    def _roads(self) -> Iterator[Road]:
        site = self.route.territory.site
        for name, device in site.logic.equipment.items() if site.logic else ():
            if not isinstance(device, CrossingWarning | RoadSignals):
                continue
            for track, *edges_um in site.lineside.crossings[name].spans:
                for leg in (each for each in self.route.legs if each.track == track):
                    near_m, far_m = sorted(map(leg.along, edges_um))[:: self.way]
                    comes_from = "start" if leg.heading == self.way else "end"
                    yield Road(near_m, far_m, device, track, comes_from)
