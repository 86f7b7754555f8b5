"""The keys of a section's `circuit` that every kind has. Each kind is a subclass."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

from pydantic import Field

from trackproof_profiles.circuits.cab_keys import CabKeys
from trackproof_profiles.site.model import Site

if TYPE_CHECKING:
    from trackproof_profiles.circuits.plan import Plan
    from trackproof_profiles.site.extents import Extent


class CircuitTable(CabKeys):
    wet_margin: ClassVar[float] = 1.25  # Of pick-up, to which a feed is set.
    drop_share: ClassVar[float] = 0.68  # Of pick-up, where there is no `drop_v`.

    kind: str
    feed_v: float | None = Field(None, ge=0.001, le=1000)
    feed_ohm: float = Field(2.7, ge=0.001, le=10_000)
    receiver_ohm: float = Field(9, ge=0.01, le=1_000_000)
    pick_up_v: float = Field(1.4, ge=0.001, le=1000)
    drop_v: float | None = Field(None, ge=0.001, le=1000)
    rail_ohm_km: float | None = Field(None, ge=0.001, le=100)
    rail_mh_km: float | None = Field(None, ge=0, le=100)
    wettest_ohm_km: float = Field(2, ge=0.01, le=10_000)
    driest_ohm_km: float = Field(100, ge=0.01, le=10_000)
    test_shunt_ohm: float = Field(0.5, ge=0.001, le=100)
    supply_tolerance_percent: float = Field(0, ge=0, le=50)
    finds_broken_rails: bool = True
    bond_mh: float = Field(2, ge=0.001, le=1000)

    @property
    def swing(self) -> tuple[float, float]:
        """The least and the most, as shares of the nominal level, that the design allows for."""
        tolerance = self.supply_tolerance_percent / 100
        return 1 - tolerance, 1 + tolerance

    def contradictions(self) -> Iterator[tuple[str, str]]:
        """Each key that can't stand with another, and why."""
        if self.drop_v and self.drop_v > self.pick_up_v:
            cause = f"drop_v is {self.drop_v:g}, which is above pick_up_v, {self.pick_up_v:g}"
            yield "drop_v", f"{cause}; a receiver drops at a lower level than it picks up at"
        if self.wettest_ohm_km > self.driest_ohm_km:
            key = "wettest_ohm_km" if "wettest_ohm_km" in self.model_fields_set else "driest_ohm_km"
            wet, dry = f"{self.wettest_ohm_km:g}", f"{self.driest_ohm_km:g}"
            cause = f"wettest_ohm_km is {wet}, which is above driest_ohm_km, {dry}"
            yield key, f"{cause}; wet ballast has the lower resistance"

    def problems(
        self, site: Site, extents: Mapping[str, Extent], name: str
    ) -> Iterator[tuple[tuple[str, ...], str]]:
        """Each key of the site that keeps it from being built where it lies, and why."""
        return iter(())

    def fit(self, plan: Plan, site: Site, extents: Mapping[str, Extent], name: str) -> Plan:
        """The plan with whatever else this kind connects to the rails. Its feed is set later."""
        return plan


class SteadyRails(CircuitTable):
    """A kind that is fed with DC, for which the bonds are most of the rails' resistance."""

    rail_ohm_km: float | None = Field(0.5, ge=0.001, le=100)

    def problems(
        self, site: Site, extents: Mapping[str, Extent], name: str
    ) -> Iterator[tuple[tuple[str, ...], str]]:
        if hz := self.hz(site, name):
            cause = f"a {self.kind} circuit is fed with DC, but its frequency_hz is {hz:g}"
            yield ("sections", name, "frequency_hz"), f"{cause}; make it 0, or change the kind"


class DcTable(SteadyRails):
    immune_v: float = Field(50, ge=0.1, le=10_000)

    def fit(self, plan: Plan, site: Site, extents: Mapping[str, Extent], name: str) -> Plan:
        """A meter cancels the traction supply, however strong."""
        return replace(plan, immune_v=self.immune_v) if site.sections[name].by_contact else plan

    def contradictions(self) -> Iterator[tuple[str, str]]:
        yield from super().contradictions()
        if not self.traction_hz:
            cause = "traction_hz is 0, and DC traction can hold up a DC circuit under a train"
            yield "traction_hz", f"{cause}; choose another kind, or leave it out if there is none"
