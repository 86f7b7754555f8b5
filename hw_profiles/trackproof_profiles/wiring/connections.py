"""The connection list: everything that an installer must set and wire."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from trackproof_profiles.boards.model import PUMP, WATCHDOG
from trackproof_profiles.image.compiler import RESETS
from trackproof_profiles.sensors.model import SYSTEMS, Currents, SensorProfile
from trackproof_profiles.site.model import TRACK_CIRCUIT, Site, Timing
from trackproof_profiles.wiring.model import (
    CHANNELS,
    GPIO,
    GPIO_HEAD,
    LOCAL,
    NETWORKS,
    PHANTOM,
    SERIAL,
    TCP,
    Board,
    Decoder,
    Line,
    Pin,
    Wiring,
)

# A decoder board's own pins. The tests hold them against its firmware's.
DECODER_FIRST_INPUT = 2
DECODER_RESTS = (26, 27)
_SETTINGS_SHOWN = 12
DECODER_BUS = {
    0: "the RS-485 transceiver's data input",
    1: "the RS-485 transceiver's data output",
    6: "the RS-485 transceiver's driver enable",
}


class Connection(NamedTuple):
    group: str  # "port", "board", "head", "meter", "terminal", "circuit" and so on.
    channel: str  # Empty for what concerns both.
    item: str
    at: str
    text: str
    facts: dict[str, Any]  # The same for programs.


def connections(
    wiring: Wiring, site: Site, settings: Mapping[str, Sequence[int]]
) -> list[Connection]:
    """By group, and within each in the order in which it is best worked through.

    `settings` are each meter's.
    """
    boards = [board for board in wiring.boards() if board.line.kind != PHANTOM]
    boards.sort(key=lambda board: board.line.channel)
    lines = [line for line in wiring.lines() if line.kind not in (PHANTOM, GPIO_HEAD, *NETWORKS)]
    order = {board: index for index, board in enumerate(boards)}
    uses = sorted(
        (use for use in _uses(wiring, site) if use.pin.board in order),
        key=lambda use: (order[use.pin.board], use.output, use.pin.bit),
    )
    dynamic = {use.pin.board for use in uses if use.use in ("relay", "lamp")}
    return [
        *(_port(wiring, line) for line in sorted(lines, key=lambda line: line.channel)),
        *(_board(board, site.timing, board in dynamic) for board in boards),
        *(
            _head(name, pair[channel], wiring.sensors.get(name))
            for channel in (0, 1)
            for name, pair in wiring.heads.items()
        ),
        *(
            _meter(name, pair[channel], settings[name])
            for channel in (0, 1)
            for name, pair in wiring.meters.items()
        ),
        *map(_terminal, uses),
        *_decoder_boards(wiring),
        *_circuits(wiring),
    ]


def _port_name(line: Line) -> str:
    return line.name[2:].partition(".")[0]


def _settings(line: Line) -> str:
    return f"{line.baud} baud, 8{line.parity[0].upper()}{line.stop_bits}"


def _port(wiring: Wiring, line: Line) -> Connection:
    text = {TCP: "Modbus TCP", GPIO: "the computer's own pins", LOCAL: "a socket: nothing to wire"}
    facts: dict[str, Any] = {"computer": wiring.computers[line.channel], "kind": line.kind}
    if line.kind == SERIAL:
        if line in wiring.crosslink:
            job = f"full duplex and isolated, crossed over to {CHANNELS[1 - line.channel]}'s"
        elif line in wiring.consoles:
            job = "full duplex, to a supervisor"
        else:
            job = "one RS-485 pair, terminated at both ends" + ", with echo" * line.echo
        text[SERIAL] = f"{_settings(line)}; {job}"
        facts |= {key: getattr(line, key) for key in ("baud", "parity", "stop_bits", "echo")}
    letter = CHANNELS[line.channel]
    return Connection("port", letter, _port_name(line), line.address, text[line.kind], facts)


def _board(board: Board, timing: Timing, dynamic: bool) -> Connection:
    line, profile, drop = board.line, board.profile, board.profile.drop
    summary = profile.title
    if line.kind != GPIO:
        reach = _settings(line) if line.kind == SERIAL else line.address
        summary += f": Modbus address {board.address}, {reach}"
    steps = list(profile.notes.settings)
    drop_ms = drop.steps(timing.output_watchdog_ms) * drop.step_ms if drop and dynamic else None
    if drop and drop_ms and drop.kind == WATCHDOG and None not in (r.value for r in drop.setup):
        steps.append(f"Set its watchdog to {drop_ms / 1000:g} s, with every output going off.")
    if drop and drop_ms and drop.kind == PUMP:
        steps.append(f"Each charge pump must drop within {drop_ms / 1000:g} s of its last edge.")
    facts = {
        "profile": profile.name,
        "address": board.address,
        "drop_ms": drop_ms,
        "settings": steps,
    }
    text = " ".join([f"{summary}.", *steps])
    return Connection("board", CHANNELS[line.channel], board.name, _port_name(line), text, facts)


def _signals(sensor: SensorProfile | None) -> list[str]:
    """What a decoder takes from its sensor, in the order of its inputs."""
    systems = [f"system {number + 1}" for number in range(SYSTEMS)]
    if not sensor:
        return systems
    if isinstance(sensor.signal, Currents):
        return [
            f"the {job} comparator of {each}" for job in ("wheel", "window") for each in systems
        ]
    faults = (
        [f"{each}'s fault line" for each in systems]
        if sensor.fault_lines > 1
        else ["the fault line"]
    )
    return [f"an optocoupler on {line}" for line in systems + faults]


def _head(name: str, decoder: Decoder, sensor: SensorProfile | None) -> Connection:
    pins = {f"GPIO{pin}": job for pin, job in zip(decoder.pins, _signals(sensor), strict=False)}
    if pins:
        text = "; ".join(f"{pin} to {job}" for pin, job in pins.items())
    else:
        speaks = f"Modbus address {decoder.address}" if decoder.address else "bare frames"
        text = f"identity {decoder.identity}, {speaks}"
        text += ", behind a gateway, with the unit's key" * decoder.keyed
    facts = {
        "identity": decoder.identity,
        "address": decoder.address or None,
        "sensor": sensor and sensor.name,
        "pins": pins,
    }
    text += f"; for {sensor.name}" if sensor else ""
    letter = CHANNELS[decoder.line.channel]
    return Connection("head", letter, name, _port_name(decoder.line), text, facts)


def _meter(name: str, half: Decoder, settings: Sequence[int]) -> Connection:
    like_a_head = _head(name, half, None)
    facts = {"identity": half.identity, "address": half.address or None, "settings": list(settings)}
    shown = ", ".join(map(str, settings[:_SETTINGS_SHOWN])) or "none"
    more = " and more, which --json lists" * (len(settings) > _SETTINGS_SHOWN)
    text = f"{like_a_head.text}; settings {shown}{more}"
    return like_a_head._replace(group="meter", text=text, facts=facts)


def _decoder_boards(wiring: Wiring) -> Iterator[Connection]:
    """All that serve one kind of sensor are wired alike."""
    on_boards = (name for name, (a, b) in wiring.heads.items() if not a.pins or not b.pins)
    for sensor in dict.fromkeys(map(wiring.sensors.get, on_boards)):
        pins = DECODER_BUS | dict(enumerate(_signals(sensor), DECODER_FIRST_INPUT))
        if sensor and sensor.senses_rail:
            pins |= {pin: f"the current of system {n}" for n, pin in enumerate(DECODER_RESTS, 1)}
        for pin in sorted(pins):
            yield Connection(
                "decoder", "", sensor.name if sensor else "any", f"GP{pin}", pins[pin], {}
            )


class _Use(NamedTuple):
    pin: Pin
    output: bool
    use: str
    name: str
    text: str


def _label(pin: Pin, output: bool) -> str:
    profile = pin.board.profile
    return (profile.output_terminals if output else profile.input_terminals).label(pin.bit)


def _full(pin: Pin, output: bool) -> str:
    return f"{pin.board.name}.{_label(pin, output)}"


def _uses(wiring: Wiring, site: Site) -> Iterator[_Use]:
    buttons = {name: button.pins for name, button in wiring.buttons.items()}
    lamps = {name: lamp.pins for name, lamp in wiring.lamps.items()}
    relays = {
        n: p for n, p in wiring.track_relays.items() if site.sections[n].type == TRACK_CIRCUIT
    }
    bought = {name: pins for name, pins in wiring.track_relays.items() if name not in relays}
    holding = site.extra_contacts()
    levers = {name: pins for name, pins in wiring.extra_contacts.items() if not holding[name]}
    guards = {name: pins for name, pins in wiring.extra_contacts.items() if holding[name]}
    read_backs = wiring.read_backs | wiring.logic_read_backs
    groups = [
        ("relay", wiring.outputs | wiring.logic_outputs, "the coil of relay {name}-{letter}"),
        ("lamp", lamps, "lamp {name}"),
        ("read_back", read_backs, "a {side} contact of relay {name}-{letter}"),
        ("track_relay", relays, "a {side} contact of the track relay of {name}"),
        (
            "track_relay",
            bought,
            "a {side} contact of the detector of {name}, which is up for clear",
        ),
        ("extra_contact", levers, "a pole of {name}, closed to release the stick"),
        ("extra_contact", guards, "a pole of {name}, closed while all is well"),
        ("interlocking", wiring.interlocking, "a front contact of the interlocking's {name} relay"),
        ("interlocking", wiring.existing, "a spare front contact of the existing {name} relay"),
        ("button", buttons, "a normally open pole of button {name}"),
        ("key", wiring.keys, "a pole of key {name}, closed while it is on"),
    ]
    for name, sensed in site.logic.inputs.items() if site.logic else ():
        for pin in wiring.logic_inputs.get(name, ()):
            yield _Use(
                pin, False, "logic_input", name, f"a pole of {name}; closed: {sensed.meaning}"
            )
    for use, group, words in groups:
        output = use in ("relay", "lamp")
        for name, pins in group.items():
            for letter, pin in zip(CHANNELS, pins, strict=True):
                text = words.format(name=name, letter=letter, side="front" if pin.front else "back")
                drop = pin.board.profile.drop
                pumped = output and drop is not None and drop.kind == PUMP
                yield _Use(pin, output, use, name, "a charge pump, and then " * pumped + text)
    for test in wiring.test_bits:
        source, sink, name = (
            _full(test.output, True),
            _full(test.input, False),
            test.input.board.name,
        )
        yield _Use(test.output, True, "test_bit", name, f"test bit: to {sink}")
        yield _Use(test.input, False, "test_bit", name, f"test bit: from {source}")


def _terminal(use: _Use) -> Connection:
    pin = use.pin
    facts = {
        "direction": "output" if use.output else "input",
        "use": use.use,
        "name": use.name,
        "contact": None if use.output or use.use == "test_bit" else ("back", "front")[pin.front],
    }
    letter = CHANNELS[pin.board.line.channel]
    return Connection("terminal", letter, pin.board.name, _label(pin, use.output), use.text, facts)


def _circuits(wiring: Wiring) -> Iterator[Connection]:
    for name, (pins, _) in wiring.relays().items():
        if pins[0].board.line.kind == PHANTOM:
            continue
        load = "interlocking's coil" if name in wiring.outputs else "equipment's control relay"
        poles = {
            "feed": ["positive", f"{name}-A front 1", f"{name}-B front 1", load],
            "return": [load, f"{name}-B front 2", f"{name}-A front 2", "negative"],
        }
        for pole, path in poles.items():
            yield Connection("circuit", "", name, pole, " -> ".join(path), {"path": path})
    for name, lamp in wiring.lamps.items():
        a, b = (
            f"{letter}'s {_full(pin, True)}"
            for letter, pin in zip(CHANNELS, lamp.pins, strict=True)
        )
        if lamp.in_series:
            at, how = "lamp in series", f"contacts worked by {a} and {b} must both light it"
        else:
            at, how = "lamp in parallel", f"contacts worked by {a} and {b}, or an LED for each"
        text = f"lit while {lamp.section} is {' or '.join(lamp.states)}; {how}"
        facts = {"section": lamp.section, "states": list(lamp.states)}
        yield Connection("circuit", "", name, at, text, facts)
    for name, button in wiring.buttons.items():
        key = f", with key {button.key} on" if button.key else ""
        asked = button.command + " reset" * (button.command in RESETS)
        text = f"{asked} of {', '.join(button.sections)}, as the {button.role}{key}"
        asks = {key: getattr(button, key) for key in ("command", "role", "key")}
        facts = {**asks, "sections": list(button.sections)}
        yield Connection("circuit", "", name, "button", text, facts)
