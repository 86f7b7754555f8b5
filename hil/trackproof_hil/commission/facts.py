"""What a test's result rests on, in words that change only when that part of the design does."""

from __future__ import annotations

import zlib
from dataclasses import asdict

from trackproof_profiles.design import Design, holders, own_keys
from trackproof_profiles.detection.types import meter_settings
from trackproof_profiles.site.model import (
    AXLE_COUNTER,
    TRACK_CIRCUIT,
    UM_PER_M,
    VIRTUAL,
    Place,
    Span,
)
from trackproof_profiles.wiring.model import CHANNELS, SERIAL, Decoder, Line, Pins

Facts = dict[str, str]


def stretch(span: Span) -> str:
    return f"{Place(span.track, span.from_um)} to {span.to_um / UM_PER_M:.10g}"


def _seconds(milliseconds: int) -> str:
    return f"{milliseconds / 1000:g} s"


def _port(line: Line) -> str:
    settings = f" ({line.baud} baud, parity {line.parity})" if line.kind == SERIAL else ""
    return line.name + (f" at {line.address}" if line.address else "") + settings


class FactBook:
    def __init__(self, design: Design) -> None:
        self._design = design
        self._site = design.site
        self._wiring = design.units[0].wiring
        # The standard wiring numbers its lines, so a new head would seem to move all the others.
        self._wired = design.wiring_document is not None
        self._holders = holders(design)
        self._meters: dict[str, Facts] = {}

    def timing(self) -> Facts:
        times = asdict(self._site.timing).items()
        return {f"{key.removesuffix('_ms')}_s of the site": _seconds(ms) for key, ms in times}

    def head(self, name: str) -> Facts:
        head, sensor = self._site.heads[name], self._wiring.sensors.get(name)
        zones = (f"{a / UM_PER_M:g} to {b / UM_PER_M:g} m" for a, b in self._site.sensor_zones_um)
        facts = {
            f"place of head {name}": str(head.place),
            f"way round of head {name}": "reversed" if head.reversed else "not reversed",
            f"sensor of head {name}": sensor.name if sensor else "ideal",
            "zones of the sensors": " and ".join(zones),
        }
        if head.forgive_touches:
            facts[f"forgive_touches of head {name}"] = str(head.forgive_touches)
        for other, link in self._wiring.links.items():
            if name in link.border.borrowed:
                del facts[f"sensor of head {name}"]
                return facts | {f"unit of head {name}": other} | self.link(other)
        return facts | self._decoders(f"decoder of head {name}", self._wiring.heads[name])

    def link(self, other: str) -> Facts:
        link = self._wiring.links[other]
        lists = link.border._asdict().items()
        facts = {f"{how} with {other}": ", ".join(names) or "none" for how, names in lists}
        for letter, line in zip(CHANNELS, link.lines, strict=True):
            facts[f"link to {other} in channel {letter}"] = self._route(line)
        return facts

    def connection(self) -> Facts:
        """All that the unit and its interlocking have agreed, but for their sections' names."""
        agreed = self._design.units[0].sci_tds
        keys = asdict(agreed).items() if agreed else ()
        facts = {f"{k} of sci_tds": str(v) for k, v in keys if not isinstance(v, dict)}
        paths = enumerate(self._wiring.paths, 1)
        return facts | {f"path {number}": self._route(line) for number, line in paths}

    def _route(self, line: Line) -> str:
        return f"{line.kind} {_port(line)} from {line.listen}" if self._wired else "standard wiring"

    def meter(self, name: str) -> Facts:
        if name not in self._meters:
            settings = repr(meter_settings(self._site, self._design.extents, name))
            check = {
                f"check of the settings of meter {name}": f"{zlib.crc32(settings.encode()):08x}"
            }
            self._meters[name] = check | self._decoders(f"meter {name}", self._wiring.meters[name])
        return self._meters[name]

    def _decoders(self, what: str, decoders: tuple[Decoder, Decoder]) -> Facts:
        facts = {}
        for letter, decoder in zip(CHANNELS, decoders, strict=True):
            parts = [f"identity {decoder.identity}"]
            parts += [f"on {_port(decoder.line)}"] if self._wired else []
            parts += [f"address {decoder.address}"] if decoder.address else []
            parts += [f"pins {' '.join(map(str, decoder.pins))}"] if decoder.pins else []
            facts[f"{what} in channel {letter}"] = ", ".join(parts)
        return facts

    def pins(self, what: str, pins: Pins, output: bool = False) -> Facts:
        facts = {}
        for letter, pin in zip(CHANNELS, pins, strict=True):
            board = pin.board
            terminals = board.profile.output_terminals if output else board.profile.input_terminals
            where = f"{board.name}.{terminals.label(pin.bit)}{'' if pin.front else ' back'}"
            where += f", {board.profile.name} at address {board.address} on {_port(board.line)}"
            facts[f"{what} in channel {letter}"] = where if self._wired else "standard wiring"
        return facts

    def bounds(self, section: str) -> Facts:
        sides = {1: "end", -1: "start"}
        bounds = self._design.extents[section].bounds
        words = (f"{each.name} (in towards the {sides[each.inward]})" for each in bounds)
        return {f"bounds of {section}": ", ".join(words) or "none"}

    def circuit(self, section: str) -> Facts:
        """All that decides what drops its input, of any type but an axle counter."""
        own, spans = self._site.sections[section], self._design.extents[section].spans
        facts = self._own_keys(section) | (self.head(own.head) if own.head else {})
        for meter in own.meters:
            facts |= self.meter(meter)
        if own.by_contact:
            facts |= self.pins(f"track relay of {section}", self._wiring.track_relays[section])
        if own.type != TRACK_CIRCUIT:
            facts[f"type of {section}"] = own.type
        if own.type == VIRTUAL:
            places = own.details.transponders.items()
            facts["transponders"] = ", ".join(f"{name} at {place}" for name, place in places)
        return facts | {
            f"track of {section}": ", ".join(map(stretch, spans)),
            f"detect_s of {section}": _seconds(self._site.sections[section].detect_ms),
            **self.bounds(section),
            **self._connections(section),
        }

    def _own_keys(self, section: str) -> Facts:
        keys = own_keys(self._design, section).items()
        return {f"{key} of {section}": value for key, value in keys}

    def _connections(self, section: str) -> Facts:
        if not (circuit := self._site.lineside.circuits.get(section)):
            return {}
        given = {
            "feed": circuit.feed,
            "receivers": ", ".join(map(str, circuit.receivers)),
            "polarity": circuit.polarity,
            "frequency_hz": circuit.frequency_hz,
            "single_rail": circuit.single_rail,
            "cut_from": self._site.sections[section].details and circuit.cut_from,
        }
        return {f"{key} of {section}": str(value) for key, value in given.items() if value}

    def detection(self, name: str) -> Facts:
        """All that decides the section's state."""
        section = self._site.sections[name]
        facts = {
            **self._own_keys(name),
            f"type of {name}": section.type,
            f"clear_delay_s of {name}": _seconds(section.clear_delay_ms),
            f"extra contacts of {name}": ", ".join(section.extra_contacts) or "none",
            **self.timing(),
        }
        if self._holders[name]:
            facts[f"sections that hold {name}"] = ", ".join(self._holders[name])
        if contact := section.stick and section.stick.contact:
            facts |= self.pins(f"extra contact {contact}", self._wiring.extra_contacts[contact])
        if section.type != AXLE_COUNTER:
            beside = sorted({each.section for each in self._design.neighbours[name]})
            sequence = f"with {', '.join(beside) or 'no neighbour'}" if section.sequenced else "no"
            return facts | {f"sequencing of {name}": sequence} | self.circuit(name)
        facts[f"partial_traversal of {name}"] = section.partial_traversal
        facts[f"buffer stops of {name}"] = (
            ", ".join(map(str, self._design.extents[name].buffers)) or "none"
        )
        for bound in self._design.extents[name].bounds:
            facts |= self.head(bound.name)
        for other, link in self._wiring.links.items():
            if name in link.border.shared:
                facts |= {f"other end of {name}": other} | self.link(other)
        return facts | self.bounds(name)

    def resets(self, section: str) -> Facts:
        kinds = sorted(self._site.sections[section].resets)
        return {f"resets of {section}": ", ".join(kinds) or "none"}

    def output(self, section: str) -> Facts:
        wiring = self._wiring
        facts = self.pins(f"output of {section}", wiring.outputs[section], output=True)
        facts |= self.pins(f"read-back of {section}", wiring.read_backs[section])
        if section in wiring.interlocking:
            facts |= self.pins(f"interlocking relay of {section}", wiring.interlocking[section])
        facts["relay_drop_ms of the wiring"] = str(wiring.relay_drop_ms)
        return facts | self.timing()

    def button(self, name: str) -> Facts:
        button = self._wiring.buttons[name]
        job = f"{button.command} of {', '.join(button.sections)} by the {button.role}"
        facts = {f"job of button {name}": job, f"key of button {name}": button.key or "none"}
        if button.key:
            facts |= self.pins(f"key {button.key}", self._wiring.keys[button.key])
        return facts | self.pins(f"button {name}", button.pins)

    def lamp(self, name: str) -> Facts:
        lamp = self._wiring.lamps[name]
        facts = {f"job of lamp {name}": f"{lamp.section} is {' or '.join(sorted(lamp.states))}"}
        return facts | self.pins(f"lamp {name}", lamp.pins, output=True)
