"""The keys of a rig file. Ports, boards and pins are written as in a wiring file."""

from __future__ import annotations

from typing import Annotated, Any, Literal, get_args

from pydantic import Field

from trackproof.micro.emulator import PINS
from trackproof_hil.bench.unit_profile import State
from trackproof_profiles.files.keywords import Keywords
from trackproof_profiles.files.tables import Table
from trackproof_profiles.wiring.schema import BoardTable

ITEMS_MAX = 1000

StateName = Annotated[str, Keywords(*get_args(State))]
PinPair = Annotated[list[Annotated[int, Field(ge=0, lt=PINS)]], Field(min_length=2, max_length=2)]


class PairTable(Table):
    """A relay for each channel, where one relay with a pole for each would also do."""

    A: str
    B: str


class LoopTable(Table):
    output: str
    input: str


class EmulatorTable(Table):
    device: str
    heads: dict[str, PinPair] = Field(min_length=1, max_length=PINS // 2)
    wheel: Literal["high", "low"] = "high"
    error_max_s: float | None = Field(None, gt=0, le=1)


class RigFile(Table):
    format: int
    site: str
    unit: str
    wiring: str | None = None
    keys: str | None = None
    power: Any = None
    loops: list[LoopTable] = Field([], max_length=ITEMS_MAX)
    ports: dict[str, Any] = Field({}, max_length=ITEMS_MAX)
    boards: dict[str, BoardTable] = Field({}, max_length=ITEMS_MAX)
    contacts: dict[str, str] = Field({}, max_length=ITEMS_MAX)
    states: dict[str, dict[StateName, str]] = Field({}, max_length=ITEMS_MAX)
    track_relays: dict[str, Any] = Field({}, max_length=ITEMS_MAX)
    extra_contacts: dict[str, Any] = Field({}, max_length=ITEMS_MAX)
    buttons: dict[str, Any] = Field({}, max_length=ITEMS_MAX)
    lines: dict[str, str] = Field({}, max_length=ITEMS_MAX)
    emulator: EmulatorTable | None = None
