"""Changes to a whole wiring: sizing its boards, and giving it relays that aren't real."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from trackproof_profiles.site.model import Site
from trackproof_profiles.wiring.model import (
    CHANNELS,
    FAST_BAUD,
    PHANTOM,
    Board,
    Line,
    Pin,
    Pins,
    TestBit,
    Wiring,
)

_PHANTOM_RELAYS = 256  # To a board.


def sized(wiring: Wiring) -> Wiring:
    """Each board is read and written only as far as its last pin in use."""
    inputs, relays = _reach(wiring.input_pins()), _reach(wiring.output_pins())
    boards = {b: replace(b, inputs=inputs[b], relays=relays[b]) for b in wiring.boards()}

    def pin(old: Pin) -> Pin:
        return replace(old, board=boards[old.board])

    def pair(old: Pins) -> Pins:
        return pin(old[0]), pin(old[1])

    def group(old: dict[str, Pins]) -> dict[str, Pins]:
        return {name: pair(pins) for name, pins in old.items()}

    return replace(
        wiring,
        track_relays=group(wiring.track_relays),
        outputs=group(wiring.outputs),
        read_backs=group(wiring.read_backs),
        extra_contacts=group(wiring.extra_contacts),
        interlocking=group(wiring.interlocking),
        existing=group(wiring.existing),
        keys=group(wiring.keys),
        logic_inputs=group(wiring.logic_inputs),
        logic_outputs=group(wiring.logic_outputs),
        logic_read_backs=group(wiring.logic_read_backs),
        test_bits=tuple(TestBit(pin(test.output), pin(test.input)) for test in wiring.test_bits),
        buttons={name: replace(b, pins=pair(b.pins)) for name, b in wiring.buttons.items()},
        lamps={name: replace(lamp, pins=pair(lamp.pins)) for name, lamp in wiring.lamps.items()},
    )


def _reach(pins: list[Pin]) -> Counter[Board]:
    reach: Counter[Board] = Counter()
    for pin in pins:
        reach[pin.board] = max(reach[pin.board], pin.bit + 1)
    return reach


def phantom_relays(names: Iterable[str], unit: str) -> dict[str, Pins]:
    """Each is its own read-back."""

    def phantom(channel: int, index: int) -> Pin:
        number, bit = divmod(index, _PHANTOM_RELAYS)
        name = f"{PHANTOM}.{number + 1}"
        line = Line(f"{CHANNELS[channel]}-{name}", channel, FAST_BAUD, PHANTOM, unit=unit)
        return Pin(Board(line, 1, 0, 0, name=name), bit)

    return {name: (phantom(0, n), phantom(1, n)) for n, name in enumerate(names)}


def shadowed(wiring: Wiring, site: Site) -> Wiring:
    """It drives nothing real, tells no interlocking, and only watches the existing relays."""
    worked = site.logic.outputs if site.logic else {}
    pairs = phantom_relays([*site.sections, *worked], wiring.unit)
    outputs, logic_outputs = ({n: pairs[n] for n in names} for names in (site.sections, worked))
    return replace(
        wiring,
        outputs=outputs,
        read_backs=outputs,
        logic_outputs=logic_outputs,
        logic_read_backs=logic_outputs,
        interlocking={},
        existing=wiring.interlocking,
        test_bits=(),
        lamps={},
        paths=(),
    )
