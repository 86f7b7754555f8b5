"""Moves a shadow's links to ports of their own, where only a neighbour's shadow listens."""

from __future__ import annotations

from trackproof.service import ServiceError
from trackproof_profiles.wiring.model import Wiring
from trackproof_profiles.wiring.port_file import encode, port_entries

SHIFT = 613  # No round number, since other units on the same computers may be spaced by those.
_PORT_MAX = 65_535
_ENDS = ("address", "listen")


def shadow_port_file(wiring: Wiring) -> bytes:
    entries = port_entries(wiring)
    ends = [(entries[line.name], key) for line in wiring.network_lines() for key in _ENDS]
    ends = [(entry, key) for entry, key in ends if entry.get(key)]
    real = {_port(entry[key]) for entry, key in ends}
    for entry, key in ends:
        port = _port(entry[key])
        moved = port + SHIFT if port + SHIFT <= _PORT_MAX else port - SHIFT
        if moved in real:
            raise ServiceError(
                f"a shadow would use port {moved} in place of {port}, but the wiring has a real"
                " link there; give one of the two another port"
            )
        entry[key] = "".join(entry[key].rpartition(":")[:2]) + str(moved)
    return encode(entries)


def _port(address: str) -> int:
    return int(address.rpartition(":")[2])
