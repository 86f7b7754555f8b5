"""An analogue input on each bought receiver, so that its history card has something to show."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, cast

from trackproof.supervisor.cards.keeper import Cards
from trackproof.supervisor.cards.settings import CardSettings
from trackproof.supervisor.core import Supervisor
from trackproof_profiles.site.model import TRACK_CIRCUIT
from trackproof_sim.scheduler import US_PER_S
from trackproof_sim.world import World

if TYPE_CHECKING:
    from trackproof_sim.physics.circuits.rails import Circuits


def simulated_cards(world: World, supervisor: Supervisor, path: Path) -> Cards:
    wired = [
        name
        for name, section in world.design.site.sections.items()
        if name in supervisor.plant.numbers
        if section.type == TRACK_CIRCUIT and section.details and section.by_contact
    ]
    cards = Cards(supervisor, path, CardSettings(), wired)

    def sample() -> None:
        for name in wired:
            circuit = cast("Circuits", world.physics.of(name)).named[name]
            weakest_v = min(map(circuit.relay_v, circuit.tones), default=0)
            cards.add(name, abs(weakest_v) * circuit.gain(0))
        world.scheduler.after(US_PER_S, sample)

    if wired:
        world.scheduler.after(US_PER_S, sample)
    return cards
