"""Refuses an audio circuit or an overlay that can't be built where the site puts it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from trackproof_profiles.circuits import zones
from trackproof_profiles.circuits.audio_keys import AudioTable
from trackproof_profiles.circuits.keys import CircuitTable
from trackproof_profiles.files.document import unknown
from trackproof_profiles.site.model import UM_PER_M, Site

if TYPE_CHECKING:
    from trackproof_profiles.site.extents import Extent

APART_HZ = 250  # Carriers that share rails.
_ZONE_MIN_M = 5

Problems = Iterator[tuple[tuple[str, ...], str]]  # Each is a key of the site, and a cause.


def carrier_hz(site: Site, name: str) -> float:
    """For any track circuit. It is 0 for DC, and for one that doesn't say."""
    keys: CircuitTable | None = site.sections[name].details
    return keys.hz(site, name) if keys else site.lineside.circuits[name].frequency_hz or 0


def _carrier(site: Site, name: str, sharing: list[str]) -> Problems:
    hz, (low, high) = carrier_hz(site, name), site.sections[name].details.band_hz
    where = ("sections", name, "frequency_hz")
    if not low <= hz <= high or hz % 1:
        yield where, f"its frequency_hz must be a whole number from {low} to {high}, not {hz:g}"
    for other in sharing:
        if abs(hz - (theirs := carrier_hz(site, other))) < APART_HZ:
            cause = (
                f"it is at {hz:g} Hz, and shares rails or a joint with {other}, at {theirs:g} Hz"
            )
            yield where, f"{cause}; give them a frequency_hz at least {APART_HZ} Hz apart"


def audio_problems(site: Site, extents: Mapping[str, Extent], name: str) -> Problems:
    tuned = zones.tuned_zones(site, extents[name])
    for index, zone in enumerate(tuned):
        where, its = ("joints", zone.joint, "tuned_zone_m"), f"its tuned zone at {zone.joint}"
        if zone.length_um < _ZONE_MIN_M * UM_PER_M:
            yield where, f"{its} is too short to tune; it needs {_ZONE_MIN_M} m, and 20 is usual"
        for half in (zone.inside, zone.outside):
            if half.short_um:
                cause = f"{its} runs out of plain line at {half.end}"
                yield where, f"{cause}; the joint is its middle, and it can't pass points or an end"
        others = [span for other in tuned[:index] for span in other.inside.spans]
        within = not zones.less(zone.inside.spans, extents[name].spans)
        if not within or zones.meet(zone.inside.spans, others):
            yield where, f"{its} reaches its other end; lengthen the section, or shorten the zone"

    def beside(joints: set[str]) -> list[str]:
        others = (other for other in site.lineside.circuits if other != name)
        return [o for o in others if any(bound.name in joints for bound in extents[o].bounds)]

    for other in beside({zone.joint for zone in tuned}):
        keys = site.sections[other].details
        if keys and not isinstance(keys, AudioTable):
            cause = f"it meets {other} at a tuned zone, which would not hold back a {keys.kind}"
            yield ("sections", other, "circuit"), f"{cause} circuit; part them with a plain joint"
    # An insulated joint may fail, so it is no reason to let two carriers be alike.
    yield from _carrier(site, name, beside({bound.name for bound in extents[name].bounds}))


def overlay_problems(site: Site, extents: Mapping[str, Extent], name: str) -> Problems:
    where, spans = ("sections", name), extents[name].spans
    section, wired = site.sections[name], site.lineside.circuits[name]
    for key, given in (
        ("bounds", section.bounds),
        ("feed", wired.feed),
        ("receivers", wired.receivers),
        ("cut_from", wired.cut_from),
        ("sequenced", section.sequenced),
    ):
        if given:
            cause = f"an overlay can't have {key}: it has no joints and no neighbours"
            yield (*where, key), f"{cause}, and reaches half its length_m each way from `at`"
    ends = {each.end for each in zones.overlay_runs(site, name)}
    for joint, place in site.joints.items():
        if any(span.holds(place) for span in spans) and place not in ends:
            yield (*where, "at"), f"it lies across {joint}, which its signal can't pass; move it"
    for host in section.details.hosts or ():
        if host not in site.sections:
            yield (*where, "circuit", "hosts"), unknown("section", host, site.sections)
        elif zones.is_overlay(site, host):
            yield (*where, "circuit", "hosts"), f"{host} is an overlay, so it can't be a host"
        elif not zones.meet(spans, extents[host].spans):
            yield (*where, "circuit", "hosts"), f"it does not lie on its host {host}"
    under = zones.beneath(site, extents, name)
    alongside = [
        other
        for other in site.sections
        if other != name and zones.is_overlay(site, other)
        if zones.meet(zones.overlay_rails(site, name), extents[other].spans)
    ]
    yield from _carrier(site, name, under + alongside)
