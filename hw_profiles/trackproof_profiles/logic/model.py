"""A site's logic, with its templates filled in."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from trackproof_profiles.files.toml_lines import KeyPath
from trackproof_profiles.logic.equipment import Device
from trackproof_profiles.logic.expression import Contact, Expression, contacts

DeviceT = TypeVar("DeviceT", bound=Device)

# One frame holds all of it, and one scan tries each contact at most once.
INPUTS_MAX, RELAYS_MAX, OUTPUTS_MAX, CONTACTS_MAX = 256, 512, 128, 8192

# What an input senses. The image numbers them in this order.
SENSES = CONTACT, CLEAR, OCCUPIED, WORKING, HEALTHY = (
    "contact",
    "clear",
    "occupied",
    "working",
    "healthy",
)
UNIT_HEALTHY = "unit.healthy"
OWN = "logic"  # Stands for the application of what a site writes for itself.


class Input(NamedTuple):
    """It is up only while both channels say so. Whatever fails or falls silent reads down."""

    sense: str
    meaning: str  # Of its being up.
    section: str = ""


@dataclass(frozen=True)
class Equation:
    """A relay. It is down at power-up, and it is a stick if its coil names it."""

    name: str
    coil: Expression
    note: str = ""  # What its being up means.
    pick_ms: int = 0  # It picks once its coil has been fed for so long without a break.
    drop_ms: int = 0  # It drops once its coil has been dead for so long.
    application: str = OWN
    where: KeyPath = ()

    @cached_property
    def reads(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(contact.name for contact in contacts(self.coil)))

    @property
    def sticks(self) -> bool:
        return Contact(self.name) in contacts(self.coil)

    @property
    def delay_ms(self) -> int:
        return max(self.pick_ms, self.drop_ms)


class Claim(NamedTuple):
    """Something that must never hold after a scan. `prove` tries to bring it about."""

    never: Expression
    application: str
    where: KeyPath


class Application(NamedTuple):
    type: str
    devices: tuple[str, ...]
    details: Any = None  # What its template worked out, for those who test it.


@dataclass(frozen=True)
class Logic:
    """A scan reads the inputs, moves each timer that has run out, and then works through `order`.

    There a relay follows its coil, unless it is slow in that direction. Afterwards, one that still
    differs from its coil is timing.
    """

    applications: dict[str, Application]
    equipment: dict[str, Device]
    inputs: dict[str, Input]  # All wired contacts, and the other senses that an equation reads.
    equations: dict[str, Equation]
    outputs: dict[str, str]  # Each is an equation's name, with what it does.
    order: tuple[str, ...]  # Relays that read each other come as often as they need to settle.
    claims: dict[str, Claim] = field(default_factory=dict)

    def devices(self, kind: type[DeviceT]) -> dict[str, DeviceT]:
        return {name: each for name, each in self.equipment.items() if isinstance(each, kind)}

    def wired_inputs(self) -> list[str]:
        return [name for name, each in self.inputs.items() if each.sense == CONTACT]

    @property
    def word_bytes(self) -> int:
        """What each channel tells the other: its condition, and a bit for everything."""
        return 1 + sum(-(-len(each) // 8) for each in (self.inputs, self.equations, self.outputs))

    @cached_property
    def numbers(self) -> dict[str, int]:
        """As a channel knows them: the inputs, and then the relays."""
        return {name: number for number, name in enumerate([*self.inputs, *self.equations])}
