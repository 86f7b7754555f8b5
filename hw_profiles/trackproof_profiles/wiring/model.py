"""How one unit is wired. Channels are numbered 0 (A) and 1 (B), and pairs are in that order."""

from __future__ import annotations

from dataclasses import dataclass, field

CHANNELS = "AB"
LINES_MAX = 0x10000  # Frames number them in 16 bits.


@dataclass(frozen=True)
class Line:
    name: str  # Unique in the unit, and safe as a file name.
    channel: int
    baud: int


@dataclass(frozen=True)
class Decoder:
    """One channel's half of a head."""

    line: Line
    identity: int


@dataclass(frozen=True)
class Board:
    """A Modbus RTU board. Relay `n` is coil `n`, and its contact reads back as input `n`."""

    line: Line
    address: int
    inputs: int
    relays: int


@dataclass(frozen=True)
class Pin:
    board: Board
    bit: int
    front: bool = True  # A back contact is closed while its relay is down.


@dataclass(frozen=True)
class Wiring:
    identities: tuple[int, int]
    crosslink: tuple[Line, Line]
    consoles: tuple[Line, Line]
    heads: dict[str, tuple[Decoder, Decoder]]
    track_relays: dict[str, tuple[Pin, Pin]]
    outputs: dict[str, tuple[Pin, Pin]]  # By section. These are the unit's sections.
    relay_drop_ms: int
    extra_contacts: dict[str, tuple[Pin, Pin]] = field(default_factory=dict)

    def boards(self) -> list[Board]:
        pairs = [*self.track_relays.values(), *self.outputs.values(), *self.extra_contacts.values()]
        return list(dict.fromkeys(pin.board for pair in pairs for pin in pair))

    def lines(self) -> list[Line]:
        heads = [decoder.line for pair in self.heads.values() for decoder in pair]
        return [*self.crosslink, *self.consoles, *heads, *(b.line for b in self.boards())]
