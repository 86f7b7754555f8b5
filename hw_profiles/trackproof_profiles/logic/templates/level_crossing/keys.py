"""The keys of a level crossing in a site file."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from trackproof_profiles.files.tables import Name, Table
from trackproof_profiles.logic.schema import ApplicationTable
from trackproof_profiles.site.lineside_schema import Names

Seconds = Annotated[float, Field(ge=1, le=3600)]


class CrossingIndicatorTable(Table):
    stand_s: Seconds | None = None
    locking_s: Seconds = 120
    on_request: bool = False
    requires: str | None = None
    aspect: str = Field("pulsating_white", pattern=r"^[a-z][a-z0-9_]{0,39}$")


class CrossingFrameTable(Table):
    points: Names
    catch_points: Names | None = None
    indicators: Names | None = None
    sections: Names | None = None


class LevelCrossingTable(ApplicationTable):
    road: Name | None = None
    islands: Names | None = None
    approaches: Names | None = None
    holding: Names | None = None
    no_approach: Names | None = None
    sidings: Names | None = None
    unless: dict[str, str] = Field({}, max_length=100)
    requires: str | None = None
    warning_s: float = Field(25, ge=5, le=300)
    minimum_s: Seconds = 15
    departure_s: Seconds = 120
    hold_s: Seconds = 60
    failures_warn: bool = True
    booms: bool = False
    pre_warning_s: float = Field(7, ge=1, le=60)
    boom_s: float = Field(8, ge=1, le=60)
    keys: Names | None = None
    buttons: dict[str, Name] = Field({}, max_length=100)
    indicators: dict[str, CrossingIndicatorTable] = Field({}, max_length=100)
    ground_frames: dict[str, CrossingFrameTable] = Field({}, max_length=100)
