"""The keys of an AC circuit, whose receivers compare the rails with a local supply."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from pydantic import Field

from trackproof_profiles.circuits.keys import CircuitTable
from trackproof_profiles.site.model import Site

if TYPE_CHECKING:
    from trackproof_profiles.circuits.plan import Plan
    from trackproof_profiles.site.extents import Extent

LOCAL_V = 12  # The local supply, as a meter's second input has it.
BAND_HZ = (20, 200)
APART_HZ = 5  # Anything nearer beats slowly enough to hold a receiver up.
_ONE = 1024


class AcTable(CircuitTable):
    """Its volts are RMS."""

    usual_hz = 250 / 3

    phase_deg: float | None = Field(None, ge=-180, le=180)

    def hz(self, site: Site, name: str) -> float:
        """However 83 1/3 is rounded, it is the one supply."""
        given = super().hz(site, name)
        return self.usual_hz if abs(given - self.usual_hz) < 0.05 else given

    def problems(
        self, site: Site, extents: Mapping[str, Extent], name: str
    ) -> Iterator[tuple[tuple[str, ...], str]]:
        hz, where = self.hz(site, name), ("sections", name, "frequency_hz")
        if not BAND_HZ[0] <= hz <= BAND_HZ[1]:
            yield where, "an AC circuit works at {} to {} Hz, not {:g}".format(*BAND_HZ, hz)
        traction_hz = self.traction_hz
        if traction_hz and abs(hz - max(1, round(hz / traction_hz)) * traction_hz) < APART_HZ:
            cause = f"traction at {traction_hz:g} Hz, or a harmonic, could hold it up at {hz:g} Hz"
            remedy = "choose another frequency_hz, or give its circuit the line's traction_hz"
            yield where, f"{cause}; {remedy}, which is 0 for DC traction or none"
        if not (site.sections[name].by_contact or self.window_ms(hz)):
            cause = f"a meter can't fit whole cycles of {hz:g} Hz and of the supply into 0.24 s"
            yield where, f"{cause}; 25, 50, 60, 75, 83.3 and 100 Hz are usual"

    def fit(self, plan: Plan, site: Site, extents: Mapping[str, Extent], name: str) -> Plan:
        """Left out, the phase is set where it counts: on the weakest receiver, when wettest."""
        if self.phase_deg is not None:
            return replace(plan, phase=cmath.rect(1, math.radians(self.phase_deg)))
        weakest = min(plan.receiver_v(self.wettest_ohm_km), key=abs)
        return replace(plan, phase=cmath.rect(1, cmath.phase(weakest)))

    def settings(self, plan: Plan) -> tuple[int, ...]:
        """The meter turns the local supply to that phase by mixing it with a delayed copy."""
        phase = plan.phase or 1
        delay = round(self.sample_hz / plan.frequency_hz / 4)
        angle = math.tau * plan.frequency_hz * delay / self.sample_hz
        delayed = -phase.imag / math.sin(angle)
        direct = phase.real - delayed * math.cos(angle)
        mix = delay, round(direct * _ONE), round(delayed * _ONE), _ONE * LOCAL_V * 1000
        return *super().settings(plan), *mix
