"""The keys of a board profile, with their defaults and limits."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field

from trackproof_profiles.files.keywords import Keywords
from trackproof_profiles.files.tables import Table

BITS_MAX = 1024  # A request for them all must fit in one Modbus frame.
REGISTERS_MAX = 16
REPLY_MAX_MS = 1000

Address = Annotated[int, Field(ge=0, le=0xFFFF)]
Baud = Annotated[int, Field(ge=300, le=4_000_000)]
Lines = Annotated[list[Annotated[str, Field(max_length=500)]], Field(max_length=50)]


class InputsTable(Table):
    count: int = Field(ge=1, le=BITS_MAX)
    function: int = Field(2, ge=1, le=2)
    first: Address = 0
    closed_reads: int = Field(1, ge=0, le=1)
    lag_ms: int = Field(0, ge=0, le=REPLY_MAX_MS)
    first_terminal: str = "DI0"


class OutputsTable(Table):
    count: int = Field(ge=1, le=BITS_MAX)
    first: Address = 0
    mechanical: bool
    first_terminal: str = "DO0"


class ReadTable(Table):
    function: int = Field(ge=1, le=4)
    address: Address
    quantity: int = Field(1, ge=1, le=120)


class RegisterTable(Table):
    address: Address
    value: Annotated[Any, Keywords("time")]  # Or a number.
    quantity: int = Field(1, ge=1, le=120)


Registers = Annotated[list[RegisterTable], Field(max_length=REGISTERS_MAX)]


class DropTable(Table):
    kind: Literal["each_coil", "pulse", "watchdog", "pump"]
    step_ms: int = Field(1, ge=1, le=60_000)
    fed_by_reads: bool = False
    survives_power_cut: bool = True
    needs_disconnect: bool = False
    first_pulse: Address | None = None
    setup: Registers = Field([])
    checks: Registers = Field([])
    guards: Registers = Field([])


class NotesTable(Table):
    settings: Lines = Field([])
    confirmed: Lines = Field([])
    recalled: Lines = Field([])
    bench_tests: Lines = Field([])
    sources: Lines = Field([])


class BoardFile(Table):
    format: int
    title: str
    carrier: Literal["rtu", "tcp", "gpio"]
    reply_ms: int = Field(5, ge=0, le=REPLY_MAX_MS)
    bauds: list[Baud] = Field([], max_length=50)
    reserved: list[Annotated[int, Field(ge=0, lt=BITS_MAX)]] = Field([], max_length=BITS_MAX)
    fences: list[ReadTable] = Field([], max_length=2)
    answers_echo: bool = False
    inputs: InputsTable | None = None
    outputs: OutputsTable | None = None
    drop: DropTable | None = None
    notes: NotesTable = Field(default_factory=lambda: NotesTable.model_validate({}))
