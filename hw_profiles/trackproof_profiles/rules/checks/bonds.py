"""Bonds that carry traction current between tracks, and to a substation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from trackproof_profiles.files.tables import Table
from trackproof_profiles.rules.outcome import PASS, Hertz, Item, Metres, NoLimits, Outcomes, metres
from trackproof_profiles.rules.survey import Survey
from trackproof_profiles.rules.ways import Marks, Met, Ways, both_ways
from trackproof_profiles.site.fittings import Bond
from trackproof_profiles.site.model import UM_PER_M, Place, micrometres

_NEXT_UM = 100_000 * UM_PER_M  # With no tie-in bond this near, the traction supply has ended.
_FREQUENCY = "give each track circuit its frequency_hz, which is 0 for DC"


class SpacingLimits(Table):
    least_m: Metres
    most_m: Metres


class SubstationLimits(Table):
    least_m: Metres
    audio_hz: Hertz


def _bonds(survey: Survey, kind: str) -> dict[str, Bond]:
    return {name: bond for name, bond in survey.lineside.bonds.items() if bond.kind == kind}


def _if_unlisted(survey: Survey) -> Outcomes:
    return survey.if_unlisted("bonds") if survey.lineside.circuits else iter(())


def _pairs(survey: Survey) -> Iterator[tuple[Item, str, Met[str]]]:
    """Each tie-in bond with the next along a track, once for each track that they share."""
    tie_ins = _bonds(survey, "tie_in")
    marks = Marks.either_way((at, name) for name, bond in tie_ins.items() for at in bond.places)
    seen = set()
    for name, bond in tie_ins.items():

        def another(other: str, _: int, own: str = name) -> bool:
            return other != own

        for start in (start for place in bond.places for start in both_ways(place)):
            if met := survey.ways.nearest([start], marks, _NEXT_UM, another):
                way = frozenset([(name, start[0]), (met.item, met.place)]), met.distance_um
                if way not in seen:
                    seen.add(way)
                    yield Item("bonds", name, start[0]), f"tie-in bonds {name} and {met.item}", met


def tie_in_spacing(survey: Survey, limits: SpacingLimits) -> Outcomes:
    yield from _if_unlisted(survey)
    least_um, most_um = micrometres(limits.least_m), micrometres(limits.most_m)
    for item, both, met in _pairs(survey):
        text = f"{both} are {metres(met.distance_um)} apart"
        if_short = "move them {} further apart, or remove one"
        if_long = "bring them {} closer, or add one between"
        yield item.between(text, met.distance_um, least_um, most_um, if_short, if_long)


def tie_in_circuit(survey: Survey, limits: NoLimits) -> Outcomes:
    yield from _if_unlisted(survey)
    for item, both, met in _pairs(survey):
        *_, first = met.run.back()
        bonded = {*survey.circuits_at(first.start), *survey.circuits_at(met.place)}
        passed = {
            section
            for run in met.run.back()
            for _, joint in survey.joint_marks.ahead(run.start, run.direction, run.to_um)
            for section, _ in survey.joints[joint]
        }
        if passed - bonded:
            yield PASS
        elif bonded:
            text = f"{both} have no whole circuit between them, so they can bridge a broken rail"
            remedy = "move one, so that a circuit which neither touches lies between them"
            yield item.fault(text, remedy, 0, 1, "least", "circuits")


def tie_in_frequency(survey: Survey, limits: NoLimits) -> Outcomes:
    yield from _if_unlisted(survey)
    for name, bond in _bonds(survey, "tie_in").items():
        item = Item("bonds", name, bond.places[0])
        tracks = [found for place in bond.places if (found := survey.circuits_at(place))]
        if len(bond.places) < 2 and tracks:
            text = f"tie-in bond {name} is given on only one track"
            yield item.lacks(text, "list in its `at` a place on each track that it joins")
        if len(tracks) < 2:
            continue
        users: dict[float | None, dict[str, int]] = defaultdict(dict)
        for number, section in ((n, each) for n, found in enumerate(tracks) for each in found):
            users[survey.lineside.circuits[section].frequency_hz].setdefault(section, number)
        alike = {hz: each for hz, each in users.items() if hz and len(set(each.values())) > 1}
        for hz, sections in alike.items():
            text = f"tie-in bond {name} joins {' and '.join(sections)}, which work at {hz:g} Hz"
            remedy = "move the bond, or change a frequency"
            yield item.fault(text, remedy, f"{hz:g} Hz on two tracks", "unlike frequencies")
        if None in users:
            unknown = next(iter(users[None]))
            yield item.lacks(f"the frequency of {unknown}, at bond {name}, isn't given", _FREQUENCY)
        elif not alike:
            yield PASS


class _Tuning(NamedTuple):
    name: str
    half_um: int  # From its place to each of its tuning units.
    certain: bool


def _tunings(survey: Survey, audio_hz: float) -> Iterator[tuple[Place, _Tuning]]:
    """An audio circuit has a tuning unit at an insulated joint too, and wherever it is fed."""
    for name, circuit in survey.lineside.circuits.items():
        audio = (circuit.frequency_hz or 0) >= audio_hz
        unknown = circuit.frequency_hz is None and not circuit.polarity
        bounds = survey.extents[name].bounds
        for joint, place, _ in bounds:
            half_um = (survey.lineside.insulation[joint].tuned_zone_um or 0) // 2
            if half_um or audio or unknown:
                yield place, _Tuning(joint, half_um, bool(half_um or audio))
        inner = {circuit.feed, *circuit.receivers} - {bound.place for bound in bounds}
        for place in sorted(filter(None, inner)) if audio or unknown else ():
            yield place, _Tuning(str(place), 0, audio)


def substation_bond(survey: Survey, limits: SubstationLimits) -> Outcomes:
    yield from _if_unlisted(survey)
    if not (bonds := _bonds(survey, "substation")):
        return
    least_um, tunings = micrometres(limits.least_m), list(_tunings(survey, limits.audio_hz))
    within_um = least_um + max((each.half_um for _, each in tunings), default=0)
    rails, marks = Ways(survey.layout, by_rail=True), Marks.either_way(tunings)
    for name, place in ((name, place) for name, bond in bonds.items() for place in bond.places):
        item, around = Item("bonds", name, place), rails.around(both_ways(place), marks, within_um)
        found = ((abs(distance_um - each.half_um), each) for distance_um, each in around)
        near = sorted(pair for pair in found if pair[0] < least_um)
        if units := [pair for pair in near if pair[1].certain]:
            distance_um, unit = units[0]
            text = f"substation bond {name} is {metres(distance_um)} from a tuning unit"
            remedy = f"move the bond at least {metres(least_um - distance_um)} further away"
            yield item.too_short(f"{text} at {unit.name}", remedy, distance_um, least_um)
        elif near:
            text = f"substation bond {name} is near {near[0][1].name}, which may have a tuning unit"
            yield item.lacks(text, _FREQUENCY)
        else:
            yield PASS
