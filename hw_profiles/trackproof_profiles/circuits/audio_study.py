"""Where an audio circuit or an overlay really ends, which is never at a point."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from trackproof_profiles.circuits import zones
from trackproof_profiles.circuits.audio import GOOD_SHUNT_OHM, capacitors
from trackproof_profiles.circuits.audio_keys import AudioTable
from trackproof_profiles.circuits.line import Across
from trackproof_profiles.circuits.plan import Plan, plan_circuit
from trackproof_profiles.site.model import UM_PER_M, Place, Site

if TYPE_CHECKING:
    from trackproof_profiles.site.extents import Extent

_STEP_UM = UM_PER_M // 4
_FAR_UM = 100 * UM_PER_M


def _reach_m(plan: Plan, start: Place, way: int, from_um: int, to_um: int, wet: bool) -> float:
    """How far from `start` a good axle, going that way, still holds the receiver down.

    Dry, it must drop the receiver. Wet, it need only keep it from picking up again.
    """
    keys = plan.keys
    ballast, limit_v = (
        (keys.wettest_ohm_km, plan.pick_up_v) if wet else (keys.driest_ohm_km, plan.drop_v)
    )
    held_um = from_um
    for far_um in range(from_um, to_um + 1, _STEP_UM):
        place = zones.run(plan.layout, start, way if far_um > 0 else -way, abs(far_um)).end
        if plan.rails.span_of(place) is None:
            break
        if min(map(abs, plan.receiver_v(ballast, [Across(place, GOOD_SHUNT_OHM)]))) >= limit_v:
            break
        held_um = far_um
    return held_um / UM_PER_M


def past_middle_m(plan: Plan, zone: zones.Zone) -> float:
    """How far beyond the middle of a tuned zone a lone axle drops it, on the driest ballast."""
    half_um = zone.length_um // 2
    return _reach_m(plan, zone.middle, -zone.inward, -half_um, half_um, wet=False)


def shared_m(site: Site, extents: Mapping[str, Extent], joint: str) -> float | None:
    """How far the two circuits at a tuned zone overlap. A gap is negative. None if it has one."""
    reaches = [
        past_middle_m(plan_circuit(site, extents, name), zone)
        for name, section in site.sections.items()
        if isinstance(section.details, AudioTable)
        if any(bound.name == joint for bound in extents[name].bounds)
        for zone in zones.tuned_zones(site, extents[name])
        if zone.joint == joint
    ]
    return sum(reaches) if len(reaches) == 2 else None


def beyond_ends_m(plan: Plan, site: Site, name: str, wet: bool) -> tuple[float, float]:
    """How far outside an overlay's transmitter, and its receiver, an axle holds it down."""
    section = site.sections[name]
    half_um = round(section.details.length_m * UM_PER_M / 2)
    one, other = (
        _reach_m(plan, section.at, way, half_um, half_um + _FAR_UM, wet) - half_um / UM_PER_M
        for way in (-1, 1)
    )
    return one, other


def notes(site: Site, extents: Mapping[str, Extent], name: str) -> list[str]:
    """What a designer should know of it besides its margins. Nothing, for other kinds."""
    if zones.is_overlay(site, name):
        plan = plan_circuit(site, extents, name)
        early, late = (beyond_ends_m(plan, site, name, wet) for wet in (False, True))
        return [
            f"An axle drops it {min(early):g} m or more before reaching it, and may hold it down"
            f" until {max(late):g} m past it."
        ]
    if not isinstance(site.sections[name].details, AudioTable):
        return []
    plan = plan_circuit(site, extents, name)
    said = ["It has no compensation capacitors."]
    if fitted := capacitors(plan, site, extents[name]):
        microfarads = -1e6 / (math.tau * plan.frequency_hz * fitted[0].ohms.imag)
        places = ", ".join(str(each.place) for each in fitted[:12]) + " and so on" * (
            len(fitted) > 12
        )
        said = [f"It has compensation capacitors of {microfarads:.3g} µF at {places}."]
    for zone in zones.tuned_zones(site, extents[name]):
        past_m, both_m = past_middle_m(plan, zone), shared_m(site, extents, zone.joint)
        side = "past" if past_m >= 0 else "short of"
        line = (
            f"At {zone.joint}, a lone axle drops it as far as {abs(past_m):g} m {side} the middle."
        )
        if both_m is not None and both_m >= 0:
            line += f" It overlaps its neighbour by {both_m:g} m."
        elif both_m is not None:
            line += f" That leaves a gap of {-both_m:g} m, where neither circuit sees it."
        said.append(line)
    return said
