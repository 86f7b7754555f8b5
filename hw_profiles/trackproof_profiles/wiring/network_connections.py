"""The connection list's rows for links and paths, and what a firewall must let through."""

from __future__ import annotations

from collections.abc import Iterator

from trackproof_profiles.sci_tds.model import SciTds
from trackproof_profiles.wiring.addresses import LOOPBACK, host_of, is_everywhere, port_of
from trackproof_profiles.wiring.connections import Connection
from trackproof_profiles.wiring.model import CHANNELS, UDP, Line, Wiring

BOTH, IN, OUT = "in and out", "in", "out"  # Which end may begin.


def far_ends(wiring: Wiring, agreed: SciTds | None) -> dict[Line, str]:
    """Each network line with the name of the unit or the interlocking that it leads to."""
    ends = {line: name for name, link in wiring.links.items() for line in link.lines}
    return ends | (dict.fromkeys(wiring.paths, agreed.interlocking) if agreed else {})


def network_connections(wiring: Wiring, agreed: SciTds | None) -> Iterator[Connection]:
    ends = far_ends(wiring, agreed)
    ways = {
        line: BOTH if line.kind == UDP else IN if wiring.listens_for(name) else OUT
        for line, name in ends.items()
    }
    for line, name in ends.items():
        yield _link(wiring, line, name, ways[line])
    for line, way in ways.items():
        if host_of(line.address) != LOOPBACK:
            yield _opening(line, way)
    for name in agreed.sections if agreed else ():
        if not wiring.has_relay(name):
            text = "nothing to wire: only SCI-TDS reports it"
            yield Connection("circuit", "", name, "no relay", text, {})


def _protocol(line: Line) -> str:
    return "UDP" if line.kind == UDP else "TCP"


def _link(wiring: Wiring, line: Line, name: str, way: str) -> Connection:
    letter, path = CHANNELS[line.channel], None
    text = {
        BOTH: f"UDP between {line.listen} here and {line.address} there",
        IN: f"TCP: listens on {line.listen} for a call from {_host(line.address)}",
        OUT: f"TCP: calls {line.address} from {_host(line.listen)}",
    }[way]
    if line in wiring.paths:
        path = wiring.paths.index(line) + 1
        text = f"RaSTA path {path}; {text}"
    else:
        text = f"to its channel {letter}; {text}"
    facts = {"kind": line.kind, "address": line.address, "listen": line.listen, "path": path}
    return Connection("link", letter, line.name[2:], name, text, facts)


def _host(address: str) -> str:
    return "this computer" if is_everywhere(address) else address.rpartition(":")[0].strip("[]")


def _opening(line: Line, way: str) -> Connection:
    """A caller's own port is any that is free."""
    own = None if way == OUT else port_of(line.listen)
    far = None if way == IN else port_of(line.address)
    here, there = (
        f"{_host(address)}, " + (f"port {port}" if port else "any port")
        for address, port in ((line.listen, own), (line.address, far))
    )
    text = {
        BOTH: f"{_protocol(line)} from {there}, to {here}, and back",
        IN: f"{_protocol(line)} from {there}, to {here}",
        OUT: f"{_protocol(line)} from {here}, to {there}",
    }[way]
    facts = {
        "protocol": _protocol(line).lower(),
        "own_host": None if is_everywhere(line.listen) else _host(line.listen),
        "own_port": own,
        "far_host": _host(line.address),
        "far_port": far,
    }
    return Connection("opening", CHANNELS[line.channel], line.name[2:], way, text, facts)
