"""A design in an engineer's words.

They are kept with each version, so that a later trackproof can say what differs from it without
having to read its source files.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from trackproof.service.decoders import working_settings
from trackproof.service.difference import BOUNDS, IN_PROFILE, ORDER, SETTINGS, TOLD, section_title
from trackproof.service.outside_facts import outside_facts
from trackproof.service.versions import Facts
from trackproof_profiles.design import Design, own_keys
from trackproof_profiles.detection.types import meter_settings
from trackproof_profiles.image.compiler import clear_delay_ms
from trackproof_profiles.logic.expression import written
from trackproof_profiles.site.extents import Extent, top_speed_kmh
from trackproof_profiles.site.model import AXLE_COUNTER, JOIN, POINTS, UM_PER_M, End, Node, Site
from trackproof_profiles.wiring.model import (
    CHANNELS,
    GPIO_HEAD,
    LOCAL,
    PHANTOM,
    SERIAL,
    Decoder,
    Line,
    Pin,
    Pins,
    Wiring,
)

# What a profile says without changing any behaviour.
_ONLY_WORDS = {"title", "notes", "confirmed", "recalled", "bauds", "path"}
_ONLY_WORDS |= {"input_terminals", "output_terminals"}


def facts(design: Design) -> Facts:
    site, wiring = design.site, design.units[0].wiring
    timing = {
        key.replace("_ms", "_s"): _seconds(value) for key, value in asdict(site.timing).items()
    }
    found = {
        "site": {
            "name": site.name,
            **({"unit": wiring.unit} if wiring.unit else {}),
            "line speed": f"{site.line_speed_kmh:g} km/h",
            ORDER: _listed(wiring.outputs),
        },
        "timing": timing | {"relay_drop_ms": str(wiring.relay_drop_ms)},
    }
    found |= {section_title(name): _section(design, name) for name in wiring.outputs}
    for name, decoders in wiring.heads.items():
        head, sensor = site.heads[name], wiring.sensors.get(name)
        found[f"head {name}"] = {
            "at": str(head.place),
            "reversed": _yes(head.reversed),
            **({"forgive_touches": str(head.forgive_touches)} if head.forgive_touches else {}),
            "sensor": sensor.name if sensor else "ideal",
            **{f"identity {CHANNELS[d.line.channel]}": str(d.identity) for d in decoders},
            **{f"decoder {CHANNELS[d.line.channel]}": _decoder(d) for d in decoders},
        }
        for decoder, letter in zip(decoders, CHANNELS, strict=True):
            if sensor and decoder.line.kind != GPIO_HEAD:
                told = working_settings(decoder, sensor)
                found[f"head {name}"] |= _flat(told, f"{TOLD} {letter}")
    for name, halves in wiring.meters.items():
        settings = meter_settings(site, design.extents, name)
        found[f"meter {name}"] = {
            SETTINGS: _listed(map(str, settings)),
            **{f"identity {CHANNELS[d.line.channel]}": str(d.identity) for d in halves},
            **{f"half {CHANNELS[d.line.channel]}": _decoder(d) for d in halves},
        }
    for sensor in wiring.sensors.values():
        values = asdict(sensor) | {"signal": sensor.signal._asdict()}
        found[f"sensor {values.pop('name')}"] = _flat(values, IN_PROFILE)
    found |= outside_facts(design)
    return found | _panel(wiring) | _logic(site, wiring) | _equipment(wiring)


def _section(design: Design, name: str) -> dict[str, str]:
    section, extent = design.site.sections[name], design.extents[name]
    wiring = design.units[0].wiring
    said = {
        "type": section.type.replace("_", " "),
        BOUNDS: _listed(bound.name for bound in extent.bounds),
        "length": f"{extent.length_um / UM_PER_M:.10g} m",
        "buffer stops": _listed(map(str, extent.buffers)),
        "neighbours": _listed(dict.fromkeys(each.section for each in design.neighbours[name])),
        "resets": _listed(sorted(section.resets)),
        "clear_delay_s": _seconds(clear_delay_ms(design.site, section)),
        "detect_s": _seconds(section.detect_ms),
        "extra contacts": _listed(section.extra_contacts),
    }
    # Left out where there is nothing to say, so that a version from before them is no change.
    if (speed_kmh := top_speed_kmh(design.site, extent)) != design.site.line_speed_kmh:
        said["own top speed"] = f"{speed_kmh:g} km/h"
    if section.supervises:
        said["supervises"] = _listed(section.supervises)
        said["restored_from_inside"] = _yes(section.restored_from_inside)
    if section.sweep:
        said["a sweeping train must"] = str(section.sweep)
    if stick := section.stick:
        said["stick released by"] = _listed(filter(None, (stick.contact, *stick.sections)))
    if nodes := [n for n in nodes_in(design.site, extent) if n.kind not in (POINTS, JOIN)]:
        said["spreads over"] = _listed(map(str, nodes))
    if section.type == AXLE_COUNTER:
        said["partial_traversal"] = section.partial_traversal
    else:
        said["sequenced"] = _yes(section.sequenced)
    said |= own_keys(design, name)
    for what, group, kind in (
        ("track relay", wiring.track_relays, "input"),
        ("relay", wiring.outputs, "output"),
        ("read-back", wiring.read_backs, "input"),
        ("interlocking relay", wiring.interlocking, "input"),
        ("existing relay", wiring.existing, "input"),
    ):
        if name in group and group[name][0].board.line.kind != PHANTOM:
            said |= _pins(what, group[name], kind)
    return said


def nodes_in(site: Site, extent: Extent) -> list[Node]:
    """By name."""
    layout, found = site.layout, {}
    for track, from_um, to_um in extent.spans:
        for end, at_um in ((End(track, "start"), from_um), (End(track, "end"), to_um)):
            if at_um == layout.position_um(end) and (node := layout.node_at.get(end)):
                found[node.name] = node
    return [found[name] for name in sorted(found)]


def _panel(wiring: Wiring) -> Facts:
    found: Facts = {}
    for what, group in (("extra contact", wiring.extra_contacts), ("key", wiring.keys)):
        found |= {f"{what} {name}": _pins("pin", pins, "input") for name, pins in group.items()}
    for name, button in wiring.buttons.items():
        found[f"button {name}"] = {
            "command": button.command,
            "sections": _listed(button.sections),
            "role": button.role,
            "key": button.key or "none",
            **_pins("pin", button.pins, "input"),
        }
    for name, lamp in wiring.lamps.items():
        said = {"section": lamp.section, "states": _listed(lamp.states)}
        found[f"lamp {name}"] = said | _pins("pin", lamp.pins, "output")
    return found


def _logic(site: Site, wiring: Wiring) -> Facts:
    found: Facts = {}
    for name, relay in site.logic.equations.items() if site.logic else ():
        said = found[f"logic relay {name}"] = {"coil": written(relay.coil)}
        said |= {"pick_s": _seconds(relay.pick_ms)} if relay.pick_ms else {}
        said |= {"drop_s": _seconds(relay.drop_ms)} if relay.drop_ms else {}
    for name, pins in wiring.logic_inputs.items():
        found[f"logic input {name}"] = _pins("pin", pins, "input")
    for name, pins in wiring.logic_outputs.items():
        if pins[0].board.line.kind != PHANTOM:
            read_back = _pins("read-back", wiring.logic_read_backs[name], "input")
            found[f"logic output {name}"] = _pins("relay", pins, "output") | read_back
    return found


def _equipment(wiring: Wiring) -> Facts:
    found: Facts = {}
    for channel, letter in enumerate(CHANNELS):
        tests = [test for test in wiring.test_bits if test.input.board.line.channel == channel]
        found[f"channel {letter}"] = {
            "identity": str(wiring.identities[channel]),
            "computer": wiring.computers[channel] or "shared",
            "test bits": _listed(
                f"{_pin(test.output, 'output')} to {_pin(test.input, 'input')}" for test in tests
            ),
        }
    for board in wiring.boards():
        if board.line.kind != PHANTOM:
            profile = _flat(asdict(board.profile), IN_PROFILE)
            found[f"board {board.name} of channel {CHANNELS[board.line.channel]}"] = {
                "profile": profile.pop(f"{IN_PROFILE} name"),
                "port": board.line.name,
                "address": str(board.address),
                **profile,
            }
    return found | {f"port {line.name}": _port(line) for line in wiring.lines()}


def _port(line: Line) -> dict[str, str]:
    said = {"kind": line.kind, "address": line.address or "the usual one"}
    if line.listen:
        said["listen"] = line.listen
    if line.kind == SERIAL:
        said["settings"] = f"{line.baud} 8{line.parity[0].upper()}{line.stop_bits}"
        said["echo"] = _yes(line.echo)
    if line.kind not in (LOCAL, PHANTOM):
        said["latency_ms"] = str(line.latency_ms)
    return said


def _decoder(decoder: Decoder) -> str:
    parts = [f"on {decoder.line.name}"]
    parts += [f"Modbus address {decoder.address}"] if decoder.address else []
    parts += [f"pins {' '.join(map(str, decoder.pins))}"] if decoder.pins else []
    parts += [f"replies within {decoder.reply_ms} ms"] if decoder.reply_ms else []
    return ", ".join(parts)


def _pins(what: str, pins: Pins, kind: str) -> dict[str, str]:
    return {f"{what} {letter}": _pin(pin, kind) for letter, pin in zip(CHANNELS, pins, strict=True)}


def _pin(pin: Pin, kind: str) -> str:
    profile = pin.board.profile
    terminals = profile.input_terminals if kind == "input" else profile.output_terminals
    return f"{pin.board.name}.{terminals.label(pin.bit)}{'' if pin.front else ' back'}"


def _flat(values: dict[str, Any], lead: str) -> dict[str, str]:
    flat: dict[str, str] = {}
    for key, value in values.items():
        if key in _ONLY_WORDS:
            continue
        if isinstance(value, dict):
            flat |= _flat(value, f"{lead} {key}")
        elif isinstance(value, tuple):
            flat[f"{lead} {key}"] = _listed(map(str, value))
        else:
            flat[f"{lead} {key}"] = str(value)
    return flat


def _seconds(ms: int) -> str:
    return f"{ms / 1000:g}"


def _yes(so: bool) -> str:
    return "yes" if so else "no"


def _listed(names: Iterable[str]) -> str:
    return ", ".join(names) or "none"
