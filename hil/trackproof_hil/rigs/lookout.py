"""Watches a predictor's approaches, and writes down for the judge what was really on them."""

from __future__ import annotations

import math

from trackproof_hil.judge.sightings import PERIOD_US, Nearest, Sighting, spans, stretches
from trackproof_profiles.site.model import UM_PER_M, Place
from trackproof_sim.railway.cells import How
from trackproof_sim.world import World

_OUTRIGHT_OHM = 100  # An axle like this is as good as gone.


class Lookout:
    def __init__(self, world: World, name: str, sightings: list[Sighting]) -> None:
        self._world = world
        self._approaches = world.approaches[name]
        self._stretches = list(stretches(world.design.site, name))
        self._sightings = sightings
        self._axles: set[int] = set()
        world.railway.watch(spans(world.design.site, name), self._passed)
        world.scheduler.after(0, self._look)

    def _passed(self, axle: int, came: bool, _: How) -> None:
        self._axles ^= {axle}

    def _look(self) -> None:
        approaches, scheduler = self._approaches, self._world.scheduler
        places = {axle: self._world.railway.place_of(axle) for axle in self._axles}
        sides = self._nearest(0, places), self._nearest(1, places)
        seen = Sighting(scheduler.now_us, sides, approaches.severed(), approaches.ballast_ohm_km())
        if [each[1:] for each in self._sightings[-2:]] == [seen[1:]] * 2:
            self._sightings.pop()  # So a still spell has just its first and its last.
        self._sightings.append(seen)
        scheduler.after(PERIOD_US, self._look)

    def _nearest(self, side: int, places: dict[int, Place]) -> Nearest:
        found = sorted(
            (abs(place.at_um - origin_um) / UM_PER_M, axle)
            for its_side, span, origin_um in self._stretches
            if its_side == side
            for axle, place in places.items()
            if span.holds(place)
        )

        def first(most_ohm: float) -> float:
            ohm = self._approaches.axle_ohm
            return next((m for m, n in found if ohm(n, places[n]) <= most_ohm), math.inf)

        limits = math.inf, self._approaches.design.poorest_shunt_ohm, _OUTRIGHT_OHM
        return Nearest(*map(first, limits))
