from __future__ import annotations

from trackproof_sim.physics.circuits.audio import AudioCircuit
from trackproof_sim.physics.circuits.circuit import Circuit

KINDS: dict[str, type[Circuit]] = {
    "dc": Circuit,
    "audio": AudioCircuit,
    "overlay": AudioCircuit,
}
