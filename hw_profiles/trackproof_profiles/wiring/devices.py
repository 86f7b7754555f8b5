"""Reads one channel's boards and decoders, and sees that each suits its port."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from trackproof_profiles.boards import model as boards
from trackproof_profiles.boards.model import BoardProfile
from trackproof_profiles.files.document import unknown
from trackproof_profiles.files.toml_lines import KeyPath
from trackproof_profiles.site.names import check_name
from trackproof_profiles.wiring.model import (
    GPIO,
    GPIO_HEAD,
    NETWORKS,
    SERIAL,
    TCP,
    Board,
    Decoder,
    Line,
)
from trackproof_profiles.wiring.ports import Ports
from trackproof_profiles.wiring.schema import CONSOLE, CROSSLINK, BoardTable, HeadTable
from trackproof_profiles.wiring.source import Source

RTU_ADDRESS_MAX = 247

# An RTU board on a TCP port is behind a gateway.
_LINE_KINDS = {boards.RTU: (SERIAL, TCP), boards.TCP: (TCP,), boards.GPIO: (GPIO,)}
_PORT_KEYS = {SERIAL: "device", TCP: "host", GPIO: "gpio"}


class Devices:
    def __init__(
        self, source: Source, ports: Ports, profile: Callable[[str], BoardProfile]
    ) -> None:
        """`profile` raises LookupError, with the cause, for a name that it doesn't know."""
        self._source = source
        self._ports = ports
        self._profile = profile
        self._addresses: dict[tuple[Line, int], str] = {}
        self._hosts: dict[Line, tuple[str, bool]] = {}
        self._gpio_heads = 0
        self.boards = {name: self._board(name, row) for name, row in source.table.boards.items()}

    def _port(self, where: KeyPath, name: str) -> Line:
        where = (*where, "port")
        if name in (CROSSLINK, CONSOLE):
            raise self._source.error(where, f"the {name} can't share its port with anything")
        if name not in self._ports:
            known = [port for port in self._ports if port not in (CROSSLINK, CONSOLE)]
            raise self._source.error(where, unknown("port", name, known))
        if (line := self._ports[name]).kind in NETWORKS:
            cause = f"port {line.name} is for another unit or an interlocking"
            raise self._source.error(where, f"{cause}; Modbus TCP needs a port with host = ...")
        return line

    def _take_address(self, where: KeyPath, line: Line, address: int, by: str) -> None:
        where = (*where, "address")
        if line.kind == SERIAL and address > RTU_ADDRESS_MAX:
            cause = f"a Modbus address on a serial line is 1 to {RTU_ADDRESS_MAX}, not {address}"
            raise self._source.error(where, cause)
        if (other := self._addresses.setdefault((line, address), by)) != by:
            what = "the chip" if line.kind == GPIO else f"address {address}"
            raise self._source.error(where, f"{what} on {line.name} is already used by {other}")

    def _check_host(self, where: KeyPath, line: Line, by: str, whole: bool) -> None:
        """A board on the network is the whole host, and may answer to any Modbus address."""
        other, other_is_whole = self._hosts.setdefault(line, (by, whole))
        if other != by and (whole or other_is_whole):
            cause = f"host {line.address} is already {other}; give {by} a port of its own"
            raise self._source.error((*where, "port"), cause)

    def _board(self, name: str, table: BoardTable) -> Board:
        source, where = self._source, ("boards", name)
        check_name(source.document, source.place(*where), name)
        try:
            profile = self._profile(table.profile)
        except LookupError as error:
            raise source.error((*where, "profile"), str(error)) from None
        line = self._port(where, table.port)
        kinds = _LINE_KINDS[profile.carrier]
        if line.kind not in kinds:
            cause = f"the {profile.title} needs a port with {_PORT_KEYS[kinds[0]]} = ..."
            raise source.error((*where, "port"), f"{cause}, which {line.name} is not")
        if line.kind == SERIAL and profile.bauds and line.baud not in profile.bauds:
            rates = ", ".join(map(str, profile.bauds))
            cause = f"the {profile.title} can't run at {line.name}'s {line.baud} baud, only {rates}"
            raise source.error((*where, "port"), cause)
        if line.kind == GPIO and "address" in table.model_fields_set:
            raise source.error((*where, "address"), "GPIO pins have no Modbus address")
        self._check_host(where, line, f"board {name}", whole=profile.carrier == boards.TCP)
        self._take_address(where, line, table.address, f"board {name}")
        if table.reply_ms is not None:
            profile = replace(profile, reply_ms=table.reply_ms)
        return Board(line, table.address, 0, 0, profile, name)

    def decoder(self, what: str, name: str, table: HeadTable, identity: int) -> Decoder:
        """`what` is "head" or "meter"."""
        source, where = self._source, (f"{what}s", name)
        line = self._port(where, table.port)
        if line.kind == GPIO and what == "meter":
            raise source.error((*where, "port"), "a meter needs a serial or TCP port, not GPIO")
        if line.kind == GPIO:
            if len(table.pins) < 2 or table.address:
                cause = "a head on GPIO has no address, and needs pins = [SYSTEM_1, SYSTEM_2]"
                raise source.error(where, f"{cause}, followed by any fault lines")
            self._gpio_heads += 1
            line = replace(line, name=f"{line.name}.head-{self._gpio_heads}", kind=GPIO_HEAD)
            return Decoder(line, identity, pins=tuple(table.pins))
        if table.pins:
            cause = f"only a head on a GPIO port has pins, and {line.name} is not one"
            raise source.error((*where, "pins"), cause)
        if table.address:
            self._check_host(where, line, f"{what} {name}", whole=False)
            self._take_address(where, line, table.address, f"{what} {name}")
        elif line.kind == TCP:
            cause = f"bare frames can't cross a network, so a {what} on TCP needs a Modbus address"
            raise source.error(where, f"{cause}, as in address = 1")
        return Decoder(line, identity, table.address or 0, table.reply_ms, is_meter=what == "meter")
