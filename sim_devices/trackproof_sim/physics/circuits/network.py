"""One circuit's rails as they are now, at any frequency, with what leaks over failed joints."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from trackproof_profiles.circuits.line import OPEN_OHM, Across, Break, current, typical_series
from trackproof_profiles.circuits.plan import Plan
from trackproof_profiles.site.model import Place

_JOINTS_MAX = 3  # Next to nothing gets over more failed joints than this.


class Leak(NamedTuple):
    """A failed joint, seen from one side."""

    place: Place
    other: Network
    its_place: Place
    sign: int  # -1 where the positive rail of one meets the negative rail of the other.
    ohms: float


class Network:
    def __init__(self, plan: Plan, ballast_ohm_km: float) -> None:
        self.plan = plan
        self.ballast_ohm_km = ballast_ohm_km
        self.shunts: Sequence[Across] = ()
        self.breaks: Sequence[Break] = ()
        self.leaks: list[Leak] = []
        self.off_tune: dict[Place, complex] = {}  # What tuned fittings are at other frequencies.

    def joined(self) -> list[Network]:
        """Itself, and then those that can leak into it."""
        found = [self]
        for _ in range(_JOINTS_MAX):
            found += [leak.other for each in found for leak in each.leaks]
            found = list(dict.fromkeys(found))
        return found

    def series_ohm_km(self, hz: float) -> complex:
        return self.plan.series_ohm_km if hz == self.plan.frequency_hz else typical_series(hz)

    def volts(
        self,
        places: Sequence[Place],
        hz: float,
        sources: Mapping[Network, Sequence[Across]],
        behind: tuple[Network, ...] = (),
    ) -> list[complex]:
        """What the sources, here or in other circuits, give at those places."""
        across = [current(place, 0) for place in places]
        across += [*self._loads(hz), *self.shunts, *sources.get(self, ())]
        behind += (self,)
        for place, other, its_place, sign, ohms in self.leaks:
            if other not in behind and len(behind) <= _JOINTS_MAX:  # Thevenin's equivalent.
                (open_v,) = other.volts([its_place], hz, sources, behind)
                (its_ohms,) = other.volts([its_place], hz, {other: [current(its_place, 1)]}, behind)
                across.append(Across(place, its_ohms + ohms, open_v * sign))
        series = self.series_ohm_km(hz)
        return self.plan.rails.solve(series, self.ballast_ohm_km, across, self.breaks)[
            : len(places)
        ]

    def _loads(self, hz: float) -> list[Across]:
        plan = self.plan
        loads = [*plan.receivers, plan.feed._replace(volts=0), *plan.fittings]
        if hz == plan.frequency_hz or not plan.frequency_hz:
            return loads
        loads = [each._replace(ohms=self.off_tune.get(each.place, each.ohms)) for each in loads]
        ratio = max(hz / plan.frequency_hz, 1e-9)
        return [
            Across(at, complex(z.real, z.imag * ratio if z.imag > 0 else z.imag / ratio))
            for at, z, _ in loads
        ]

    def cut_off(self, places: Sequence[Place]) -> list[bool]:
        """Whether breaks part each place from the feed, and from every receiver."""
        ends = [Across(end.place, 1, 1) for end in (self.plan.feed, *self.plan.receivers)]
        breaks = [Break(each.place, OPEN_OHM) for each in self.breaks]
        volts = self.plan.rails.solve(1e-3, 1e3, [*(current(p, 0) for p in places), *ends], breaks)
        return [abs(each) < 0.5 for each in volts[: len(places)]]
