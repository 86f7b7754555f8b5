"""Where the axles on a predictor's approaches really were, ten times a second."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from trackproof_profiles.site.model import UM_PER_M, End, Place, Site, Span, micrometres
from trackproof_sim.railway.cells import How

if TYPE_CHECKING:
    from trackproof_sim.world import World

PERIOD_US = 100_000
_OUTRIGHT_OHM = 100  # An axle like this is as good as gone.


class Nearest(NamedTuple):
    """On one approach, in metres from the feed. Each is infinite if there is no such axle."""

    axle_m: float
    shunting_m: float  # Of those that shunt as well as the site asks.
    conducting_m: float  # Of those that shunt at all.


class Sighting(NamedTuple):
    time: int
    sides: tuple[Nearest, Nearest]
    severed: bool  # A rail, a terminating shunt or a lead is open.
    ballast_ohm_km: float


def _stretches(site: Site, name: str) -> Iterator[tuple[int, Span, int]]:
    """Each with its side, and where on its track the feed would be."""
    layout, section = site.layout, site.sections[name]
    for side, length_m in enumerate(section.details.approaches_m):
        track, origin_um = section.at
        way, from_um = 2 * side - 1, origin_um
        while length_m:
            far_um = origin_um + way * micrometres(length_m)
            to_um = min(max(far_um, 0), layout.lengths_um[track])
            if to_um != from_um:
                yield side, Span(track, min(from_um, to_um), max(from_um, to_um)), origin_um
            if to_um == far_um:
                break
            end = End(track, "end" if way > 0 else "start")
            (paths,) = layout.node_at[end].paths.values()
            onto = next(leg for path in paths if end in path for leg in path if leg != end)
            track, from_um = onto.track, layout.position_um(onto)
            way = 1 if onto.side == "start" else -1
            origin_um = from_um - way * abs(to_um - origin_um)


def spans(site: Site, name: str) -> list[Span]:
    joined: list[Span] = []
    for span in sorted(span for _, span, _ in _stretches(site, name)):
        if joined and (joined[-1].track, joined[-1].to_um) == span[:2]:
            span = Span(*joined.pop()[:2], span.to_um)
        joined.append(span)
    return joined


class Lookout:
    def __init__(self, world: World, name: str, sightings: list[Sighting]) -> None:
        """It adds to `sightings` only what differs from the last, or follows a change."""
        self._world = world
        self._approaches = world.approaches[name]
        self._stretches = list(_stretches(world.design.site, name))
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
            for its_side, (track, from_um, to_um), origin_um in self._stretches
            if its_side == side
            for axle, place in places.items()
            if place.track == track and from_um <= place.at_um <= to_um
        )

        def first(most_ohm: float) -> float:
            ohm = self._approaches.axle_ohm
            return next((m for m, n in found if ohm(n, places[n]) <= most_ohm), math.inf)

        limits = math.inf, self._approaches.design.poorest_shunt_ohm, _OUTRIGHT_OHM
        return Nearest(*map(first, limits))
