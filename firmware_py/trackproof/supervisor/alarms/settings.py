"""The table `[alarms]`: when the early warnings come. Zero turns one off."""

from __future__ import annotations

from pydantic import Field

from trackproof_profiles.files.tables import Table


class AlarmSettings(Table):
    error_percent: float = Field(1, ge=0, le=100)
    resets: int = Field(3, ge=0, le=100)
    resets_within_days: float = Field(7, gt=0, le=3650)
    unused_days: float = Field(7, ge=0, le=3650)
    rusty_days: float = Field(3, ge=0, le=3650)
    untrusted_clock_days: float = Field(1, ge=0, le=3650)
