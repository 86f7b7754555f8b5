"""One track circuit. Whenever anything changes, it works out the tones at each receiver.

By itself it is a DC circuit. Another kind is a subclass, with a line in `kinds.py`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import islice, product
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from trackproof.head.circuit_meter import CircuitMeter, DcMeter
from trackproof_profiles.circuits.line import Across, Break, current
from trackproof_profiles.circuits.plan import Plan, plan_circuit
from trackproof_profiles.site.model import UM_PER_M, Place
from trackproof_sim.condition import Undo
from trackproof_sim.physics.ballast import Ballast
from trackproof_sim.physics.circuits.network import Network
from trackproof_sim.physics.circuits.waves import Tone, Wave
from trackproof_sim.physics.circuits.wheels import FILMS, Wheels
from trackproof_sim.physics.truth import Truth
from trackproof_sim.railway.cells import How

if TYPE_CHECKING:
    from trackproof_sim.physics.circuits.rails import Circuits
    from trackproof_sim.physics.circuits.waves import Samples

T = TypeVar("T")
_LOOK_US = 40_000  # How often it looks whether the axles on it have moved.
_SMOTHERING, _CLEAN_OHM, _SMOTHERED_US = 3, 0.01, 500_000  # Axles, and how long the rest can wait.
_DRIFT_STEPS = 400
_STEP_OHM = 0.01  # They have, once they have taken in or left out this much rail.
TOLERANCE = 0.1  # A level this near a threshold may be read as on either side of it.


class Fracture(NamedTuple):
    place: Place
    ohms: float | None  # None for a clean break, with only the earth as a way round.


class Stray(NamedTuple):
    """Something other than a feed that drives current into the rails."""

    wave: Wave
    sources: Sequence[Across]
    way: Sequence[tuple[str, int, int]] = ()  # The track along which it runs to the first source.

    def past(self, breaks: Sequence[Break]) -> list[Across]:
        """What runs along the rails drops its volts in them, and is not forced through a break."""
        sources = list(self.sources)
        for (place, _), (track, from_um, to_um) in product(breaks, self.way):
            if place.track == track and min(from_um, to_um) <= place.at_um < max(from_um, to_um):
                _, ohms, volts = self.sources[to_um < from_um]
                beyond = Place(track, place.at_um + 1)
                sources += [Across(place, ohms, volts), Across(beyond, ohms, -volts)]
        return sources


class Circuit:
    firmware: type[CircuitMeter] = DcMeter

    def __init__(self, circuits: Circuits, name: str) -> None:
        self.circuits, self.name = circuits, name
        self.world = world = circuits.world
        site, extents = world.design.site, world.design.extents
        self.plan: Plan = plan_circuit(site, extents, name)  # As designed. `network` has it as is.
        self.keys = keys = self.plan.keys
        self.wave = self.make_wave()
        self.ballast = Ballast(world.scheduler, keys.wettest_ohm_km, keys.driest_ohm_km, self.stir)
        self.network = Network(self.plan, self.ballast.ohm_km)
        self.wheels = Wheels(world, self.plan.spans, circuits.wheelset, self._axle_passed)
        rusty = (span for span in self.plan.spans if span.track in site.lineside.rusty)
        self.wheels.films += [FILMS["rust"]._replace(span=span) for span in rusty]
        self.truth = Truth(keys.settling_ms(self.plan.frequency_hz) * 1000)
        # Faults put things in these lists, through `add`.
        self.fractures: list[Fracture] = []
        self.strays: list[Stray] = []
        self.feed_factors: list[float] = []
        self.wrong_waves: list[Wave] = []  # The last is sent in place of its own.
        self.gain_factors: tuple[list[float], list[float]] = ([], [])  # By channel.
        self.cab_codes: list[Stray] = []  # These are meant to be there.
        self.tones: list[list[Tone]] = []  # At each receiver. The first is its own feed's.
        self.listeners: list[Callable[[], None]] = []  # Told when those may have changed.
        self._inside: set[int] = set()  # The axles that it must detect.
        self._shunts: dict[int, Across] = {}
        self._looking = False
        self._stirred_us = 0
        self._put_off = False  # Whether an axle has come or gone since then.
        world.railway.watch(keys.sure_spans(site, name, extents[name].spans), self._passed)

    def make_wave(self) -> Wave:
        """What its feed sends."""
        return Wave()

    def foreign(self, receiver: int) -> Iterable[Tone]:
        """What else arrives at a receiver, but for strays and leaks over failed joints."""
        return ()

    def relay_v(self, tones: Sequence[Tone]) -> float:
        """What a bought receiver makes of them. A DC relay is biased, so polarity counts."""
        hum_v = math.hypot(*(abs(volts) * wave.rms for wave, volts in tones if wave.hz))
        too_much_v = max(0, hum_v - (self.plan.immune_v or math.inf))
        return sum(volts.real for wave, volts in tones if not wave.hz) + too_much_v

    def sample_hz(self) -> int:
        return self.keys.sample_hz

    def filtered(self, tones: Sequence[Tone]) -> list[Tone]:
        """What is left of them behind any filter of a meter's but the one against aliasing."""
        return list(tones)

    def is_disturbed(self) -> bool:
        return bool(self.strays or self.network.leaks or self.wrong_waves)

    def is_deceived(self) -> bool:
        """Whether its own signal, or one just like it, reaches its receivers round any shunt."""
        return False

    def inputs(self, rails_v: Samples, seconds: Samples) -> list[Samples]:
        """What a meter's converters are connected to."""
        return [rails_v]

    def add(self, things: list[T], thing: T) -> Undo:
        def undo() -> None:
            things.remove(thing)
            self.stir()

        things.append(thing)
        self.stir()
        return undo

    def drift(self, factors: list[float], goal: float, over_us: int) -> Undo:
        """Adds a factor that creeps from 1 to `goal`."""
        scheduler, held = self.world.scheduler, [1.0]
        steps, start_us = max(1, min(_DRIFT_STEPS, over_us // _LOOK_US)), scheduler.now_us
        factors.append(held[0])

        def step(number: int) -> None:
            if held:
                factors.remove(held.pop())
                held.append(1 + (goal - 1) * number / steps)
                self.add(factors, held[0])
                if number < steps:
                    scheduler.at(start_us + over_us * (number + 1) // steps, step, number + 1)

        def undo() -> None:
            factors.remove(held.pop())
            self.stir()

        step(0 if over_us else steps)
        return undo

    def plainest_break(self) -> Place:
        """Where a break shows best, on the way from the feed to a receiver."""
        plan, spans = self.plan, self.world.design.extents[self.name].spans

        def weakest_v(place: Place) -> float:
            return min(map(abs, plan.receiver_v(self.ballast.ohm_km, (), [Break(place, 1e6)])))

        places = (Place(t, a + (b - a) * n // 8) for t, a, b in spans for n in (4, 1, 7))
        return min(places, key=lambda place: weakest_v(place) > plan.drop_v / 10)

    def gain(self, channel: int) -> float:
        return math.prod(self.gain_factors[channel])

    def feed(self) -> dict[Network, list[Across]]:
        place, ohms, volts = self.network.plan.feed
        return {self.network: [current(place, volts * math.prod(self.feed_factors) / ohms)]}

    def stir(self) -> None:
        """Call when anything about it has changed."""
        self._stirred_us, self._put_off = self.world.scheduler.now_us, False
        network, ballast = self.network, self.ballast.ohm_km
        network.ballast_ohm_km = ballast
        clean = ((self.plan.broken_rail(place, ballast), ohms) for place, ohms in self.fractures)
        network.breaks = [Break(each.place, ohms or each.ohms) for each, ohms in clean]
        self._shunts = self.wheels.shunts(self._peaks_v)
        network.shunts = list(self._shunts.values())
        for circuit in self.joined():
            circuit.listen()
        if self._shunts and not self._looking:
            self._looking = True
            self.world.scheduler.after(_LOOK_US, self._look)

    def joined(self) -> list[Circuit]:
        return [self.circuits.with_network[each] for each in self.network.joined()]

    def listen(self) -> None:
        """Call when only what comes from elsewhere has changed."""
        places = [receiver.place for receiver in self.plan.receivers]
        self.tones = [[] for _ in places]
        for circuit in self.joined():
            others = (*circuit.strays, *circuit.cab_codes)
            network = circuit.network
            strays = [(each.wave, {network: each.past(network.breaks)}) for each in others]
            sent = [circuit.wave, *circuit.wrong_waves][-1]
            for wave, sources in ((sent, circuit.feed()), *strays):
                found = self.network.volts(places, wave.hz, sources)
                for tones, volts in zip(self.tones, found, strict=True):
                    tones.append(Tone(wave, volts))
        for receiver, tones in enumerate(self.tones):
            tones += self.foreign(receiver)
        for listener in self.listeners:
            listener()
        self._tell_truth()

    def _peaks_v(self, shunts: list[Across]) -> list[float]:
        self.network.shunts = shunts
        volts = self.network.volts([each.place for each in shunts], self.wave.hz, self.feed())
        return [abs(each) * self.wave.crest for each in volts]

    def _passed(self, axle: int, came: bool, _: How) -> None:
        (self._inside.add if came else self._inside.remove)(axle)
        self.world.railway.afterwards(self._axle_passed)

    def _axle_passed(self) -> None:
        self._put_off = True
        if not self._is_smothered():
            self.stir()

    def _is_smothered(self) -> bool:
        """Whether clean axles hold it so far down that the rest of a long train can wait."""
        if self.fractures or self.wheels.films or self.strays or self.network.leaks:
            return False
        known = (self._shunts[axle] for axle in self._inside if axle in self._shunts)
        clean = (each for each in known if abs(each.ohms) <= _CLEAN_OHM)
        far_down = all(abs(tones[0].volts) < self.plan.drop_v / 10 for tones in self.tones)
        return far_down and len(list(islice(clean, _SMOTHERING))) == _SMOTHERING

    def _look(self) -> None:
        self._looking = bool(self._shunts)
        if not self._looking:
            return
        step_m = min(25, max(0.5, 1000 * _STEP_OHM / abs(self.plan.series_ohm_km)))
        if self.fractures or any(film.span for film in self.wheels.films):
            step_m = 0.1
        elif self._inside and all(abs(t[0].volts) < self.plan.drop_v / 4 for t in self.tones):
            step_m *= 5
        lately = self.world.scheduler.now_us - self._stirred_us < _SMOTHERED_US
        if not (lately and self._is_smothered()) and (
            self._put_off or self.wheels.have_moved(int(step_m * UM_PER_M))
        ):
            self.stir()
        self.world.scheduler.after(_LOOK_US, self._look)

    def _shunt_ohm(self) -> float:
        """Of all its vehicles together, as the feed and the receivers find them."""
        shunts = [self._shunts[axle] for axle in self._inside if axle in self._shunts]
        ohms = [abs(each.ohms) for each in shunts]
        if shunts and (breaks := self.network.breaks):
            way_round = min(abs(each.ohms) for each in breaks)
            hidden = self.network.cut_off([each.place for each in shunts])
            ohms = [own + way_round * behind for own, behind in zip(ohms, hidden, strict=True)]
        return 1 / sum(1 / each for each in ohms) if ohms else math.inf

    def _tell_truth(self) -> None:
        gains, plan = (self.gain(0), self.gain(1)), self.plan
        most_v = min(sum(abs(tone.volts) for tone in tones) for tones in self.tones) * max(gains)
        may_be_up = most_v >= plan.drop_v * (1 - TOLERANCE)
        least_v = min(map(self.relay_v, self.tones)) * min(gains)
        may_be_down = self.is_disturbed() or least_v < plan.pick_up_v * (1 + TOLERANCE / 4)
        test_ohm = self.keys.test_shunt_ohm * (1 + 1e-9)
        poor = bool(self._inside) and may_be_up and self._shunt_ohm() > test_ohm
        poor = poor or (bool(self._inside) and self.is_deceived())
        self.truth.tell(poor, poor and may_be_down, may_be_down and not self._inside)
