"""The rails of each crossing predictor, solved as lines with the true axles on them.

One feed drives both approaches. A sensor on each side of it measures that side's current.
"""

from __future__ import annotations

import cmath
from collections.abc import Callable
from typing import TYPE_CHECKING, cast

import numpy as np

from trackproof.head.impedance_meter import FEED, ImpedanceMeter
from trackproof.link.messages import UNFIT
from trackproof_profiles.circuits.line import Across, Break, Rails
from trackproof_profiles.circuits.predictor import PREDICTOR, SIDES, Predictor, lay_approach
from trackproof_profiles.site.model import TRACK_CIRCUIT, Layout, Place, Span, micrometres
from trackproof_sim.condition import Condition, Undo
from trackproof_sim.equipment.bought_predictor import BoughtPredictor
from trackproof_sim.physics.ballast import Ballast
from trackproof_sim.physics.base import Physics, Probe
from trackproof_sim.railway.cells import How
from trackproof_sim.sensors.track_relay import TrackContact

if TYPE_CHECKING:
    from trackproof_sim.physics.circuits.rails import Circuits
    from trackproof_sim.world import World

_TERMINATION_OHM = 0.003
_OPEN_OHM = 1e9
_DRIEST_OHM_KM = 100
_BEYOND_M = 5000  # The rails run on past a terminating shunt.
_INSULATED_OHM = 1e4
_SORT_BLOCKS = 5
_AXLES_MAX = 8  # Of those that shunt, on each side. Next to no current gets past so many.
_SOURCE = 50  # The resistance behind the feed, in ranges of the meter.
_NOISE, _FULL_SCALE = 2, (1 << 17) - 1  # In the converter's counts.
_BLOCKS = 64  # Of noise that is made at a time.


def _place(distance_m: float) -> Place:
    return Place("", micrometres(distance_m))


class Side:
    """One approach, straightened out so that a place on it is its distance from the feed."""

    def __init__(self, layout: Layout, feed: Place, side: str, length_m: float) -> None:
        self.pieces = lay_approach(layout, feed, side, length_m)
        self.termination_open = Condition()
        self.breaks_m: list[float] = []
        self.length_m = length_m
        end_um = micrometres(length_m + _BEYOND_M)
        self._rails = Rails(Layout({"": end_um}, {}, frozenset()), [Span("", 0, end_um)])
        self._solved: tuple[object, complex] = None, 0

    def distance_m(self, place: Place) -> float | None:
        for piece in self.pieces:
            if (distance_m := piece.distance_m(place)) is not None:
                return distance_m
        return None

    def break_rail(self, at_m: float) -> Undo:
        self.breaks_m.append(at_m)
        return lambda: self.breaks_m.remove(at_m)

    def ohms(self, series: complex, ballast: float, axles: list[tuple[float, float]]) -> complex:
        """As the feed finds it. Each axle is its distance and its resistance."""
        if not self.termination_open.holds:
            axles = [*axles, (self.length_m, _TERMINATION_OHM)]
        case = ballast, axles, tuple(self.breaks_m)
        if case != self._solved[0]:
            one_amp = Across(_place(0), _OPEN_OHM, _OPEN_OHM)
            across = [one_amp, *(Across(_place(at_m), ohms) for at_m, ohms in axles)]
            way_round = 2 * cmath.sqrt(series * ballast)  # Through the earth, from either side.
            breaks = [Break(_place(at_m), way_round) for at_m in self.breaks_m]
            self._solved = case, self._rails.solve(series, ballast, across, breaks)[0]
        return self._solved[1]


class FrontEnd(Probe):
    """Three converters, with their noise, which sample in step with the feed."""

    def __init__(self, design: Predictor, seed: int) -> None:
        self._design = design
        self._random = np.random.default_rng(seed)
        self._turns = np.tile([1, 1j, -1, -1j], design.cycles)
        self._noise = iter(np.empty((0, 3, len(self._turns))))
        self.meter = self.start()

    def start(self) -> ImpedanceMeter:
        self.meter = ImpedanceMeter(self._design.settings())
        return self.meter

    def sample(self) -> None:
        """Each block has been handed over as it ended."""

    def convert(self, phasors: tuple[complex, complex, complex]) -> None:
        if (noise := next(self._noise, None)) is None:
            self._noise = iter(self._random.normal(0, _NOISE, (_BLOCKS, 3, len(self._turns))))
            noise = next(self._noise)
        counts = np.rint(np.multiply.outer(phasors, self._turns).real + noise)
        if abs(phasors[0]) > _FULL_SCALE - 10 * _NOISE:
            counts = np.clip(counts, -_FULL_SCALE, _FULL_SCALE)
        self.meter.measure(*counts.astype(int).tolist())


