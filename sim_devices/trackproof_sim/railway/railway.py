"""Moves every axle of every train, and tells those who watch a stretch of track.

Each axle finds its own way over nodes, as they lie when it gets there. Movement goes from cut to
cut of the track's cells and never by time steps, so nothing is missed at any speed.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Mapping
from functools import cached_property

from trackproof_profiles.site.model import End, Layout, Place, Span
from trackproof_sim.railway.cells import Cells, How, Listener
from trackproof_sim.railway.follower import Follower
from trackproof_sim.railway.rails import Derailment, Rails, limit_laps
from trackproof_sim.railway.signals import Signals
from trackproof_sim.railway.stock import Axle, Train
from trackproof_sim.scheduler import Scheduler

__all__ = ["Derailment", "Railway"]


class Railway(Rails):
    def __init__(self, layout: Layout, scheduler: Scheduler) -> None:
        super().__init__(layout, scheduler)
        self._regions: list[tuple[list[Span], Listener]] = []
        self._trains: dict[str, Train] = {}
        self._train_of: dict[int, Train] = {}  # By axle.
        self.followers: list[Follower] = []
        self._numbers = itertools.count()
        self._afterwards: dict[Callable[[], None], None] = {}
        self.signals = Signals(scheduler)
        # If this is set, a derailment raises nothing. The train stands where it is, for good.
        self.on_derailment: Callable[[Derailment], None] | None = None

    def watch(self, spans: list[Span], listener: Listener) -> None:
        """Call before any train is placed."""
        self._regions.append((spans, listener))

    def afterwards(self, action: Callable[[], None]) -> None:
        """For listeners: run this once, when all that moves at this instant has moved."""
        self._afterwards[action] = None

    @cached_property
    def _cells(self) -> Cells:
        return Cells(self.layout, self._regions)

    @property
    def trains(self) -> Mapping[str, Train]:
        return self._trains

    def motion(self, name: str) -> tuple[int, float]:
        """Its odometer, and its speed forwards in metres a second."""
        train = self._trains[name]
        odometer_um = self._odometer_now(train)
        return odometer_um, 0 if odometer_um == train.stop_um else train.speed

    def axles(self) -> dict[str, list[Place]]:
        """Where each train's axles are now."""
        places = {}
        for name, train in self._trains.items():
            odometer_um = self._odometer_now(train)
            places[name] = [
                Place(axle.track, axle.origin_um + axle.heading * odometer_um)
                for axle in train.axles
            ]
        return places

    def place_of(self, axle: int) -> Place:
        train = self._train_of[axle]
        own = train.axles[axle - train.axles[0].number]
        return Place(own.track, own.origin_um + own.heading * self._odometer_now(train))

    def fronts(self) -> list[tuple[str, int, int]]:
        """Each train, its first axle, and 1 if that faces its track's end, or else -1."""
        return [(name, t.axles[0].number, t.axles[0].heading) for name, t in self._trains.items()]

    def numbers(self, train: str) -> list[int]:
        """Those of its axles, from the first."""
        return [axle.number for axle in self._trains[train].axles]

    def length_um(self, train: str) -> int:
        """From its first axle to its last."""
        axles = self._trains[train].axles
        return axles[-1].behind_um - axles[0].behind_um

    def stance(self, train: str, index: int) -> tuple[Place, int]:
        """Where that axle of it is, and 1 if it faces the end of its track, or else -1."""
        axle = self._trains[train].axles[index]
        at_um = axle.origin_um + axle.heading * self._odometer_now(self._trains[train])
        return Place(axle.track, at_um), axle.heading

    def last_on_each_track(self, train: str) -> list[int]:
        """The indices of those axles of it."""
        return list({axle.track: n for n, axle in enumerate(self._trains[train].axles)}.values())

    def speed_kmh(self, axle: int) -> float:
        """For a listener that hears an axle roll: how fast it goes, either way."""
        return abs(self._train_of[axle].speed) * 3.6

    def odometer_um(self, axle: int) -> int:
        """For any listener: how far the axle has run since it was placed, less how far back."""
        return self._odometer_now(self._train_of[axle])

    def throw(self, node: str, position: str) -> None:
        self.positions[node] = position
        for follower in self.followers:
            follower.thrown(node)

    def place(
        self, name: str, at: Place, toward: str, behind_um: list[int], unit: str | None = None
    ) -> None:
        stances, mishap = self._stand(name, self._cells, at, toward, behind_um)
        if mishap and not self.on_derailment:
            raise mishap
        train = Train(name, [Axle(next(self._numbers), *stance) for stance in stances])
        self._add(train)
        self._lift(train.axles, True)
        for follower in self.followers:
            follower.placed(name, unit)
        if mishap:
            self._wreck(train, 0, mishap)

    def _add(self, train: Train) -> None:
        self._trains[train.name] = train
        self._train_of.update((axle.number, train) for axle in train.axles)

    def remove(self, name: str) -> None:
        self._halt(self._trains[name])
        for follower in self.followers:
            follower.removed(name)
        train = self._trains.pop(name)
        self._lift(train.axles, False)
        for axle in train.axles:
            del self._train_of[axle.number]

    def drive(self, name: str, speed_kmh: float, distance_um: int | None = None) -> None:
        train = self._trains[name]
        train.order += 1
        self._halt(train)
        train.speed = 0 if train.wrecked else speed_kmh / 3.6
        train.stop_um = None if distance_um is None else train.odometer_um + train.way * distance_um
        self._plan(train)

    def divide(self, name: str, after_axle: int, rear: str) -> None:
        train = self._trains[name]
        speed = train.speed
        self._halt(train)
        self._add(Train(rear, train.axles[after_axle:], train.odometer_um, wrecked=train.wrecked))
        del train.axles[after_axle:]
        train.speed = speed
        self._plan(train)
        for follower in self.followers:
            follower.divided(name, rear)

    def _odometer_now(self, train: Train) -> int:
        if not train.speed:
            return train.odometer_um
        way = train.way
        run_um = way * train.odometer_um + int(
            abs(train.speed) * (self.scheduler.now_us - train.since_us)
        )
        if train.ahead:
            run_um = min(run_um, train.ahead[0][0])
        if train.stop_um is not None:
            run_um = min(run_um, way * train.stop_um)
        return way * run_um

    def _halt(self, train: Train) -> None:
        for follower in self.followers:
            follower.steering(train.name)
        train.odometer_um = self._odometer_now(train)
        train.since_us = self.scheduler.now_us
        train.speed = 0
        train.plan += 1

    def _plan(self, train: Train) -> None:
        train.ahead = []
        if train.speed:
            for index, axle in enumerate(train.axles):
                axle.ends_passed = 0
                self._look_ahead(train, index)
            self._schedule(train)

    def _look_ahead(self, train: Train, index: int) -> None:
        axle = train.axles[index]
        cuts = self._cells.cuts[axle.track]
        cut = axle.cell if axle.heading == train.way else axle.cell - 1
        if 0 <= cut < len(cuts):
            odometer_um = (cuts[cut] - axle.origin_um) * axle.heading
            heapq.heappush(train.ahead, (train.way * odometer_um, index))

    def _schedule(self, train: Train) -> None:
        """An axle crosses a cut only if it goes on beyond it, so one may stop at a buffer."""
        way = train.way
        if train.ahead and (train.stop_um is None or train.ahead[0][0] < way * train.stop_um):
            run_us = min((train.ahead[0][0] - way * train.odometer_um) / abs(train.speed), 1e18)
            # Rounded up: at any earlier instant the axle has not yet reached the cut.
            self.scheduler.at(train.since_us + int(run_us) + 1, self._cross, train, train.plan)

    def _cross(self, train: Train, plan: int) -> None:
        if plan != train.plan:
            return
        reached_um = train.ahead[0][0]
        try:
            while train.ahead and train.ahead[0][0] == reached_um:
                _, index = heapq.heappop(train.ahead)
                self._move(train, train.axles[index], train.way * reached_um)
                self._look_ahead(train, index)
        except Derailment as error:
            self._wreck(train, train.way * reached_um, error)
        self._settle()
        self._schedule(train)

    def _wreck(self, train: Train, odometer_um: int, error: Derailment) -> None:
        if not self.on_derailment:
            raise error
        train.stop_um, train.wrecked = odometer_um, True
        self.drive(train.name, 0)
        self.on_derailment(error)

    def _move(self, train: Train, axle: Axle, odometer_um: int) -> None:
        before = self._cells.listeners[axle.track][axle.cell]
        direction = axle.heading * train.way
        end = End(axle.track, "end" if direction > 0 else "start")
        at_um = axle.origin_um + axle.heading * odometer_um
        if at_um == self.layout.position_um(end) and not self.is_edge(end):
            onto = self._beyond(train.name, end, "hits", "trails")
            axle.ends_passed += 1
            limit_laps(train.name, end, axle.ends_passed, abs(odometer_um - train.odometer_um))
            direction = 1 if onto.side == "start" else -1
            place = Place(onto.track, self.layout.position_um(onto))
            axle.track, axle.heading = onto.track, direction * train.way
            axle.origin_um = place.at_um - axle.heading * odometer_um
            axle.cell = self._cells.behind(place, direction)
        axle.cell += direction
        after = self._cells.listeners[axle.track][axle.cell]
        for listener in after:
            if listener not in before:
                listener(axle.number, True, How.ROLLED)
        for listener in before:
            if listener not in after:
                listener(axle.number, False, How.ROLLED)

    def _lift(self, axles: list[Axle], on: bool) -> None:
        for axle in axles:
            for listener in self._cells.listeners[axle.track][axle.cell]:
                listener(axle.number, on, How.LIFTED)
        self._settle()

    def _settle(self) -> None:
        actions, self._afterwards = self._afterwards, {}
        for action in actions:
            action()
