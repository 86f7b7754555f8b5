from __future__ import annotations

from trackproof_sim.physics.circuits.circuit import Circuit

KINDS: dict[str, type[Circuit]] = {
    "dc": Circuit,
}
