"""What a unit and its interlocking have agreed. Their addresses are in the wiring."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class SciTds:
    name: str  # The unit's, in telegrams.
    interlocking: str
    rasta_id: int  # The lower of these two is the client.
    interlocking_id: int
    sections: dict[str, str]  # Those reported, each with its name in telegrams.
    detection_points: dict[str, str] = field(default_factory=dict)  # Heads, likewise.
    power_monitors: tuple[str, ...] = ()  # Extra contacts that prove a track circuit's supply.
    reaction_ms: int = 0  # Until the interlocking no longer believes "vacant", at worst.
    two_people_there: bool = False  # Its own procedure for FC-U stands in for our technician.
    pdi_version: int = 1
    checksum: bytes = b""
    safety_code_bytes: int = 8
    check_code: str = "A"
    t_max_ms: int = 1800
    t_h_ms: int = 300
    t_seq_ms: int = 100
    n_sendmax: int = 20
    mwa: int = 10
    n_defer: int = 20
    rasta_versions: tuple[str, ...] = ("0303",)
