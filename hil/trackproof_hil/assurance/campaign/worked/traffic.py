"""The trains of one run: which lines they take, where they stop, and which of them cross."""

from __future__ import annotations

import math
from functools import partial
from random import Random

from trackproof_hil.assurance.campaign.routes import CLEARANCE_M
from trackproof_hil.assurance.campaign.worked.customs import Customs, pull
from trackproof_hil.assurance.campaign.worked.ground import Ground
from trackproof_hil.assurance.campaign.worked.lines import Line
from trackproof_hil.assurance.campaign.worked.take import Actor, Take
from trackproof_hil.assurance.campaign.worked.trip import Trip
from trackproof_profiles.logic.equipment import NORMAL, GroundFrame, PointMachine
from trackproof_sim.railway.driver import SHORT_M

_CALLS_MAX = 3


class Traffic:
    def __init__(self, ground: Ground, customs: list[Customs]) -> None:
        self._ground, self._customs = ground, customs
        self.lines = [line for line in ground.all_lines if self._may_be_run(line)]

    def _may_be_run(self, line: Line) -> bool:
        room_m = line.stretches[0].from_m - 2 * CLEARANCE_M
        shortest = line.territory.fleet.singles[0]
        closed = not any(each.open_start for each in self._ground.all_lines)
        catch = any(
            isinstance(frame, GroundFrame) and name in frame.catch_points and lie == NORMAL
            for name, lie in line.lies.items()
            for frame in [line.workers.get(name)]
        )
        return (
            (line.open_start or closed or room_m >= shortest.length_m)
            and not catch
            and line.is_lawful_from(line.limits(0)[0])
            and all(each.permits(line, False) for each in self._customs)
        )

    def any_line(self, random: Random) -> Line:
        """Sidings get fewer trains."""
        weights = [3 if line.open_start and line.open_end else 1 for line in self.lines]
        return random.choices(self.lines, weights)[0]

    def any_train(self, take: Take, random: Random, name: str) -> Actor:
        trip = Trip(take, random, name, self.any_line(random), False)
        trip.patience_s = self._ground.settle_s * random.choice((0.3, 1, 1))
        others = [line for line in self.lines if self._may_cross(trip, line)]
        if others and random.random() < 0.35:
            other = Trip(take, random, f"{name}x", random.choice(others), False)
            if self._may_cross(other, trip.line):
                return self._cross(trip, other)
        trip.choosy = random.random() < 0.7
        return self.run(trip, halts=random.choice((0, 0, 1, 1, 2)))

    def run(self, trip: Trip, halts: int = 0) -> Actor:
        take = trip.take
        if trip not in take.trips:
            yield from take.until(lambda: trip.may_take(trip.line), math.inf)
            take.trips.append(trip)
        for customs in self._customs:
            yield from customs.prepare(trip)
        yield from take.until(trip.has_room, math.inf)
        helpers = self._serve(trip)
        helpers.append(take.start(self._halt(trip, halts, helpers)))
        yield 0  # So that they may say where it has to stop.
        yield from trip.run()
        for helper in helpers:
            take.stop(helper)
        for name in [name for name, holder in take.held.items() if holder is trip]:
            if isinstance(self._ground.logic.equipment.get(name), GroundFrame):
                yield from pull(take, name, NORMAL)
            del take.held[name]
        take.trips.remove(trip)

    def _serve(self, trip: Trip) -> list[Actor]:
        return [trip.take.start(customs.serve(trip)) for customs in self._customs]

    def _halt(self, trip: Trip, halts: int, helpers: list[Actor]) -> Actor:
        """It stands for a moment or for about a timer's length, and may then go back."""
        take, random = trip.take, trip.random
        for _ in range(halts):
            yield from take.until(lambda: trip.placed, math.inf)
            from_m = max(trip.front_m, trip.steady_to_m) + trip.stopping_m + SHORT_M
            spans = [(s.from_m, s.to_m + trip.vehicle.length_m) for s in trip.line.stretches]
            if not (spans := [(max(a, from_m), b) for a, b in spans if b > from_m]):
                return
            motors = self._ground.logic.devices(PointMachine)
            ahead = [p for p in trip.line.movable if p.name in motors and p.at_m > from_m]
            points = random.choice(ahead) if ahead and random.random() < 0.3 else None
            if points:
                spans = [(points.at_m + 1, points.at_m + trip.vehicle.length_m)]
            trip.limits["halt"] = at_m = round(random.uniform(*random.choice(spans)), 1)
            yield from take.until(partial(trip.has_come_to, at_m), math.inf)
            if trip.speed > 2:
                del trip.limits["halt"]
                continue
            yield from take.until(lambda: not trip.speed, math.inf)
            about_s = random.choice([3, 10, *self._ground.times_s, *self._ground.times_s[-2:]])
            if points:
                yield from self._call_under(take, random, points.name)
            yield about_s * random.uniform(0.6, 1.3)
            del trip.limits["halt"]
            free = trip not in take.held.values() and not trip.limits
            back = all(each.permits(trip.line.reversed, True) for each in self._customs)
            if free and back and random.random() < 0.35 and trip.turn_back():
                for helper in helpers[: len(self._customs)]:
                    take.stop(helper)
                helpers[: len(self._customs)] = self._serve(trip)

    def _call_under(self, take: Take, random: Random, points: str) -> Actor:
        """While the train stands on them, someone tries the buttons that could move them."""
        ground = self._ground
        buttons = [n for n in ground.buttons if n in ground.behind(points) and n not in take.held]
        named = [name for name in buttons if name.rpartition(".")[0] == points] or buttons
        for name in random.sample(named, min(len(named), _CALLS_MAX)):
            take.press(name)
            yield 1.5
        yield from take.until(lambda: not take.timers_s(), ground.settle_s / 2)

    def _may_cross(self, trip: Trip, other: Line) -> bool:
        refuge = trip.line.refuge(other) if trip.line.opposes(other) else None
        frames = (
            trip.line.workers.get(name) for name, lie in trip.line.lies.items() if lie != NORMAL
        )
        by_hand = any(not each or isinstance(each, GroundFrame) for each in frames)
        fits = refuge and refuge[1] - refuge[0] > trip.vehicle.length_m + 2 * SHORT_M
        return bool(fits) and not by_hand

    def _cross(self, one: Trip, other: Trip) -> Actor:
        """Each has orders only as far as its own road of the loop, until the other is in."""
        take, pair = one.take, (one, other)
        one.partner, other.partner = other, one
        yield from take.until(lambda: all(each.may_take(each.line) for each in pair), math.inf)
        take.trips += pair
        refuges = {each: each.line.refuge(mate.line) or (0, 0) for each, mate in (pair, pair[::-1])}
        for each, (_, to_m) in refuges.items():
            each.limits["order"] = to_m - SHORT_M
        running = [take.start(self.run(one))]
        yield one.random.uniform(0, 60)
        running.append(take.start(self.run(other)))
        yield from take.until(
            lambda: all(each.gone or each.tail_m > refuges[each][0] for each in pair), math.inf
        )
        for each in pair:
            del each.limits["order"]
        yield from take.until(lambda: not any(map(take.is_busy, running)), math.inf)
