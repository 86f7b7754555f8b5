"""The keys of a site file for what stands beside the track, and for the vehicles on it."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from trackproof_profiles.files.tables import Name, Table

NAMES_MAX = 1000

Speed = Annotated[float, Field(ge=0.1, le=1000)]
Toward = Literal["start", "end"]
_NAME = {"type": ["string", "integer"]}
# A list of one may be written without its brackets.
Names = Annotated[
    list[Name],
    Field(min_length=1, max_length=NAMES_MAX),
    BeforeValidator(lambda value: [value] if type(value) in (str, int) else value),
    WithJsonSchema({"anyOf": [_NAME, {"type": "array", "items": _NAME, "minItems": 1}]}),
]


class SignalTable(Table):
    at: str
    toward: Toward
    kind: Literal["main", "shunt", "distant"] = "main"


class TrainStopTable(Table):
    at: str
    toward: Toward


class CrossingTable(Table):
    at: Names  # The road's middle, on each track.
    width_m: float = Field(gt=0, le=200)
    island: bool = True


class VehicleTable(Table):
    axles_m: list[Annotated[float, Field(ge=0, le=5000)]] = Field(min_length=1, max_length=1000)
    length_m: float | None = Field(None, gt=0, le=5000)
    speed_kmh: Speed | None = None
    overhang_m: float | None = Field(None, ge=0, le=100)
    braking_m_s2: float | None = Field(None, ge=0.01, le=10)
    kind: Literal["heavy_rail", "light_rail"] | None = None


class BondTable(Table):
    kind: Literal["impedance", "parallel", "tie_in", "substation"]
    at: Names
    laid: Literal["buried", "surface"] | None = None


class DeadZoneTable(Table):
    at: str
    length_m: float = Field(gt=0, le=1000)


class LoopTable(Table):
    at: str
    length_m: float = Field(gt=0, le=1000)
    transposed: bool = False
    next_track_m: float | None = Field(None, ge=0, le=1000)


class PointControllerTable(Table):
    points: Names
    proves: Names


class VehicleLocationTable(Table):
    vital: bool


class TrainOrderBoardTable(Table):
    kind: Literal["yard_limit", "shunt_limit", "location"]
    at: str
    toward: Toward


class IndicatorTable(Table):
    at: str
    toward: Toward
    points: Names
    repeater: bool = False


class StrikeInZoneTable(Table):
    at: str
    toward: Toward
    length_m: float = Field(gt=0, le=100_000)
    points: Name


class WaiverTable(Table):
    rule: str
    item: Names
    measured: str | None = Field(None, min_length=1, max_length=200)
    reason: str = Field(max_length=2000)
