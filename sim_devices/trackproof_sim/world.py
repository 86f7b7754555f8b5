"""Everything outside the channels, built from a design and wired as it says."""

from __future__ import annotations

from collections import defaultdict
from random import Random
from typing import TYPE_CHECKING

from trackproof.link.messages import LINK_KEY
from trackproof_profiles.design import Design
from trackproof_profiles.wiring.model import Board
from trackproof_sim.cabinet import Cabinet
from trackproof_sim.condition import Condition
from trackproof_sim.equipment.board import IoBoard
from trackproof_sim.equipment.circuits import LampCircuit
from trackproof_sim.equipment.head import HeadUnit
from trackproof_sim.equipment.logic_terminals import LogicTerminals
from trackproof_sim.equipment.meter import MeterUnit
from trackproof_sim.lines.network import Network
from trackproof_sim.lines.terminals import Terminals
from trackproof_sim.physics.ballast import Ballast
from trackproof_sim.physics.models import Models
from trackproof_sim.physics.truth import Truth
from trackproof_sim.plant.plant import Plant
from trackproof_sim.railway.railway import Railway
from trackproof_sim.scheduler import Scheduler
from trackproof_sim.sensors.track_relay import TrackContact

if TYPE_CHECKING:
    from trackproof_sim.physics.predictor import Approaches

_KEYS = (1, 2, LINK_KEY)  # The signaller's, the technician's, and the one for heads on a network.


class World:
    """Each list of devices here has channel A's, then channel B's."""

    def __init__(
        self,
        design: Design,
        seed: int,
        secrets: dict[int, bytes] | None = None,
        wire_time: bool = True,
    ) -> None:
        """`secrets` are a real unit's keys. Lines that are real ports need no `wire_time`."""
        self.design = design
        self.scheduler = Scheduler()
        self.railway = Railway(design.site.layout, self.scheduler)
        self.heads: dict[str, list[HeadUnit]] = {}
        self.meters: dict[str, list[MeterUnit]] = {}
        self.physics = Models(self)
        self.ballast: dict[str, Ballast] = {}  # These two are by section, where it is modelled.
        self.truths: dict[str, Truth] = {}
        self.approaches: dict[str, Approaches] = {}  # By predictor.
        self.track_contacts: dict[str, list[TrackContact]] = {}
        self.existing: dict[str, list[TrackContact]] = {}  # The relays that a shadow watches.
        self.extra_contacts: dict[str, list[Condition]] = {}  # Each holds while it is open.
        self.buttons: dict[str, list[Condition]] = {}  # Each holds while it is pressed.
        self.keys: dict[str, list[Condition]] = {}  # Each holds while it is on.
        self.logic = LogicTerminals()
        self.lamps: dict[str, LampCircuit] = {}
        self.input_boards: dict[str, list[IoBoard]] = {}  # By track circuit, contact or input.
        self.wired_boards: dict[Board, IoBoard] = {}
        self.input_terminals = (Terminals(), Terminals())  # Between track relays and boards.
        self._seed = seed
        self.secrets = secrets or {n: self._secret(n) for n in _KEYS}
        for link in (link for unit in design.units for link in unit.wiring.links.values()):
            self.secrets = {link.key_number: self._secret(link.key_number)} | self.secrets
        self.network = Network(design.units, self.scheduler, wire_time)
        # These three are for each unit. A cable here is the channel's end of its line.
        self.cabinets = [Cabinet(self, number, wire_time) for number in range(len(design.units))]
        self.carriers = [each.carriers for each in self.cabinets]
        self.cables = [{line: each.cable for line, each in unit.items()} for unit in self.carriers]
        self.ends: dict[str, list[int]] = defaultdict(list)  # The units with a section's outputs.
        for number, unit in enumerate(design.units):
            for section in unit.wiring.outputs:
                self.ends[section].append(number)
        # For whatever works with a single unit: the wiring file's, or else the first.
        own = next((each for each in self.cabinets if each.name == design.wired), self.cabinets[0])
        self.boards, self.circuits = own.boards, own.circuits
        self.outputs, self.interlocking = own.circuits.relays, own.circuits.interlocking
        self.plant = Plant(self)

    def random(self, purpose: str) -> Random:
        """A stream of its own for each purpose, so that one fault doesn't change another."""
        return Random(f"{self._seed} {purpose}")

    def contact_closed(self, section: str) -> bool:
        """Whether any interlocking could take it for clear: a shared section has two outputs."""
        return any(self.contacts(section).values())

    def contacts(self, section: str) -> dict[int, bool]:
        """At each unit that has it: the two channels' contacts in series, as they are wired."""
        return {unit: self.cabinets[unit].circuits.closed(section) for unit in self.ends[section]}

    def lamp_lit(self, name: str) -> bool:
        return self.lamps[name].lit

    def collisions(self) -> dict[str, int]:
        """How many transmissions have been garbled, on each line that has had any."""
        return {
            cabinet.label(line.name): carrier.collisions
            for cabinet in self.cabinets
            for line, carrier in cabinet.carriers.items()
            if carrier.collisions
        }

    def _secret(self, number: int) -> bytes:
        return self.random(f"key {number}").randbytes(32)
