"""What one train, and any part that it leaves behind, does along a route.

Every drive has a distance, so it is known beforehand where each axle is at any time.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from trackproof_hil.assurance.campaign.routes import CLEARANCE_M, Route, dwell_ms
from trackproof_hil.assurance.campaign.vehicles import Vehicle
from trackproof_hil.scenario.writer import Row
from trackproof_profiles.detection.treadle_keys import TREADLE
from trackproof_profiles.site.model import AXLE_COUNTER

Period = tuple[float, float]

HURRY_KMH = 1000
_EARLY_M = 0.01  # A train slows this far before a slower track, since distances are rounded.


class Move(NamedTuple):
    """At one speed, which may be zero. Positions are those of the first axle."""

    start_s: float
    end_s: float
    from_m: float
    to_m: float
    axles_m: tuple[float, ...]

    def while_front_within(self, low_m: float, high_m: float) -> Period | None:
        least_m, greatest_m = sorted((self.from_m, self.to_m))
        if greatest_m < low_m or high_m < least_m:
            return None
        if least_m == greatest_m:
            return self.start_s, self.end_s
        pace = (self.end_s - self.start_s) / (self.to_m - self.from_m)
        one, other = (
            self.start_s + (at_m - self.from_m) * pace
            for at_m in (max(low_m, least_m), min(high_m, greatest_m))
        )
        return min(one, other), max(one, other)


class Journey:
    """Its times run from 0 until it is given a place in the timetable."""

    def __init__(self, route: Route) -> None:
        self.route = route
        self.rows: list[Row] = []
        self.moves: list[Move] = []
        self.spoilt: set[str] = set()  # Sections that may need a reset afterwards.

    @property
    def end_s(self) -> float:
        return float(max(row["t"] for row in self.rows))

    def placings(self) -> list[Row]:
        return [row for row in self.rows if row["do"] == "place"]

    def add(self, t: float, do: str, **keys: object) -> None:
        self.rows.append({"t": round(t, 3), "do": do, **keys})

    def delay(self, seconds: float) -> None:
        for row in self.rows:
            row["t"] = round(row["t"] + seconds, 3)
        self.moves = [
            move._replace(start_s=move.start_s + seconds, end_s=move.end_s + seconds)
            for move in self.moves
        ]

    def covers(self, from_m: float, to_m: float) -> list[Period]:
        """When any part of a train is on that stretch of the route."""
        return _joined(m.while_front_within(from_m, to_m + m.axles_m[-1]) for m in self.moves)

    def wholly_within(self, from_m: float, to_m: float) -> list[Period]:
        fitting = (move for move in self.moves if move.axles_m[-1] < to_m - from_m)
        return _joined(m.while_front_within(from_m + m.axles_m[-1], to_m) for m in fitting)

    def put_on(self, name: str, vehicle: Vehicle, at_m: float, t: float = 0) -> Train:
        at, toward = self.route.place(at_m)
        self.add(t, "place", train=name, at=at, toward=toward, axles_m=list(vehicle.axles_m))
        train = Train(self, name, vehicle.axles_m, at_m, t)
        train.upset_counts()
        if any(b - a <= self.route.territory.sensed_m + 0.01 for a, b in pairwise(vehicle.axles_m)):
            heads = (mark for mark in self.route.marks if mark.is_head)  # They can't count it.
            self.spoilt.update(section for head in heads for section in head.sections)
        train.wait(0)
        train.dwell()
        return train


def _joined(found: Iterable[Period | None]) -> list[Period]:
    periods: list[Period] = []
    for start_s, end_s in sorted(period for period in found if period):
        if periods and start_s <= periods[-1][1] + 0.01:
            start_s, end_s = periods[-1][0], max(end_s, periods.pop()[1])
        periods.append((start_s, end_s))
    return periods


class Train:
    def __init__(
        self, journey: Journey, name: str, axles_m: tuple[float, ...], at_m: float, t: float
    ) -> None:
        self.name = name
        self.axles_m = axles_m
        self.at_m = at_m
        self.t = t  # When it has done all that it was told so far.
        self._journey = journey
        self._route = journey.route
        self._way = 0

    def wait(self, seconds: float) -> None:
        self._move(seconds, self.at_m)

    def run_to(self, to_m: float, speed_kmh: float) -> None:
        """At that speed, or at the lowest of the tracks under it."""
        for until_m, allowed_kmh in self._allowed(to_m, speed_kmh):
            kmh = max(0.1, math.floor(allowed_kmh * 10) / 10)
            for start_m, end_m in self._long_stretches(until_m, kmh / 3.6):
                self._drive(start_m, kmh)
                self._drive(end_m, HURRY_KMH)
            self._drive(until_m, kmh)

    def divide(self, after_axle: int, name: str) -> Train:
        """Returns the rear part."""
        self._journey.add(self.t, "divide", train=self.name, after_axle=after_axle, rear=name)
        first_m = self.axles_m[after_axle]
        rear_m = tuple(axle - first_m for axle in self.axles_m[after_axle:])
        self.axles_m = self.axles_m[:after_axle]
        rear = Train(self._journey, name, rear_m, self.at_m - first_m, self.t)
        rear._way = self._way
        return rear

    def lift(self) -> None:
        self.wait(0.01)
        self.dwell()
        self.upset_counts()
        self._journey.add(self.t, "remove", train=self.name)

    def dwell(self) -> None:
        """No unit that polls could see a train dip into a track circuit and straight out again."""
        if self._sections_here(counted=False):
            self.wait(dwell_ms(self._route.territory.site.timing) / 1000)

    def upset_counts(self) -> None:
        """It is put on the rails here, or taken off them."""
        self._journey.spoilt.update(self._sections_here(counted=True))
        self._upset_heads()

    def _sections_here(self, counted: bool) -> list[str]:
        sections, margin_m = self._route.territory.site.sections, self._route.territory.reach_m
        return [
            name
            for from_m, to_m, name in self._route.stretches
            if from_m - margin_m <= self.at_m <= to_m + self.axles_m[-1] + margin_m
            if (sections[name].type == AXLE_COUNTER) == counted
        ]

    def _upset_heads(self) -> None:
        sections = self._route.territory.site.sections
        reach_m = self._route.territory.reach_m + 0.01
        for mark in self._route.marks:
            behind_m = self.at_m - mark.at_m
            counts = mark.is_head or any(sections[name].type == TREADLE for name in mark.sections)
            if counts and any(abs(behind_m - axle) <= reach_m for axle in self.axles_m):
                self._journey.spoilt.update(mark.sections)

    def _drive(self, to_m: float, speed_kmh: float) -> None:
        distance_m = round(abs(to_m - self.at_m), 3)
        if not distance_m:
            return
        way = 1 if to_m > self.at_m else -1
        if way == -self._way:
            self._upset_heads()
            self.dwell()
        self._way = way
        self._journey.add(
            self.t, "drive", train=self.name, speed_kmh=way * speed_kmh, distance_m=distance_m
        )
        self._move(distance_m * 3.6 / speed_kmh, self.at_m + way * distance_m)

    def _move(self, seconds: float, to_m: float) -> None:
        end_s = math.ceil((self.t + seconds) * 1000) / 1000
        self._journey.moves.append(Move(self.t, end_s, self.at_m, to_m, self.axles_m))
        self.t, self.at_m = end_s, to_m

    def _allowed(self, to_m: float, speed_kmh: float) -> list[tuple[float, float]]:
        """How far it goes at each speed."""
        route, behind_m = self._route, self.axles_m[-1] + _EARLY_M
        least_m, greatest_m = sorted((self.at_m, to_m))
        changes = (leg.from_m + by_m for leg in route.legs for by_m in (-_EARLY_M, behind_m))
        between = sorted((m for m in changes if least_m < m < greatest_m), reverse=to_m < self.at_m)
        found: list[tuple[float, float]] = []
        for one_m, other_m in pairwise([self.at_m, *between, to_m]):
            at_m = (one_m + other_m) / 2
            kmh = min(speed_kmh, route.speed_kmh(at_m - behind_m, at_m + _EARLY_M))
            if found and found[-1][1] == kmh:
                found.pop()
            found.append((other_m, kmh))
        return found

    def _long_stretches(self, to_m: float, speed: float) -> Iterator[tuple[float, float]]:
        territory = self._route.territory
        if self._route.is_located:  # Wherever it falls silent, it is taken to keep to line speed.
            return
        least_m, greatest_m = sorted((self.at_m, to_m))
        near = []
        for mark in self._route.marks:
            near_s = territory.near_head_s if mark.is_head else territory.near_joint_s
            near_m = near_s * speed + CLEARANCE_M
            near.append((mark.at_m - near_m, mark.at_m + self.axles_m[-1] + near_m))
        near_m = territory.near_joint_s * speed + CLEARANCE_M
        for leg in self._route.legs:
            for span_um in territory.unhurried[leg.track]:
                low_m, high_m = sorted(map(leg.along, span_um))
                near.append((low_m - near_m, high_m + self.axles_m[-1] + near_m))
        taken = [(-math.inf, -math.inf), *_joined(near), (math.inf, math.inf)]
        free = [(max(least_m, a[1]), min(greatest_m, b[0])) for a, b in pairwise(taken)]
        free = [(a_m, b_m) for a_m, b_m in free if b_m - a_m > territory.hurries_after_s * speed]
        yield from free if to_m > self.at_m else ((b, a) for a, b in reversed(free))
