"""Reads railML 3, in which everything is located on a network of elements and relations."""

from __future__ import annotations

from collections import defaultdict

from trackproof_profiles.importers.notes import metres, shown
from trackproof_profiles.importers.railml3_places import Places
from trackproof_profiles.importers.railml3_topology import Topology
from trackproof_profiles.importers.survey import (
    BOTH_WAYS,
    Detector,
    Limit,
    Listed,
    Road,
    Sign,
    Spot,
    Survey,
)
from trackproof_profiles.importers.xml_tree import Element
from trackproof_profiles.site.model import AXLE_COUNTER, TRACK_CIRCUIT

_TYPES = {
    "axlecounter": AXLE_COUNTER,
    "axlecountingcircuit": AXLE_COUNTER,
    "insulatedrailjoint": TRACK_CIRCUIT,
    "trackcircuit": TRACK_CIRCUIT,
}
_RESETS = {
    "unconditionalreset": "unconditional",
    "conditionalreset": "conditional",
    "sweeprunwithoutconfirmation": "preparatory",
    "sweeprunwithconfirmation": "acknowledged",
}
_TOWARD = {"normal": "end", "reverse": "start"}
_STOPPING = {"istrainmovementsignal", "isetcssignal"}
_SIGNALS = {"distant": "distant", "repeater": "distant", "shunting": "shunt"}


def read_railml3(root: Element) -> Survey:
    survey = Survey(f"railML {shown(root.get('version') or '3')}")
    places = Places(survey, root)
    for each in root.below("bufferStop"):
        if spot := places.spot("buffer stop", each):
            survey.buffers.append((each.id, spot))
    Topology(survey, places, root).join()
    _sections(survey, root)
    _detectors(survey, places, root)
    _signs(survey, places, root)
    for each in root.below("levelCrossingIS"):
        spots = [places.spot("level crossing", each, at) for at in places.locations(each)]
        passive = any(p.flag("hasActiveProtection") is False for p in each.all("protection"))
        survey.roads.append(Road(each.id, [spot for spot in spots if spot], None, passive))
    profiles = root.below("speedProfile")
    restrictions = {each.id for each in profiles if each.word("influence") == "decreasing"}
    for each in root.below("speedSection"):
        passing = each.flag("isTemporary")
        if not passing and restrictions.isdisjoint(each.refs("validForSpeedProfile")):
            _limits(survey, places, each)
    return survey


def _detectors(survey: Survey, places: Places, root: Element) -> None:
    bounds = {id for section in survey.listed for id in section.detectors}
    for each in root.below("trainDetectionElement"):
        type = each.word("type")
        if type.endswith("clearancepoint") and each.id not in bounds:
            survey.leave_out("detector", each.id, each.where, "it is only a clearance point")
        elif spot := places.spot("detector", each):
            survey.detectors.append(Detector(each.id, spot, _TYPES.get(type), each.where))
            if type.endswith("circuit"):
                assumed = "is a limit at its one place, though its type is a whole circuit"
                survey.assume("technology", "detector", each.id, each.where, assumed)
            _other_places(survey, places, each, spot)


def _other_places(survey: Survey, places: Places, detector: Element, first: Spot) -> None:
    """One on a join may be given on the end of each track. Otherwise it can be at only one."""
    for location in places.locations(detector)[1:]:
        spot = places.spot("detector", detector, location)
        if spot and spot != first and not (survey.end_at(first) and survey.end_at(spot)):
            other = f"{metres(spot.at_um)} m along {shown(spot.track)}"
            assumed = f"is at its first place only, and not also {other}"
            survey.assume("position", "detector", detector.id, detector.where, assumed)


def _signs(survey: Survey, places: Places, root: Element) -> None:
    functions = {
        ref: each.word("function")
        for each in root.below("signalIL")
        for ref in each.refs("refersTo")
    }
    for each in root.below("signalIS", "trainProtectionElement"):
        if each.tag == "signalis":
            what, kind = "signal", _SIGNALS.get(functions.get(each.id, ""), "main")
            roles = {child.tag for child in each.children if child.tag.startswith("is")}
            if roles and not roles & _STOPPING and each.id not in functions:
                continue
        elif each.word("medium") == "mechanical":
            what, kind = "train stop", "stop"
        else:
            continue
        if spot := places.spot(what, each):
            if toward := _TOWARD.get(places.locations(each)[0].word("applicationDirection")):
                survey.signs.append(Sign(each.id, spot, toward, kind))
            else:
                survey.leave_out(what, each.id, each.where, "it faces no one way")


def _limits(survey: Survey, places: Places, section: Element) -> None:
    speed_kmh = section.number("maxSpeed") or 0
    for location in section.all("linearLocation"):
        toward = _TOWARD.get(location.word("applicationDirection"))
        for part in location.all("associatedNetElement"):
            towards: tuple[str, ...] = (toward,) if toward else BOTH_WAYS
            if toward and part.flag("keepsOrientation") is False:
                towards = tuple(way for way in BOTH_WAYS if way != toward)
            if stretch := places.stretch_um(part):
                track = part.get("netElementRef")
                survey.limits.append(Limit(track, *stretch, towards, speed_kmh))


def _sections(survey: Survey, root: Element) -> None:
    strategies: dict[str, str] = defaultdict(str)
    for each in root.below("hasTVDresetStrategy"):
        strategies[each.id] = each.get("resetStrategy")
    for each in root.below("tvdSection"):
        resets = []
        for ref in each.refs("hasResetStrategy"):
            if reset := _RESETS.get((strategies[ref] or ref).lower()):
                resets.append(reset)
            else:
                cause = f"{shown(strategies[ref] or ref)} is not one of the four kinds of reset"
                survey.leave_out("reset strategy", ref, each.where, cause)
        names = [name.get("name") for tag in ("name", "assetName") for name in each.all(tag)]
        survey.listed.append(
            Listed(
                next(filter(None, names), each.id),
                frozenset(each.refs("hasDemarcatingTraindetector")),
                frozenset(each.refs("hasDemarcatingBufferstop")),
                _TYPES.get(each.word("technology")),
                tuple(dict.fromkeys(resets)),
                each.where,
            )
        )
