"""The keys of a section's `circuit` that every kind has. Each kind is a subclass."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

from pydantic import Field

from trackproof_profiles.files.tables import Table
from trackproof_profiles.site.model import Site

if TYPE_CHECKING:
    from trackproof_profiles.circuits.plan import Plan
    from trackproof_profiles.site.extents import Extent


class CircuitTable(Table):
    usual_hz: ClassVar[float] = 0  # Where the section gives no `frequency_hz`.

    kind: str
    feed_v: float | None = Field(None, gt=0, le=1000)
    feed_ohm: float = Field(2.7, ge=0.001, le=10_000)
    receiver_ohm: float = Field(9, ge=0.01, le=1_000_000)
    pick_up_v: float = Field(1.4, ge=0.001, le=1000)
    drop_v: float | None = Field(None, ge=0.001, le=1000)
    rail_ohm_km: float | None = Field(None, ge=0.001, le=100)
    rail_mh_km: float | None = Field(None, ge=0, le=100)
    wettest_ohm_km: float = Field(2, ge=0.01, le=10_000)
    driest_ohm_km: float = Field(100, ge=0.01, le=10_000)
    test_shunt_ohm: float = Field(0.5, ge=0.001, le=100)

    def fit(self, plan: Plan, site: Site, extents: Mapping[str, Extent], name: str) -> Plan:
        """The plan with whatever else this kind connects to the rails. Its feed is set later."""
        return plan


class DcTable(CircuitTable):
    rail_ohm_km: float | None = Field(0.5, ge=0.001, le=100)
