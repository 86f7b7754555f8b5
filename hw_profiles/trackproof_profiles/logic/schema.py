"""The keys of a site's `[logic]`, and those that all applications and all equipment have."""

from __future__ import annotations

from typing import Any

from pydantic import Field

from trackproof_profiles.files.tables import Name, Table
from trackproof_profiles.logic.model import INPUTS_MAX, OUTPUTS_MAX, RELAYS_MAX

TIME_MAX_S = 86_400


class EquationTable(Table):
    coil: str
    pick_s: float = Field(0, ge=0, le=TIME_MAX_S)
    drop_s: float = Field(0, ge=0, le=TIME_MAX_S)
    note: str = Field("", max_length=200)


class LogicTable(Table):
    inputs: list[Name] = Field([], max_length=INPUTS_MAX)
    outputs: list[Name] = Field([], max_length=OUTPUTS_MAX)
    equations: dict[str, Any] = Field({}, max_length=RELAYS_MAX)
    replace: dict[str, Any] = Field({}, max_length=RELAYS_MAX)
    never: dict[str, str] = Field({}, max_length=RELAYS_MAX)


class ApplicationTable(Table):
    type: str


class EquipmentTable(Table):
    type: str
