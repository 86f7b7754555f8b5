"""What is doubtful in a unit's ports to its neighbours and its interlocking."""

from __future__ import annotations

from collections.abc import Iterator

from trackproof_profiles.files.toml_lines import KeyPath
from trackproof_profiles.wiring.addresses import LOOPBACK, host_of, is_everywhere, is_number
from trackproof_profiles.wiring.model import Wiring
from trackproof_profiles.wiring.reader import Places


def network_notes(wiring: Wiring, places: Places) -> Iterator[tuple[KeyPath, str]]:
    for line in wiring.network_lines():
        where, hosts = places.lines[line.name], (host_of(line.address), host_of(line.listen))
        if is_everywhere(line.listen):
            text = "write the one address to listen on, and not every one that its computer has"
            yield where, f"port {line.name}: {text}"
        if any(host != LOOPBACK and not is_number(host) for host in hosts):
            text = "a host name needs a name server at every start; write the address"
            yield where, f"port {line.name}: {text}"
    yield from _paths(wiring)


def _paths(wiring: Wiring) -> Iterator[tuple[KeyPath, str]]:
    where, paths = ("A", "paths"), wiring.paths
    if all(host_of(line.listen) == LOOPBACK for line in paths):
        return
    yield (
        where,
        "SCI-TDS listens beyond loopback, and with RaSTA's standard start state anyone on that"
        " network can forge its telegrams; agree another with the interlocking, and keep the"
        " network closed (`trackproof doctor` says which is in use)",
    )
    if len(paths) == 1:
        yield where, "there is one path to the interlocking, so one cut cable loses every section"
        return
    for whose, key in (("this unit's", "listen"), ("the interlocking's", "address")):
        first, second = (getattr(line, key) for line in paths)
        if host_of(first) == host_of(second) and not is_everywhere(first):
            text = "so one fault there cuts both; give each path a network of its own"
            yield where, f"both paths use {whose} address {host_of(first)}, {text}"
