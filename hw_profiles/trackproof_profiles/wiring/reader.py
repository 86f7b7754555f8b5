"""Turns a wiring file into a `Wiring`, checking it against its site."""

from __future__ import annotations

import os
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from trackproof_profiles.boards.library import board_files
from trackproof_profiles.boards.model import BoardProfile
from trackproof_profiles.boards.reader import read_board
from trackproof_profiles.files.document import Document, quoted, unknown
from trackproof_profiles.files.keywords import spelled
from trackproof_profiles.files.tables import check_format, read_table
from trackproof_profiles.files.toml_lines import KeyPath
from trackproof_profiles.sci_tds.traffic import sci_bytes
from trackproof_profiles.sensors.library import sensor_profiles
from trackproof_profiles.sensors.model import SensorProfile
from trackproof_profiles.site.model import Site
from trackproof_profiles.site.names import check_name
from trackproof_profiles.wiring.devices import Devices
from trackproof_profiles.wiring.model import CHANNELS, Pins, Wiring
from trackproof_profiles.wiring.network import Network, not_ours
from trackproof_profiles.wiring.panel import read_button, read_lamp
from trackproof_profiles.wiring.pins import PinBook
from trackproof_profiles.wiring.ports import read_ports
from trackproof_profiles.wiring.reshape import phantom_relays, shadowed, sized
from trackproof_profiles.wiring.responders import read_responders
from trackproof_profiles.wiring.schema import CONSOLE, CROSSLINK, OutputTable, WiringFile
from trackproof_profiles.wiring.source import Source, read_computers

# Beside a wiring file, these hold the user's own profiles.
BOARDS_FOLDER, SENSORS_FOLDER = "boards", "sensors"


@dataclass(frozen=True)
class Places:
    """Where things are in a wiring file, for whoever must point at them later."""

    document: Document
    lines: dict[str, KeyPath]  # By the line's name.
    boards: dict[tuple[int, str], KeyPath]  # By channel and name.
    sources: tuple[Source, ...]


def read_wiring(document: Document, site: Site, shadow: bool = False) -> tuple[Wiring, Places]:
    check_format(document)
    for key, what in (
        ("tracks", "a site"),
        ("steps", "a scenario"),
        ("carrier", "a board profile"),
    ):
        if key in document.data and "A" not in document.data:
            raise document.error((key,), f"this is {what}, but a wiring file is wanted here")
    _join_dotted_names(document)
    reader = _Reader(document, read_table(document, WiringFile, document.data), site, shadow)
    wiring = reader.wiring()
    return sized(shadowed(wiring, site) if shadow else wiring), reader.places(wiring)


def _join_dotted_names(document: Document) -> None:
    for letter in (each for each in CHANNELS if isinstance(document.data.get(each), dict)):
        for key, table in document.data[letter].items():
            if key.lower() in ("logic_inputs", "logic_outputs") and isinstance(table, dict):
                document.undot((letter, key), table, OutputTable.model_fields)


