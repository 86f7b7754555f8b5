"""The keys of a tram junction."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from trackproof_profiles.files.tables import Name, Table
from trackproof_profiles.logic.schema import ApplicationTable
from trackproof_profiles.site.lineside_schema import Names

ROUTES_MAX = 24


class TramRouteTable(Table):
    signal: Name
    to: Name
    turn: Literal["straight", "left", "right"] = "straight"
    buttons: Names | None = None
    called_by: str | None = None
    when: str | None = None


class TramRoadTable(Table):
    pedestrians: bool = False
    green_s: float = Field(default=5, ge=1, le=120)
    amber_s: float = Field(default=5, ge=1, le=120)
    give_up_s: float = Field(default=60, ge=1, le=3600)
    when_unproved: Literal["stop", "go"] = "stop"


class TramJunctionTable(ApplicationTable):
    routes: dict[str, TramRouteTable] = Field(min_length=1, max_length=ROUTES_MAX)
    roads: dict[str, TramRoadTable] = Field({}, max_length=ROUTES_MAX)
    hands: dict[str, Literal["left", "right"]] = Field({}, max_length=4 * ROUTES_MAX)
    braking_m_s2: float | None = Field(None, ge=0.1, le=5)
    stop_s: float | None = Field(None, gt=0, le=600)
    hold_s: float | None = Field(None, gt=0, le=3600)
    join_s: float = Field(30, ge=1, le=3600)
    throw_s: float = Field(4, ge=0.5, le=30)
    manual: bool = True
    when: str | None = None
