"""Reads which ports lead to neighbouring units and to the interlocking."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from trackproof_profiles.files.document import quoted, unknown
from trackproof_profiles.files.toml_lines import KeyPath
from trackproof_profiles.site.division import key_number
from trackproof_profiles.site.model import Site
from trackproof_profiles.wiring.model import NETWORKS, SERIAL, TCP, UDP, Line, Link
from trackproof_profiles.wiring.ports import Ports
from trackproof_profiles.wiring.schema import CONSOLE, CROSSLINK
from trackproof_profiles.wiring.source import Source

_EXAMPLE = '{ udp = "10.0.0.2:7001", listen = "10.0.0.1:7001" }'


def not_ours(site: Site, table: str, what: str, name: str, ours: Collection[str]) -> str:
    """Why a table of the file can't have this name, which may be another unit's."""
    kind, unit = "sections" if table in ("outputs", "track_relays") else table, site.division.only
    owners = [key for key, each in site.division.shares.items() if name in getattr(each, kind, ())]
    if unit is None or not owners or unit in owners:
        return unknown(what, name, ours)
    return f"{what} {name} belongs to unit {owners[0]}, and this file wires {unit}"


class Network:
    def __init__(self, site: Site, sources: Sequence[Source], ports: Sequence[Ports]) -> None:
        self._division, self._sources, self._ports = site.division, sources, ports
        (self._share,) = site.division.in_view
        self._users: dict[Line, str] = {}

    def links(self) -> dict[str, Link]:
        share = self._share
        for source in self._sources:
            for name in source.table.links:
                if name not in share.borders:
                    raise source.error(("links", name), self._why_no_neighbour(name))
        links = {}
        for name, border in share.borders.items():
            a, b = (self._link_line(source, name) for source in self._sources)
            links[name] = Link((a, b), border, key_number(share.name, name))
        return links

    def paths(self, shadow: bool) -> tuple[Line, ...]:
        a, b = self._sources
        if b.table.paths:
            cause = "only channel A talks to the interlocking, and B countersigns what it sends"
            raise b.error(("paths",), f"{cause}; list both paths in [A]")
        if a.table.paths and not self._share.sci_tds:
            whose = f"unit {self._share.name}" if self._share.name else "the site"
            raise a.error(("paths",), f"{whose} has no sci_tds table, so it has no interlocking")
        if self._share.sci_tds and not a.table.paths and not shadow:
            cause = f"SCI-TDS needs one or two paths to {self._share.sci_tds.interlocking}"
            how = f'add paths = ["ixl"] to [A], and ixl = {_EXAMPLE} to [A.ports]'
            raise a.error(("paths",), f"{cause}; {how}")
        lines = []
        for index, name in enumerate(a.table.paths):
            lines.append(self._line(a, ("paths", index), name, f"path {index + 1}"))
            if lines[-1].kind != UDP:
                cause = f"RaSTA runs over UDP, so port {lines[-1].name} needs udp = ..."
                raise a.error(("paths", index), cause)
        return tuple(lines)

    def _why_no_neighbour(self, name: str) -> str:
        division, share = self._division, self._share
        if not division.divided:
            return "the site has no [units], so there is nothing to link to"
        if name == share.name:
            return f"this file wires unit {name} itself; name the unit at the link's other end"
        if name in division.shares:
            return f"units {share.name} and {name} have no head or section in common, so no link"
        return unknown("neighbouring unit", name, share.borders)

    def _link_line(self, source: Source, name: str) -> Line:
        if name not in source.table.links:
            cause = f"the link to unit {name} isn't wired in channel {source.letter}"
            how = f'add {quoted(name)} = "PORT" to [{source.letter}.links]'
            raise source.error(("links",), f"{cause}; {how}, with a port like {_EXAMPLE}")
        return self._line(source, ("links", name), source.table.links[name], f"the link to {name}")

    def _line(self, source: Source, where: KeyPath, name: str, by: str) -> Line:
        ports = self._ports[source.channel]
        if name in (CROSSLINK, CONSOLE):
            raise source.error(where, f"the {name} can't share its port with anything")
        if name not in ports:
            known = [port for port, line in ports.items() if line.kind in NETWORKS]
            raise source.error(where, unknown("port", name, known))
        line = ports[name]
        if line.kind not in NETWORKS:
            what = {SERIAL: "a serial port", TCP: "Modbus TCP"}.get(line.kind, "GPIO")
            cause = f"{by} needs a port like {_EXAMPLE}, and {line.name} is {what}"
            raise source.error(where, cause)
        if (other := self._users.setdefault(line, by)) != by:
            cause = f"port {line.name} already carries {other}; give {by} a port of its own"
            raise source.error(where, cause)
        return line
