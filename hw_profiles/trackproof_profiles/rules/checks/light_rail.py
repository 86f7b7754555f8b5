"""What may detect a light rail vehicle, and how it may run over points."""

from __future__ import annotations

import math

from pydantic import Field

from trackproof_profiles.files.tables import Table
from trackproof_profiles.rules.outcome import PASS, Item, Metres, NoLimits, Outcomes, metres
from trackproof_profiles.rules.survey import Survey
from trackproof_profiles.site.lineside import Vehicle
from trackproof_profiles.site.lineside_schema import Speed
from trackproof_profiles.site.model import VIRTUAL, Node, micrometres

_LOOP = "proximity loop"


class MeansLimits(Table):
    means: int = Field(ge=1, le=3)


class UnlockedLimits(Table):
    speed_kmh: Speed
    vehicle_m: Metres


def _trams(survey: Survey) -> dict[str, Vehicle] | None:
    """None if only heavy rail runs here. To ask for these checks is to say that trams may."""
    vehicles = survey.lineside.vehicles
    trams = {name: each for name, each in vehicles.items() if each.kind != "heavy_rail"}
    return None if vehicles and not trams else trams


def tram_detection(survey: Survey, limits: MeansLimits) -> Outcomes:
    if _trams(survey) is None:
        return
    yield from survey.if_unlisted("proximity_loops")
    sections, lineside = survey.site.sections, survey.lineside
    # A treadle can't prove that no vehicle is there, so it is no means.
    kinds = {name: each.type for name, each in sections.items() if not survey.is_spot(name)}
    kinds |= dict.fromkeys(lineside.proximity_loops, _LOOP)
    proved: dict[str, tuple[int, str]] = {}
    for name, controller in lineside.point_controllers.items():
        means = len({kinds[each] for each in controller.proves if each in kinds})
        for each in controller.proves:
            proved[each] = max(proved.get(each, (0, "")), (means, name))
    yield from (
        PASS for name in sections if name not in lineside.circuits and kinds.get(name) != _LOOP
    )
    detectors = [(survey.section(name), "track circuit") for name in lineside.circuits]
    detectors += [(survey.loop(name), _LOOP) for name in lineside.proximity_loops]
    for item, what in detectors:
        means, by = proved.get(item.name, (0, ""))
        if means >= limits.means:
            yield PASS
            continue
        text = f"{what} {item.name} detects light rail vehicles"
        text += (
            f" for {by}, which proves too few means" if by else ", but not for a point controller"
        )
        remedy = "count axles there, or have a point controller prove it with another kind"
        yield item.fault(text, remedy, max(means, 1), limits.means, "least", "means")


def vehicle_location(survey: Survey, limits: NoLimits) -> Outcomes:
    remedy = "use it only for information, and detect vehicles from the track"
    virtual = survey.site.sections_of(VIRTUAL)
    for name in virtual:
        text = f"section {name} is proved clear by vehicle location data"
        yield survey.section(name).fault(text, remedy, "vital", "not vital")
    if not virtual:
        yield from survey.if_unlisted("vehicle_location")
    lineside = survey.lineside
    uses = {
        name: f"holds section {held[0]} as an extra contact"
        for name, held in survey.site.extra_contacts().items()
        if held
    }
    for name, controller in lineside.point_controllers.items():
        uses |= dict.fromkeys(controller.proves, f"is proved by point controller {name}")
    for name, vital in lineside.vehicle_location.items():
        if vital or name in uses:
            text = f"vehicle location data from {name} {uses.get(name, 'is vital')}"
            yield Item("vehicle_location", name).fault(text, remedy, "vital", "not vital")
        else:
            yield PASS


def unlocked_points(survey: Survey, limits: UnlockedLimits) -> Outcomes:
    trams = _trams(survey)
    if trams is None:
        return
    top_kmh = max((each.speed_kmh or math.inf for each in trams.values()), default=math.inf)
    lengths = [(each.length_um or each.axles_um[-1], name) for name, each in trams.items()]
    measured = bool(trams) and all(each.length_um for each in trams.values())
    longest = max(lengths, default=(0, ""))
    for node in survey.layout.nodes.values():
        if not node.movable or not survey.lineside.turnouts[node.name].facing:
            continue
        locked = survey.lineside.turnouts[node.name].locked
        faults = [] if locked else list(_unlocked(survey, limits, node, top_kmh, longest))
        if locked or (measured and not faults):
            yield PASS
        elif locked is None:
            text = f"the site doesn't say whether a lock holds {node}"
            yield survey.node(node).lacks(text, "give each its locked, or facing = false")
        else:
            yield from faults
            if not measured:
                text = f"no lock holds {node}, and the length of each vehicle isn't given"
                yield survey.node(node).lacks(text, "list [vehicles], each with its length_m")


def _unlocked(
    survey: Survey, limits: UnlockedLimits, node: Node, top_kmh: float, longest: tuple[int, str]
) -> Outcomes:
    item, text = survey.node(node), f"no lock holds {node}"
    track_kmh, track = max((survey.site.speed_kmh(end.track), end.track) for end in node.ends)
    if (kmh := min(track_kmh, top_kmh)) > limits.speed_kmh:
        remedy = f"fit a lock, or limit the tracks there to {limits.speed_kmh:g} km/h"
        why = f"{text}, where {track} allows {kmh:g} km/h"
        yield item.fault(why, remedy, kmh, limits.speed_kmh, "most", "km/h")
    if longest[0] > (most_um := micrometres(limits.vehicle_m)):
        remedy = f"fit a lock, or keep {longest[1]} off it"
        why = f"{text}, and {longest[1]} is {metres(longest[0])} long"
        yield item.too_long(why, remedy, longest[0], most_um)
