"""The keys of `[sci_tds]`, with their defaults and limits."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from trackproof_profiles.files.tables import Name, Table

REPORTED_MAX = 1000  # Sections and detection points, together.

RastaId = Annotated[int, Field(ge=0, le=0xFFFF_FFFF)]


class SciTdsTable(Table):
    name: Name | None = None
    interlocking: Name
    rasta_id: RastaId
    interlocking_id: RastaId
    sections: list[Name] | None = Field(None, max_length=REPORTED_MAX)
    detection_points: list[Name] = Field([], max_length=REPORTED_MAX)
    names: dict[str, Name] = Field({}, max_length=REPORTED_MAX)
    power_monitors: list[Name] = Field([], max_length=REPORTED_MAX)
    reaction_s: float | None = Field(None, gt=0, le=120)
    two_people_there: bool = False
    pdi_version: int = Field(1, ge=0, le=255)
    checksum: str = ""
    safety_code_bytes: Literal[8, 16] = 8
    check_code: Literal["A", "B", "C", "D", "E"] = "A"
    t_max_ms: int = Field(1800, ge=100, le=60_000)
    t_h_ms: int = Field(300, ge=10, le=20_000)
    t_seq_ms: int = Field(100, ge=0, le=10_000)
    n_sendmax: int = Field(20, ge=2, le=64)
    mwa: int | None = Field(None, ge=1, le=64)
    n_defer: int = Field(20, ge=1, le=64)
    rasta_versions: list[str] = Field(["0303"], min_length=1, max_length=8)
