"""The keys of an application whose type is `train_order_loop`."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from trackproof_profiles.files.tables import Name, Table
from trackproof_profiles.logic.schema import ApplicationTable
from trackproof_profiles.site.lineside_schema import NAMES_MAX, Names

_TIME_MAX_S = 3600
_NAME = {"type": ["string", "integer"]}

# Like `Names`, but it may be empty.
AnyNames = Annotated[
    list[Name],
    Field(max_length=NAMES_MAX),
    BeforeValidator(lambda value: [value] if type(value) in (str, int) else value),
    WithJsonSchema({"anyOf": [_NAME, {"type": "array", "items": _NAME}]}),
]


class LoopEndTable(Table):
    catch_points: AnyNames = Field(default=[])
    sections: Names | None = None
    strike_in: AnyNames | None = None
    control_centre: bool = True


class LoopFrameTable(Table):
    points: AnyNames = Field(default=[])
    catch_points: AnyNames = Field(default=[])
    sections: AnyNames | None = None


class LoopIndicatorTable(Table):
    kind: Literal["main_line", "points"] | None = None
    approach: AnyNames | None = None
    next: Name | None = None
    crossings: AnyNames = Field(default=[])
    requires: str | None = None


class TrainOrderLoopTable(ApplicationTable):
    points: AnyNames = Field(default=[])
    turnout: Literal["band_of_white", "flashing_yellow"] = "band_of_white"
    approach_locking_s: float = Field(120, ge=120, le=_TIME_MAX_S)
    standing_s: float = Field(60, ge=30, le=_TIME_MAX_S)
    call_s: float = Field(90, ge=90, le=_TIME_MAX_S)
    door_s: float = Field(90, ge=90, le=_TIME_MAX_S)
    restore_s: float = Field(90, ge=90, le=_TIME_MAX_S)
    throw_s: float = Field(4, ge=0.5, le=60)
    manual: bool = False
    cut_off_s: float | None = Field(None, ge=1, le=300)
    sighting_m: float = Field(200, ge=0, le=5000)
    ends: dict[str, LoopEndTable] = Field({}, max_length=NAMES_MAX)
    ground_frames: dict[str, LoopFrameTable] = Field({}, max_length=NAMES_MAX)
    indicators: dict[str, LoopIndicatorTable] = Field({}, max_length=NAMES_MAX)