class _Reader:
    def __init__(self, document: Document, file: WiringFile, site: Site, shadow: bool) -> None:
        self._document, self._file, self._site, self._shadow = document, file, site, shadow
        self._sources = sources = [Source(document, file, channel) for channel in (0, 1)]
        self._computers = read_computers(sources)
        (self._share,) = site.division.in_view
        one_computer = self._computers[0] == self._computers[1]
        self._ports = read_ports(sources, one_computer, self._share.name)
        files = board_files([self._folder(BOARDS_FOLDER)])

        @cache
        def profile(name: str) -> BoardProfile:
            if (name := spelled(name, files)) not in files:
                raise LookupError(self._no_profile("board", BOARDS_FOLDER, name, files))
            return read_board(Document(files[name]))

        self._devices = [Devices(s, self._ports[s.channel], profile) for s in sources]
        self._books = [
            PinBook(source, self._devices[source.channel].boards, other.table.boards, site.timing)
            for source, other in (sources, sources[::-1])
        ]

    def _no_profile(self, kind: str, folder: str, name: str, known: Collection[str]) -> str:
        if os.path.isfile(self._document.path.parent / f"{name}.toml"):
            return f"move the {kind} profile {quoted(name)} into {folder}/, beside this file"
        return unknown(f"{kind} profile", name, known)

    def _folder(self, name: str) -> Path:
        return self._document.path.parent / name

    def wiring(self) -> Wiring:
        document, file, site, ports = self._document, self._file, self._site, self._ports
        sensors = self._sensors()
        self._match("heads", "head", site.heads)
        self._match("meters", "meter", site.meters())
        identities, heads, meters = read_responders(
            site, self._sources, self._devices, self._books, sensors
        )
        track_relays = self._track_relays()
        extra_contacts = self._inputs("extra_contacts", "extra contact", site.extra_contacts())
        outputs, read_backs, interlocking = self._section_outputs()
        logic = site.logic
        wired, driven = (logic.wired_inputs(), logic.outputs) if logic else ([], {})
        logic_inputs = self._inputs("logic_inputs", "input", wired)
        logic_outputs, logic_read_backs, _ = self._outputs("logic_outputs", "output", driven)
        buttons = self._inputs("buttons", "button", file.buttons)
        keys = self._keys()
        self._match("lamps", "lamp", file.lamps)
        lamps = {}
        for name, table in file.lamps.items():
            a, b = (
                book.output(("lamps", name), source.table.lamps[name], f"lamp {name}")
                for source, book in self._sides()
            )
            lamps[name] = read_lamp(document, site, name, table, (a, b))
        network = Network(site, self._sources, ports)
        return Wiring(
            identities=identities,
            crosslink=(ports[0][CROSSLINK], ports[1][CROSSLINK]),
            consoles=(ports[0][CONSOLE], ports[1][CONSOLE]),
            heads=heads,
            meters=meters,
            track_relays=track_relays,
            outputs=outputs,
            read_backs=read_backs,
            relay_drop_ms=file.relay_drop_ms,
            extra_contacts=extra_contacts,
            interlocking=interlocking,
            test_bits=tuple(
                test for s, book in self._sides() for test in book.test_bits(s.table.test_bits)
            ),
            buttons={
                name: read_button(document, site, name, file.buttons[name], pins)
                for name, pins in buttons.items()
            },
            keys=keys,
            lamps=lamps,
            logic_inputs=logic_inputs,
            logic_outputs=logic_outputs,
            logic_read_backs=logic_read_backs,
            logic_bytes=logic.word_bytes if logic else 0,
            sci_bytes=sci_bytes(self._share.sci_tds),
            sensors=sensors,
            computers=self._computers,
            unit=self._share.name,
            links=network.links(),
            paths=network.paths(self._shadow),
            link_timeout_ms=site.timing.link_timeout_ms,
        )

    def places(self, wiring: Wiring) -> Places:
        lines, boards = {}, {}
        for source in self._sources:
            for name, pair in wiring.heads.items():
                lines[pair[source.channel].line.name] = source.place("heads", name)
            for name, line in self._ports[source.channel].items():
                lines[line.name] = source.place("ports", name)
            for name in source.table.boards:
                boards[source.channel, name] = source.place("boards", name)
        return Places(self._document, lines, boards, tuple(self._sources))

    def _sides(self) -> list[tuple[Source, PinBook]]:
        return list(zip(self._sources, self._books, strict=True))

    def _match(self, table: str, what: str, wanted: Collection[str], every: bool = True) -> None:
        """Each channel must wire all that is wanted, and nothing else."""
        for source in self._sources:
            for name in getattr(source.table, table):
                check_name(self._document, source.place(table, name), name)
                if name in wanted:
                    continue
                cause = not_ours(self._site, table, what, name, wanted)
                if table in ("buttons", "lamps"):
                    cause = f"{what} {name} isn't in [{table}], which says what it is for: {cause}"
                raise source.error((table, name), cause)
        for source, other in (self._sources, self._sources[::-1]) if every else ():
            for name in wanted:
                if name not in getattr(source.table, table):
                    check_name(self._document, (table, name), name)
                    one_only = name in getattr(other.table, table)
                    how = f"is wired only in channel {other.letter}" if one_only else "isn't wired"
                    cause = f"{what} {name} {how}; add it to [{source.letter}.{table}]"
                    raise source.error((table,), cause)

    def _inputs(
        self, table: str, what: str, wanted: Collection[str], may_be_back: bool = False
    ) -> dict[str, Pins]:
        self._match(table, what, wanted)
        group = {}
        for name in wanted:
            a, b = (
                book.input(
                    (table, name), getattr(s.table, table)[name], f"{what} {name}", may_be_back
                )
                for s, book in self._sides()
            )
            group[name] = a, b
        return group

    def _track_relays(self) -> dict[str, Pins]:
        circuits = dict.fromkeys(self._site.read_by_contact())
        relays = self._inputs("track_relays", "track circuit", circuits, may_be_back=True)
        for name, (a, b) in relays.items():
            if not a.front and not b.front:
                raise self._sources[1].error(
                    ("track_relays", name),
                    f"both channels read back contacts of {name}, so a cut cable would show it"
                    " clear; give one of them a front contact",
                )
        return relays

    def _keys(self) -> dict[str, Pins]:
        wired = {name: None for source in self._sources for name in source.table.keys}
        for name, button in self._file.buttons.items():
            if button.key is not None and button.key not in wired:
                cause = f"{unknown('key', button.key, wired)}; keys go in [A.keys] and [B.keys]"
                raise self._document.error(("buttons", name, "key"), cause)
        keys = self._inputs("keys", "key", wired)
        used = {button.key for button in self._file.buttons.values()}
        for name in (name for name in keys if name not in used):
            cause = f'key {name} guards nothing; add key = "{name}" to its buttons in [buttons]'
            raise self._sources[0].error(("keys", name), cause)
        return keys

    def _section_outputs(self) -> list[dict[str, Pins]]:
        """One that SCI-TDS reports, and that neither channel lists, has relays only in memory."""
        sections, agreed = self._site.sections, self._share.sci_tds
        listed = {name for source in self._sources for name in source.table.outputs}
        reported = agreed.sections if agreed and not self._shadow else {}
        bare = (name for name in sections if name in reported and name not in listed)
        phantoms = phantom_relays(bare, self._share.name)
        wanted = dict.fromkeys(name for name in sections if name not in phantoms)
        *groups, interlocking = self._outputs("outputs", "section", wanted)
        merged = (group | phantoms for group in groups)
        return [*({n: each[n] for n in sections if n in each} for each in merged), interlocking]

    def _outputs(self, table: str, what: str, wanted: Collection[str]) -> list[dict[str, Pins]]:
        self._match(table, what, wanted, every=not self._shadow)
        groups: dict[str, dict[str, Pins]] = {"relay": {}, "read_back": {}, "interlocking": {}}
        for name in wanted:
            for key, group in groups.items():
                where, by = (table, name, key), f"the {key.replace('_', '-')} of {name}"
                texts = [
                    getattr(getattr(s.table, table).get(name), key, None) for s in self._sources
                ]
                if texts == [None, None] and (self._shadow or key == "interlocking"):
                    continue
                pins = []
                for (source, book), text in zip(self._sides(), texts, strict=True):
                    if text is None:
                        cause = f'{what} {name} lacks the key "{key}" in [{source.letter}.{table}]'
                        raise source.error(where, cause + _why_needed(key, texts))
                    if key == "relay":
                        pins.append(book.output(where, text, by))
                    else:
                        pins.append(book.input(where, text, by, may_be_back=key == "read_back"))
                group[name] = pins[0], pins[1]
        return list(groups.values())

    def _sensors(self) -> dict[str, SensorProfile]:
        file, heads = self._file, self._site.heads
        known = sensor_profiles([self._folder(SENSORS_FOLDER)])
        named: dict[tuple[str, ...], str | None] = {("sensor",): file.sensor}
        named |= {("sensors", head): name for head, name in file.sensors.items()}
        for where, sensor in named.items():
            if where[1:] and where[-1] not in heads:
                cause = not_ours(self._site, "heads", "head", where[-1], heads)
                raise self._document.error(where, cause)
            if sensor is not None and spelled(sensor, known) not in known:
                cause = self._no_profile("sensor", SENSORS_FOLDER, sensor, known)
                raise self._document.error(where, cause)
        chosen = {head: file.sensors.get(head, file.sensor) for head in heads}
        return {head: known[spelled(name, known)] for head, name in chosen.items() if name}


def _why_needed(key: str, texts: list[str | None]) -> str:
    if texts != [None, None]:
        return ", though the other channel has it"
    if key == "relay":
        unlisted = "or a section that SCI-TDS reports, if neither channel lists it"
        return f"; only a shadow trial (--shadow) can do without, {unlisted}"
    return "; a weld can be found only by reading a contact of the relay"
