"""The keys of a proximity loop's entry in a site file. They are also its section's `details`."""

from __future__ import annotations

from pydantic import Field

from trackproof_profiles.site.lineside_schema import LoopTable
from trackproof_profiles.site.schema import MeasuredTable

PROXIMITY_LOOP = "proximity_loop"
PPM_PER_PERCENT = 10_000
GATE_MS = 20
CRYSTAL_HZ = 16_000_000


class LoopSectionTable(MeasuredTable, LoopTable):
    detect_s: float = Field(0.1, ge=2 * GATE_MS / 1000, le=60)
    frequency_khz: float = Field(50, ge=10, le=200)
    drift_percent: float = Field(0.06, ge=0, le=1)
    sensitivity_percent: float = Field(0.03, ge=0.01, le=1)
    vehicle_percent: float | None = Field(None, ge=0.03, le=5)

    @property
    def drift_ppm(self) -> int:
        return round(self.drift_percent * PPM_PER_PERCENT)

    @property
    def sensitivity_ppm(self) -> int:
        return round(self.sensitivity_percent * PPM_PER_PERCENT)

    @property
    def edge_ppm(self) -> int:
        """The furthest from its design frequency that it can be and show clear."""
        return self.drift_ppm + self.sensitivity_ppm

    @property
    def vehicle_ppm(self) -> int:
        """One wheelset is a smaller share of a longer loop."""
        typical = max(0.2, min(0.6, 6 / self.length_m))
        return round((self.vehicle_percent or typical) * PPM_PER_PERCENT)