class Approaches:
    """All that one predictor is connected to."""

    def __init__(self, world: World, name: str) -> None:
        self._world, self._name = world, name
        site = world.design.site
        self.design: Predictor = site.sections[name].details
        self.sides = {
            side: Side(site.layout, site.sections[name].at, side, length_m)
            for side, length_m in zip(SIDES, self.design.approaches_m, strict=True)
            if length_m
        }
        self.lead_open = Condition()
        self.films_ohm: list[float] = []  # While there is one, no axle shunts better than it.
        self.leaks_ohm_km: list[float] = []  # Nor is the ballast better than any of these.
        wettest = self.design.wettest_ohm_km
        self.ballast = Ballast(world.scheduler, wettest, max(wettest, _DRIEST_OHM_KM), lambda: None)
        self.listeners: list[Callable[[], None]] = []  # Told when a block has been measured.
        self._front_ends: list[FrontEnd] = []
        self._axles: set[int] = set()
        self._nearest: set[int] = set()
        self._circuits = cast("Circuits", world.physics.of_type(TRACK_CIRCUIT))
        world.railway.watch(list(world.design.extents[name].spans), self._passed)
        self._blocks = 0
        self._await_block()

    def front_end(self) -> FrontEnd:
        seed = self._world.random(f"predictor {self._name} {len(self._front_ends)}").getrandbits(64)
        self._front_ends.append(FrontEnd(self.design, seed))
        return self._front_ends[-1]

    def side(self, name: str | None) -> Side:
        """With no name, its first."""
        return self.sides[name or next(iter(self.sides))]

    def ballast_ohm_km(self) -> float:
        return min([self.ballast.ohm_km, *self.leaks_ohm_km])

    def severed(self) -> bool:
        sides = self.sides.values()
        return self.lead_open.holds or any(s.breaks_m or s.termination_open.holds for s in sides)

    def axle_ohm(self, axle: int, place: Place) -> float:
        """A predictor's voltage is too low to puncture any film."""
        wheelset = self._circuits.wheelset(axle)
        ohms = wheelset.ohms + sum(film.ohms for film in wheelset.films if film.covers(place))
        return max([ohms, *self.films_ohm])

    def _passed(self, axle: int, came: bool, _: How) -> None:
        (self._axles.add if came else self._axles.remove)(axle)
        self._nearest = set()

    def _await_block(self) -> None:
        self._blocks += 1
        self._world.scheduler.at(round(self._blocks * self.design.block_s * 1e6), self._end_block)

    def _end_block(self) -> None:
        # Of a long train, only the axles that were nearest a moment ago can be nearest now.
        afresh = self._blocks % _SORT_BLOCKS == 0 or not self._nearest
        axles = self._axles if afresh else self._nearest
        places = {axle: self._world.railway.place_of(axle) for axle in axles}
        if afresh:
            self._nearest = set()
        one, other = (self._side_ohms(side, places) / self.design.range_ohm for side in SIDES)
        volts = 0 if self.lead_open.holds else FEED / (1 / one + 1 / other + 1 / _SOURCE)
        for front_end in self._front_ends:
            front_end.convert((volts, volts / one, volts / other))
        for listener in self.listeners:
            listener()
        self._await_block()

    def _side_ohms(self, name: str, places: dict[int, Place]) -> complex:
        if not (side := self.sides.get(name)):
            return _OPEN_OHM  # Insulated joints cut it off.
        found = ((side.distance_m(place), axle) for axle, place in places.items())
        axles: list[tuple[float, float]] = []
        for distance_m, axle in sorted((at_m, n) for at_m, n in found if at_m is not None):
            self._nearest.add(axle)
            if (ohms := self.axle_ohm(axle, places[axle])) < _INSULATED_OHM:
                axles.append((distance_m, ohms))
                if len(axles) == _AXLES_MAX:
                    break
        return side.ohms(self.design.series_ohm_km, self.ballast_ohm_km(), axles)


class Predictors(Physics):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._bought: dict[str, BoughtPredictor] = {}
        site = world.design.site
        for name in site.sections_of(PREDICTOR):
            world.approaches[name] = Approaches(world, name)
            world.ballast[name] = world.approaches[name].ballast
            if site.sections[name].by_contact:
                self._buy(name)

    def probe(self, meter: str, channel: int) -> Probe:
        return self.world.approaches[meter].front_end()

    def relay(self, section: str) -> list[TrackContact]:
        world, own = self.world, self.world.design.site.sections[section]
        predictor = section if own.type == PREDICTOR else own.details
        bought = self._bought[predictor]
        lag_us = own.detect_ms * 1000
        contacts = [TrackContact([], lag_us, world.railway, world.scheduler) for _ in range(2)]

        def follow() -> None:
            for contact in contacts:
                contact.energise(not bought.warns if predictor == section else bought.healthy)

        follow()
        world.approaches[predictor].listeners.append(follow)
        return contacts

    def _buy(self, name: str) -> None:
        site, approaches = self.world.design.site, self.world.approaches[name]
        lag_s = (site.timing.reaction_ms + site.sections[name].detect_ms) / 1000
        bought = self._bought[name] = BoughtPredictor(approaches.design, lag_s)
        meter = approaches.front_end().meter
        sides = [2 * SIDES.index(side) for side in approaches.sides]

        def measure() -> None:
            ohms = [complex(*meter.values[at : at + 2]) / 1e6 for at in sides]
            bought.measure(None if meter.flags & UNFIT else ohms)

        approaches.listeners.append(measure)
