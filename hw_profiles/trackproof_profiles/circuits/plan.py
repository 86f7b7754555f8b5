"""A track circuit as it is designed: its rails, and all that is connected to them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from trackproof_profiles.circuits.keys import CircuitTable
from trackproof_profiles.circuits.line import Across, Break, Rails, typical_rails
from trackproof_profiles.site.model import Layout, Place, Site, Span

if TYPE_CHECKING:
    from trackproof_profiles.site.extents import Extent

_DROP_SHARE = 0.68
_WET_MARGIN = 1.25


@dataclass(frozen=True)
class Plan:
    keys: CircuitTable
    layout: Layout
    spans: tuple[Span, ...]  # All the rails that carry it, which may reach beyond the section.
    frequency_hz: float
    series_ohm_km: complex
    feed: Across
    receivers: tuple[Across, ...]
    pick_up_v: float
    drop_v: float
    fittings: tuple[Across, ...] = ()

    @cached_property
    def rails(self) -> Rails:
        return Rails(self.layout, self.spans)

    def receiver_v(
        self, ballast_ohm_km: float, shunts: Sequence[Across] = (), breaks: Sequence[Break] = ()
    ) -> list[complex]:
        across = [*self.receivers, self.feed, *self.fittings, *shunts]
        volts = self.rails.solve(self.series_ohm_km, ballast_ohm_km, across, breaks)
        return volts[: len(self.receivers)]


def plan_circuit(site: Site, extents: Mapping[str, Extent], name: str) -> Plan:
    """For a track circuit that has a `circuit` table."""
    keys: CircuitTable = site.sections[name].details
    wired, spans = site.lineside.circuits[name], extents[name].spans
    hz = keys.usual_hz if wired.frequency_hz is None else wired.frequency_hz
    ohms, millihenries = typical_rails(hz)
    millihenries = millihenries if keys.rail_mh_km is None else keys.rail_mh_km
    feed = wired.feed or Place(spans[0].track, spans[0].from_um)
    receivers = wired.receivers or (Place(spans[-1].track, spans[-1].to_um),)
    plan = Plan(
        keys=keys,
        layout=site.layout,
        spans=spans,
        frequency_hz=hz,
        series_ohm_km=complex(keys.rail_ohm_km or ohms, math.tau * hz * millihenries / 1000),
        feed=Across(feed, keys.feed_ohm, 1),
        receivers=tuple(Across(place, keys.receiver_ohm) for place in receivers),
        pick_up_v=keys.pick_up_v,
        drop_v=keys.drop_v or keys.pick_up_v * _DROP_SHARE,
    )
    plan = keys.fit(plan, site, extents, name)
    weakest = min(map(abs, plan.receiver_v(keys.wettest_ohm_km)))
    volts = keys.feed_v or _WET_MARGIN * plan.pick_up_v / weakest
    return replace(plan, feed=plan.feed._replace(volts=volts))
