"""The keys of a wiring file, with their defaults and limits."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from trackproof_profiles.boards.schema import REPLY_MAX_MS, Baud
from trackproof_profiles.files.keywords import Keywords
from trackproof_profiles.files.tables import Name, Table
from trackproof_profiles.site.schema import ITEMS_MAX

RELAY_DROP_MS = 20
PANEL_MAX = 1000  # Of buttons, of keys and of lamps.
CROSSLINK, CONSOLE = "crosslink", "console"  # Ports with these names have these jobs, and no other.

Identity = Annotated[int, Field(ge=1, le=0xFFFF)]
Millis = Annotated[int, Field(ge=0, le=REPLY_MAX_MS)]
_ONE_OR_MORE = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
Names = Annotated[list[Name], _ONE_OR_MORE]
PortName = Annotated[Name, Keywords(CROSSLINK, CONSOLE)]
PortNames = Annotated[list[PortName], _ONE_OR_MORE]
Address = Annotated[str, BeforeValidator(lambda at: str(at) if type(at) is int else at)]
State = Literal["clear", "occupied", "sweep", "disturbed", "failed", "blocked"]


class SerialTable(Table):
    device: str
    baud: Baud = 115_200
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: int = Field(1, ge=1, le=2)
    echo: bool = False
    latency_ms: Millis = 2  # A USB adapter takes up to a millisecond each way.


class TcpTable(Table):
    host: str
    latency_ms: Millis = 1


class NetworkTable(Table):
    listen: Address
    latency_ms: Millis = 1


class UdpTable(NetworkTable):
    udp: Address


class UnitTcpTable(NetworkTable):
    tcp: Address


class GpioTable(Table):
    gpio: str


class SocketTable(Table):
    socket: str


class BoardTable(Table):
    profile: str
    port: PortName
    address: int = Field(1, ge=1, le=255)
    reply_ms: Millis | None = None


class HeadTable(Table):
    port: PortName
    address: int | None = Field(None, ge=1, le=255)
    identity: Identity | None = None
    reply_ms: Millis = 3  # What MicroPython needs to check a poll and seal a report.
    pins: list[Annotated[int, Field(ge=0, le=1023)]] = Field([], max_length=8)


class RelayTable(Table):
    relay: str | None = None
    read_back: str | None = None


class OutputTable(RelayTable):
    interlocking: str | None = None


class TestBitTable(Table):
    output: str
    input: str


class ChannelTable(Table):
    computer: Name | None = None
    same_as: Literal["A"] | None = None
    identity: Identity | None = None
    test_bits: list[TestBitTable] = Field([], max_length=ITEMS_MAX)
    ports: dict[PortName, Any] = Field({}, max_length=ITEMS_MAX)
    links: dict[str, PortName] = Field({}, max_length=ITEMS_MAX)
    paths: PortNames = Field([], max_length=2)
    boards: dict[str, BoardTable] = Field({}, max_length=ITEMS_MAX)
    heads: dict[str, HeadTable] = Field({}, max_length=ITEMS_MAX)
    meters: dict[str, HeadTable] = Field({}, max_length=ITEMS_MAX)
    track_relays: dict[str, str] = Field({}, max_length=ITEMS_MAX)
    extra_contacts: dict[str, str] = Field({}, max_length=ITEMS_MAX)
    outputs: dict[str, OutputTable] = Field({}, max_length=ITEMS_MAX)
    logic_inputs: dict[str, str] = Field({}, max_length=PANEL_MAX)
    logic_outputs: dict[str, RelayTable] = Field({}, max_length=PANEL_MAX)
    buttons: dict[str, str] = Field({}, max_length=PANEL_MAX)
    keys: dict[str, str] = Field({}, max_length=PANEL_MAX)
    lamps: dict[str, str] = Field({}, max_length=PANEL_MAX)


class ButtonTable(Table):
    command: Literal[
        "preparatory", "acknowledged", "conditional", "unconditional", "acknowledge", "block",
        "unblock",
    ]  # fmt: skip
    sections: Names = Field(min_length=1, max_length=ITEMS_MAX)
    role: Literal["signaller", "technician"]
    key: Name | None = None


class LampTable(Table):
    section: Name
    states: list[State] = Field(min_length=1, max_length=6)


class WiringFile(Table):
    format: int
    unit: Name | None = None
    relay_drop_ms: int = Field(RELAY_DROP_MS, ge=1, le=5000)
    sensor: str | None = None
    sensors: dict[str, str] = Field({}, max_length=ITEMS_MAX)
    buttons: dict[str, ButtonTable] = Field({}, max_length=PANEL_MAX)
    lamps: dict[str, LampTable] = Field({}, max_length=PANEL_MAX)
    A: ChannelTable
    B: ChannelTable
