"""Fits journeys together, as closely as they can go with no two trains in one place."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator

from trackproof_hil.assurance.campaign.journey import Journey, Period
from trackproof_hil.assurance.campaign.routes import CLEARANCE_M
from trackproof_profiles.site.area import NO_UNIT

_PIECE_M = 10  # Track is booked in pieces of this length, or longer ones on a long track.
_PIECES_MAX = 200
_GAP_S = 0.05
_HANDOVER_S = 1  # Of an on-board unit, from one train to the next.

_Booking = tuple[Hashable, Period]


class Timetable:
    def __init__(self) -> None:
        self.journeys: list[Journey] = []
        self.occupied: dict[str, list[Period]] = defaultdict(list)  # By section.
        self._booked: dict[Hashable, list[Period]] = defaultdict(list)

    def start_of(self, journey: Journey, earliest_s: float) -> float:
        """When its way is free."""
        return self._free_from(self._wanted(journey, earliest_s)[0], earliest_s)

    def _wanted(self, journey: Journey, earliest_s: float) -> tuple[list[_Booking], list[str]]:
        """What it needs to itself, and the on-board units among that: the first to be free."""
        wanted = [(what, each) for what, *on in _needs(journey) for each in journey.covers(*on)]
        area, trains = journey.route.territory.site.area, journey.placings()
        if not (area and journey.route.is_located):
            return wanted, []
        spell = 0, journey.end_s + _HANDOVER_S
        units = sorted(
            area.units, key=lambda unit: self._free_from([*wanted, ((unit,), spell)], earliest_s)
        )[: len(trains)]
        return wanted + [((unit,), spell) for unit in units], units

    def equipment_in_use(self, t: float) -> set[str]:
        """The on-board units of the trains under way, and the transponders on their routes."""
        under_way = [each for each in self.journeys if each.moves[0].start_s <= t <= each.end_s]
        units = {row.get("unit", "") for each in under_way for row in each.placings()}
        return units | {name for each in under_way for _, name in each.route.transponders}

    def add(self, journey: Journey, earliest_s: float) -> float:
        """Delays the journey until its way is free, and sets its points. Returns its start."""
        wanted, units = self._wanted(journey, earliest_s)
        for row in journey.placings() if journey.route.territory.site.area else ():
            row["unit"] = units.pop(0) if units else NO_UNIT
        delay_s = self._free_from(wanted, earliest_s)
        for what, (start_s, end_s) in wanted:
            self._booked[what].append((start_s + delay_s, end_s + delay_s))

        moves, journey.rows = journey.rows, []  # Points are set before a train is put on them.
        for at_m, name, position, *_ in journey.route.points:
            for start_s, _ in journey.covers(at_m - CLEARANCE_M, at_m + CLEARANCE_M):
                journey.add(start_s, "throw", points=name, to=position)
        journey.rows += moves
        journey.delay(delay_s)
        for from_m, to_m, section in journey.route.stretches:
            self.occupied[section] += journey.covers(from_m, to_m)
        self.journeys.append(journey)
        return delay_s

    def next_empty(self, section: str, t: float, margin_s: float) -> float:
        """The first time from `t` on with no train in the section for that long on either side."""
        for start_s, end_s in sorted(self.occupied[section]):
            if start_s - margin_s < t < end_s + margin_s:
                t = end_s + margin_s
        return t

    def _free_from(self, wanted: list[_Booking], delay_s: float) -> float:
        clashes = sorted(
            (taken[0] - end_s - _GAP_S, taken[1] - start_s + _GAP_S)
            for what, (start_s, end_s) in wanted
            for taken in self._booked[what]
        )
        for from_s, to_s in clashes:
            if from_s < delay_s < to_s:
                delay_s = to_s
        return math.ceil(delay_s * 1000) / 1000


def _needs(journey: Journey) -> Iterator[tuple[Hashable, float, float]]:
    route = journey.route
    for points in route.points:
        yield points.name, points.at_m - points.fouls_m, points.at_m + points.fouls_m
    for leg in route.legs:
        pieces = min(math.ceil(leg.length_m / _PIECE_M), _PIECES_MAX)
        piece_m = leg.length_m / pieces
        for piece in range(pieces):
            from_m = leg.from_m + piece_m * (piece if leg.heading > 0 else pieces - 1 - piece)
            low_m, high_m = from_m - CLEARANCE_M / 2, from_m + piece_m + CLEARANCE_M / 2
            if route.first_m <= high_m and low_m <= route.last_m:
                yield (leg.track, piece), low_m, high_m
