"""Follows each train, and writes down the signals, points and roads that it meets."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from functools import partial
from itertools import takewhile

from trackproof_hil.judge.hazards.record import LOOK_US, Meeting, Record, Throw, Wreck
from trackproof_hil.rigs.followed_train import FollowedTrain
from trackproof_profiles.logic.equipment import CrossingWarning, PointMachine, RoadSignals
from trackproof_profiles.site.model import Place, Site
from trackproof_sim.railway.cells import How, around
from trackproof_sim.railway.driver import usual_handling
from trackproof_sim.railway.follower import Follower
from trackproof_sim.railway.rails import Derailment
from trackproof_sim.railway.railway import Railway


class MovementWitness(Follower):
    def __init__(self, site: Site, railway: Railway, record: Record) -> None:
        assert site.logic
        self._site, self._railway, self._record = site, railway, record
        self._machines = site.logic.devices(PointMachine)
        self._trains: dict[str, FollowedTrain] = {}
        self._at_points: dict[tuple[str, str], Meeting] = {}  # These two are by train and item.
        self._on_roads: dict[tuple[str, str], Meeting] = {}
        self._looking = False
        self._middles: dict[str, list[Place]] = {}  # By road.
        self._near: dict[tuple[str, int], set[int]] = {}  # Axles, by road and overhang.
        overhangs = {0, *(each.overhang_um or 0 for each in site.lineside.vehicles.values())}
        for name, device in site.logic.equipment.items():
            if isinstance(device, CrossingWarning | RoadSignals):
                self._watch_road(name, overhangs)
        for node, lie in railway.positions.items():
            record.shown[node, "lie"].append((0, lie))
        railway.followers.append(self)
        railway.on_derailment = self._derailed

    def _watch_road(self, name: str, overhangs: set[int]) -> None:
        spans, layout = self._site.lineside.crossings[name].spans, self._site.layout
        middles = self._middles[name] = [Place(t, (a + b) // 2) for t, a, b in spans]
        for overhang_um in overhangs:
            zone = [
                part
                for (_, from_um, to_um), at in zip(spans, middles, strict=True)
                for part in around(
                    layout, at, from_um - at.at_um - overhang_um, to_um - at.at_um + overhang_um
                )
            ]
            self._near[name, overhang_um] = set()
            self._railway.watch(zone, partial(self._axle_moved, self._near[name, overhang_um]))

    def _axle_moved(self, near: set[int], axle: int, came: bool, how: How) -> None:
        (near.add if came else near.discard)(axle)
        if how is How.ROLLED:
            self._railway.afterwards(self._look_at_roads)

    def placed(self, train: str, unit: str | None) -> None:
        behind_um = [axle.behind_um for axle in self._railway.trains[train].axles]
        either_way = behind_um, [behind_um[-1] - each for each in reversed(behind_um)]
        vehicles = self._site.lineside.vehicles.values()
        overhangs = [v.overhang_um or 0 for v in vehicles if list(v.axles_um) in either_way]
        handling, overhang_um = usual_handling(self._site), max(overhangs, default=0)
        self._trains[train] = FollowedTrain.placed(self._railway, train, handling, overhang_um)
        self._look_at_roads()
        self.look()

    def steering(self, train: str) -> None:
        if train in self._trains:
            self._trains[train].catch_up()
        self._keep_looking(0)

    def divided(self, train: str, rear: str) -> None:
        self._trains[rear] = dataclasses.replace(self._trains[train], name=rear)
        for name in (train, rear):
            self._trains[name].take_bearings()
        self._look_at_roads()
        self.look()

    def removed(self, train: str) -> None:
        del self._trains[train]
        self._look_at_roads()
        self.look()

    def thrown(self, node: str) -> None:
        now_us, lie = self._railway.scheduler.now_us, self._railway.positions[node]
        lies = self._record.shown[node, "lie"]
        if lie != lies[-1][1]:
            lies.append((now_us, lie))
            self.look()
            # One lever may move several. To be turned towards the next is not to have been at it.
            lately = takewhile(lambda each: each.time_us == now_us, reversed(self._record.throws))
            turned = {each.meeting.train for each in lately}
            for (train, item), meeting in self._at_points.items():
                led_there = train in turned and meeting.start_us == now_us
                if item == node and node not in self._machines and not led_there:
                    stood_us = self._trains[train].stood_us
                    self._record.throws.append(Throw(now_us, lie, meeting, stood_us))

    def _derailed(self, error: Derailment) -> None:
        meeting = self._trains[error.train].meeting(error.at)
        self._record.wrecks.append(Wreck(meeting, error.what))

    def _keep_looking(self, delay_us: int) -> None:
        if not self._looking:
            self._looking = True
            self._railway.scheduler.after(delay_us, self._look_again)

    def _look_again(self) -> None:
        self._looking = False
        self.look()
        if any(self._railway.motion(name)[1] for name in self._trains):
            self._keep_looking(LOOK_US)

    def look(self) -> None:
        now_us, met = self._railway.scheduler.now_us, {}
        for name, train in self._trains.items():
            for node, under, authority in train.points_at_risk():
                meeting = self._at_points.get((name, node))
                met[name, node] = meeting = meeting or train.meeting(node, authority)
                meeting.under_us = min(meeting.under_us, now_us) if under else meeting.under_us
        self._at_points = self._renew(self._at_points, met, self._record.at_points)

    def _look_at_roads(self) -> None:
        met = {
            (train.name, road): self._on_roads.get((train.name, road)) or train.meeting(road)
            for train in self._trains.values()
            for road in self._roads_under(train)
        }
        self._on_roads = self._renew(self._on_roads, met, self._record.on_roads)

    def _roads_under(self, train: FollowedTrain) -> Iterator[str]:
        for road, middles in self._middles.items():
            near = self._near[road, train.overhang_um]
            if not near.isdisjoint(train.axles) or any(map(train.straddles, middles)):
                yield road

    def _renew(
        self,
        before: dict[tuple[str, str], Meeting],
        now: dict[tuple[str, str], Meeting],
        record: list[Meeting],
    ) -> dict[tuple[str, str], Meeting]:
        for key in before.keys() - now.keys():
            before[key].end_us = self._railway.scheduler.now_us
        record += [meeting for key, meeting in now.items() if key not in before]
        return now
