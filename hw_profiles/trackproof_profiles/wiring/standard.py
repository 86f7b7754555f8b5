"""The wiring that a site gets when none is given: a line of its own for every device."""

from __future__ import annotations

from hashlib import sha256

from trackproof_profiles.site.model import Site
from trackproof_profiles.wiring.model import CHANNELS, Board, Decoder, Line, Pin, Wiring
from trackproof_profiles.wiring.traffic import crosslink_bytes, wire_ms

BAUD = 115_200
RELAYS_PER_BOARD = 8
RELAY_DROP_MS = 10
# What a console says of each section and each device, and how soon it must have said it all.
_SECTION_BYTES, _DEVICE_BYTES, _CONSOLE_MS = 13, 18, 40

Pair = tuple[int, int]


def identities(site: Site) -> tuple[Pair, dict[str, Pair], dict[str, Pair]]:
    """Those of the channels, of each head's decoders, and of each meter's halves.

    They are taken from the names, so that editing the site seldom changes any other identity.
    """
    taken: set[int] = set()

    def identity(*names: str) -> int:
        number = int.from_bytes(sha256("\0".join((site.name, *names)).encode()).digest()[:4])
        while number % 0xFFFF + 1 in taken:
            number += 1
        taken.add(number % 0xFFFF + 1)
        return number % 0xFFFF + 1

    def pair(*names: str) -> tuple[int, int]:
        return identity(*names, CHANNELS[0]), identity(*names, CHANNELS[1])

    channels, heads = pair("channel"), {name: pair("head", name) for name in site.heads}
    return channels, heads, {name: pair("meter", name) for name in site.meters()}


def _baud_for(size: int, within_ms: float) -> int:
    baud = BAUD
    while wire_ms(size, baud) > within_ms:
        baud *= 2
    return baud


def standard_wiring(site: Site) -> list[Wiring]:
    """One wiring for each unit. So far every site is a single unit."""

    def lines(name: str, baud: int | None = None) -> tuple[Line, Line]:
        return Line(f"A-{name}", 0, baud or BAUD), Line(f"B-{name}", 1, baud or BAUD)

    def pins(name: str, inputs: int, relays: int, bit: int) -> tuple[Pin, Pin]:
        a, b = (Pin(Board(line, 1, inputs, relays), bit) for line in lines(name))
        return a, b

    channels, decoders, halves = identities(site)
    heads = {}
    for number, name in enumerate(site.heads, 1):
        a, b = (Decoder(line, decoders[name][line.channel]) for line in lines(f"head-{number}"))
        heads[name] = a, b
    meters = {}
    for number, name in enumerate(halves, 1):
        pair = lines(f"meter-{number}")
        a, b = (Decoder(line, halves[name][line.channel], is_meter=True) for line in pair)
        meters[name] = a, b
    circuits = site.read_by_contact()
    outputs = {}
    for index, name in enumerate(site.sections):
        board, bit = divmod(index, RELAYS_PER_BOARD)
        relays = min(RELAYS_PER_BOARD, len(site.sections) - board * RELAYS_PER_BOARD)
        outputs[name] = pins(f"relays-{board + 1}", relays, relays, bit)
    logic, cycle_ms = site.logic, site.timing.cycle_ms
    wired, driven = (logic.wired_inputs(), list(logic.outputs)) if logic else ([], [])
    logic_outputs = {
        name: pins("logic-outputs", len(driven), len(driven), n) for n, name in enumerate(driven)
    }
    logic_bytes = logic.word_bytes if logic else 0
    crosslink_baud = _baud_for(crosslink_bytes(len(outputs), logic_bytes), cycle_ms / 4)
    devices = len(heads) + len(meters) + len(circuits) + len(outputs) // RELAYS_PER_BOARD
    console_baud = _baud_for(_SECTION_BYTES * len(outputs) + _DEVICE_BYTES * devices, _CONSOLE_MS)
    return [
        Wiring(
            identities=channels,
            crosslink=lines("crosslink", crosslink_baud),
            consoles=lines("console", console_baud),
            heads=heads,
            meters=meters,
            track_relays={name: pins(f"track-{n}", 1, 0, 0) for n, name in enumerate(circuits, 1)},
            outputs=outputs,
            read_backs=outputs,
            relay_drop_ms=RELAY_DROP_MS,
            logic_inputs={
                name: pins("logic-inputs", len(wired), 0, n) for n, name in enumerate(wired)
            },
            logic_outputs=logic_outputs,
            logic_read_backs=logic_outputs,
            logic_bytes=logic_bytes,
            extra_contacts={
                name: pins(f"contact-{n}", 1, 0, 0)
                for n, name in enumerate(site.extra_contacts(), 1)
            },
        )
    ]
