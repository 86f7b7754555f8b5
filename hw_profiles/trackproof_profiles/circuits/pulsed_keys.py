"""The keys of circuits whose feed comes and goes: coded, and high-voltage impulse."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from pydantic import Field

from trackproof_profiles.circuits.keys import CircuitTable, SteadyRails
from trackproof_profiles.circuits.receiver import ANY, BLOCK_MS
from trackproof_profiles.site.model import Site

if TYPE_CHECKING:
    from trackproof_profiles.circuits.plan import Plan
    from trackproof_profiles.site.extents import Extent

PUSH_MS, PULL_MS = 3, 9  # An impulse's two lobes. They have one area, as a transformer makes them.
_TWO_CYCLES = (2, 255)
_PULL_PERCENT = (20, 50)


class CodedTable(SteadyRails):
    """DC, keyed on and off for equal times."""

    limits = (_TWO_CYCLES, ANY, ANY)

    code_per_min: int = Field(180, ge=1, le=1000)

    def contradictions(self) -> Iterator[tuple[str, str]]:
        yield from super().contradictions()
        if self.code_per_min not in (75, 120, 180):
            yield "code_per_min", f"code_per_min must be 75, 120 or 180, not {self.code_per_min}"

    def _spell_ms(self) -> tuple[int, int]:
        """How long the feed is on, or off, and by how much that may be wrong."""
        half_ms = round(30_000 / self.code_per_min)
        return half_ms, half_ms // 8 + self.window_ms(0) + BLOCK_MS

    def sensing_ms(self, hz: float) -> int:
        return sum(self._spell_ms()) + 2 * BLOCK_MS

    def proving_ms(self, hz: float) -> int:
        return 5 * self._spell_ms()[0]

    def settings(self, plan: Plan) -> tuple[int, ...]:
        return *super().settings(plan), *self._spell_ms()


class ImpulseTable(CircuitTable):
    """Its volts are those of the pulse's peak."""

    usual_hz = 1000 / (2 * PUSH_MS)  # The rails are solved for the sine that the peak is half of.
    sample_hz = 4000
    limits = (_TWO_CYCLES, _PULL_PERCENT, ANY)

    pulse_hz: float = Field(3, ge=2, le=6)
    feed_ohm: float = Field(1.5, ge=0.001, le=10_000)
    receiver_ohm: float = Field(200, ge=0.01, le=1_000_000)
    pick_up_v: float = Field(50, ge=0.001, le=1000)

    def problems(
        self, site: Site, extents: Mapping[str, Extent], name: str
    ) -> Iterator[tuple[tuple[str, ...], str]]:
        if site.lineside.circuits[name].frequency_hz is not None:
            cause = "an impulse circuit has no frequency_hz; its circuit's pulse_hz is the rate"
            yield ("sections", name, "frequency_hz"), cause

    def window_ms(self, hz: float) -> int:
        return super().window_ms(0)

    def sensing_ms(self, hz: float) -> int:
        return round(1100 / self.pulse_hz) + PUSH_MS + PULL_MS

    def proving_ms(self, hz: float) -> int:
        return round(3000 / self.pulse_hz) + self.window_ms(hz) + 3 * BLOCK_MS

    def settings(self, plan: Plan) -> tuple[int, ...]:
        each_ms = self.sample_hz // 1000
        shape = round(self.sample_hz / self.pulse_hz), PUSH_MS * each_ms, PULL_MS * each_ms
        return *super().settings(plan), *shape
