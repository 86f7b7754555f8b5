"""All of a site's modelled track circuits, and what passes from one to another."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from trackproof_profiles.site.model import TRACK_CIRCUIT
from trackproof_sim.condition import Undo
from trackproof_sim.physics.base import Physics, Probe
from trackproof_sim.physics.circuits.cab import CabCodes
from trackproof_sim.physics.circuits.circuit import Circuit
from trackproof_sim.physics.circuits.kinds import KINDS
from trackproof_sim.physics.circuits.network import Leak
from trackproof_sim.physics.circuits.relay import BoughtRelays
from trackproof_sim.physics.circuits.wheels import Film, Wheelset
from trackproof_sim.sensors.track_relay import TrackContact

if TYPE_CHECKING:
    from trackproof_profiles.circuits.joints import Meeting
    from trackproof_sim.world import World


class Circuits(Physics):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        site = world.design.site
        self._wheelsets: dict[int, Wheelset] = {}
        self.named: dict[str, Circuit] = {
            name: KINDS[keys.kind](self, name)
            for name in site.sections_of(TRACK_CIRCUIT)
            if (keys := site.sections[name].details)
        }
        self.cab_codes = CabCodes(world, self.named)
        self.with_network = {circuit.network: circuit for circuit in self.named.values()}
        self._meters = {
            meter: (circuit, receiver)
            for name, circuit in self.named.items()
            for receiver, meter in enumerate(site.sections[name].meters)
        }
        for name, circuit in self.named.items():
            world.ballast[name], world.truths[name] = circuit.ballast, circuit.truth
            circuit.stir()
            if source := site.lineside.circuits[name].cut_from:
                world.scheduler.after(0, self._cut, circuit, source)  # Once all is wired.

    def wheelset(self, axle: int) -> Wheelset:
        if axle not in self._wheelsets:
            self._wheelsets[axle] = Wheelset(self.world, axle)
        return self._wheelsets[axle]

    def soil(self, axles: list[int], film: Film) -> Undo:
        films = [self.wheelset(axle).films for axle in axles]

        def change(act: Callable[[list[Film], Film], None]) -> None:
            for each in films:
                act(each, film)
            for circuit in self.named.values():
                if circuit.wheels.places:
                    circuit.stir()

        change(list.append)
        return lambda: change(list.remove)

    def bridge(self, meeting: Meeting, ohms: float) -> Undo:
        """The joint fails in both rails."""
        sides = [(self.named[name], bound.place) for name, bound in meeting[:2]]
        undos = [
            near.add(near.network.leaks, Leak(place, far.network, beyond, meeting.sign, ohms))
            for (near, place), (far, beyond) in (sides, sides[::-1])
        ]

        def mend() -> None:
            for undo in undos:
                undo()
            sides[0][0].stir()

        return mend

    def relay(self, section: str) -> list[TrackContact]:
        return BoughtRelays(self.named[section]).contacts

    def probe(self, meter: str, channel: int) -> Probe:
        from trackproof_sim.physics.circuits.probe import CircuitProbe  # It needs NumPy.

        return CircuitProbe(*self._meters[meter], channel)

    def _cut(self, circuit: Circuit, source: str) -> None:
        """Its feed runs over the other's relay. A metered circuit has one just for that."""
        contact = (self.world.track_contacts.get(source) or self.relay(source))[0]
        cuts: list[Undo] = []

        def follow() -> None:
            if contact.relay_is_up() and cuts:
                cuts.pop()()
            elif not contact.relay_is_up() and not cuts:
                cuts.append(circuit.add(circuit.feed_factors, 0.0))

        contact.move_listeners.append(follow)
        follow()
