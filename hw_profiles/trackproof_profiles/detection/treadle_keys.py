"""The keys of a treadle's entry in a site file. They are also its section's `details`."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from trackproof_profiles.files.tables import Name
from trackproof_profiles.site.lineside_schema import Speed
from trackproof_profiles.site.schema import MeasuredTable

TREADLE = "treadle"


class TreadleTable(MeasuredTable):
    at: str = ""
    head: Name | None = None
    toward: Literal["start", "end"] | None = None
    above_kmh: Speed | None = None
    hold_s: float = Field(6, ge=0, le=3600)
    clear_delay_s: float = Field(1, ge=0, le=3600)
