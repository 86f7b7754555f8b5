"""What is wrong or doubtful in a valid site, whatever rule book it is held to."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator

from trackproof_profiles.circuits.audio_keys import AudioTable
from trackproof_profiles.circuits.audio_study import shared_m
from trackproof_profiles.circuits.plan import plan_circuit
from trackproof_profiles.circuits.predictor import PREDICTOR
from trackproof_profiles.design import Design
from trackproof_profiles.detection.types import hold_ms
from trackproof_profiles.image.compiler import clear_delay_ms
from trackproof_profiles.image.sides import followed, sides
from trackproof_profiles.rules.checks.operation import CoverLimits, cover
from trackproof_profiles.rules.checks.placing import fouling
from trackproof_profiles.rules.finding import Finding
from trackproof_profiles.rules.outcome import listed
from trackproof_profiles.rules.survey import Survey
from trackproof_profiles.rules.transponders import too_few_transponders
from trackproof_profiles.rules.ways import BUFFER, NEARBY_TRACKS
from trackproof_profiles.site.extents import Bound, transit_ms
from trackproof_profiles.site.model import AXLE_COUNTER, TRACK_CIRCUIT
from trackproof_profiles.wiring.budget import reading_gaps_ms

UNIT_MAX = 128  # Of heads and track circuits, or of sections: the largest unit yet measured.
_ENDS_MAX = 8
_RATES_APART_HZ = 1.1  # The least at which an audio meter has been shown to tell two apart.
_STEADY_WARNING_S = 15  # From this up, no steady train's warning was measured as 20% too long.
_BOGIE_M = 2.5  # A longer gap can hide both axles of one.


def basic_findings(survey: Survey, booked: Collection[str]) -> Iterator[Finding]:
    """`booked` are the checks that a book in use makes, which are then left to it."""
    design = survey.design
    always = {
        "resets": _resets(design),
        "short_circuits": _short_circuits(design),
        "circuits": _circuit_designs(design),
        "tuned_zones": _tuned_zones(design),
        "shared_rates": _shared_rates(design),
        "short_delays": _short_delays(design),
        "short_warnings": _short_warnings(design),
        "open_ends": _open_ends(design),
        "ties": _ties(design),
        "transponders": too_few_transponders(design),
        "unit_size": _unit_size(design),
        "unswept": _unswept(survey),
    }
    for name, found in always.items():
        yield from (each._replace(check=name) for each in found)
    notes = {"clearance": fouling(survey), "cover": cover(survey, CoverLimits(most_m=0))}
    for name in (name for name in notes if name not in booked):
        for where, finding in filter(None, notes[name]):
            if finding.checked:
                yield finding._replace(line=design.document.line(*where), broken=False, check=name)


def _about(design: Design, name: str, key: str, broken: bool, text: str, remedy: str) -> Finding:
    line, at = design.document.line("sections", name, key), design.site.sections[name].at
    return Finding(line, broken, text, at=at, item=name, remedy=remedy)


def _resets(design: Design) -> Iterator[Finding]:
    for name, section in design.site.sections.items():
        if not section.resets:
            effect = "can never clear" if section.type == AXLE_COUNTER else "may stay disturbed"
            text = f"section {name} allows no reset, so it {effect}"
            found = _about(design, name, "resets", True, text, "list a kind of reset in its resets")
            yield found._replace(measured=0, required=1, bound="least", unit="resets")


def _short_circuits(design: Design) -> Iterator[Finding]:
    gaps = (reading_gaps_ms(design.site.timing, unit.wiring) for unit in design.units)
    for name, gap_ms in (pair for each in gaps for pair in each.items()):
        crossing_ms = transit_ms(design.site, design.extents[name]) + hold_ms(design.site, name)
        if crossing_ms < gap_ms:
            text = (
                f"an axle at line speed crosses section {name} in {crossing_ms} ms, so it could"
                f" pass unseen between readings up to {gap_ms} ms apart"
            )
            found = _about(design, name, "", True, text, "make it longer")
            yield found._replace(measured=crossing_ms, required=gap_ms, bound="least", unit="ms")


def _circuit_designs(design: Design) -> Iterator[Finding]:
    site, extents = design.site, design.extents
    for name in (name for name in site.sections_of(TRACK_CIRCUIT) if site.sections[name].details):
        from trackproof_profiles.circuits.study import Study, figure  # Only these need NumPy.

        for fault in Study(plan_circuit(site, extents, name), site, extents[name]).faults():
            found = _about(design, name, "circuit", True, f"section {name} {fault.text}", "")
            yield found._replace(
                at=fault.at or found.at,
                measured=float(figure(fault.measured)),
                required=fault.required,
                bound="least",
                unit=fault.unit,
                remedy=f"{fault.remedy}; `trackproof circuit` shows the whole study",
            )


def _tuned_zones(design: Design) -> Iterator[Finding]:
    site = design.site
    for joint in (name for name, each in site.lineside.insulation.items() if each.tuned_zone_um):
        gap_m = -(shared_m(site, design.extents, joint) or 0)
        if gap_m > 0:
            text = (
                f"neither circuit sees a lone axle along {gap_m:g} m of the tuned zone at {joint}"
            )
            yield Finding(
                design.document.line("joints", joint),
                gap_m > _BOGIE_M,
                text,
                at=site.joints[joint],
                item=joint,
                remedy="shorten the circuits on each side, or design them for drier ballast",
            )._replace(measured=gap_m, required=_BOGIE_M, bound="most", unit="m")


def _shared_rates(design: Design) -> Iterator[Finding]:
    sections = design.site.sections
    audio = {n: s.details for n, s in sections.items() if isinstance(s.details, AudioTable)}
    for name in (name for name in audio if not sections[name].by_contact):
        beside = dict.fromkeys(n.section for n in design.neighbours[name] if n.section in audio)
        apart_hz = {n: abs(audio[n].modulation_hz - audio[name].modulation_hz) for n in beside}
        if alike := [n for n in beside if round(apart_hz[n], 6) < _RATES_APART_HZ]:
            text = (
                f"section {name} is modulated at much the same rate as {listed(alike)}, so if"
                " anything before its meter clips, that signal can hold it clear under a train"
            )
            remedy = f"set their modulation_hz at least {_RATES_APART_HZ} apart"
            yield _about(design, name, "circuit", False, text, remedy)


def _short_delays(design: Design) -> Iterator[Finding]:
    for name, section in design.site.sections.items():
        delay_ms = clear_delay_ms(design.site, section)
        if delay_ms > section.clear_delay_ms:
            text = (
                f"section {name} has a clear delay of {delay_ms / 1000:g} s,"
                " since it may not be shorter than the reaction time"
            )
            remedy = f"set clear_delay_s = {delay_ms / 1000:g}"
            yield _about(design, name, "clear_delay_s", False, text, remedy)._replace(
                measured=section.clear_delay_ms, required=delay_ms, bound="least", unit="ms"
            )


def _short_warnings(design: Design) -> Iterator[Finding]:
    for name in design.site.sections_of(PREDICTOR):
        if (warning_s := design.site.sections[name].details.warning_s) < _STEADY_WARNING_S:
            text = (
                f"predictor {name} is set to only {warning_s:g} s,"
                " so a slow train's warning may be over 20% longer than that"
            )
            remedy = f"set warning_s to {_STEADY_WARNING_S} or more"
            yield _about(design, name, "warning_s", False, text, remedy)


def _open_ends(design: Design) -> Iterator[Finding]:
    sections, open_ends = design.site.sections, {}
    for name in design.site.sections_of(TRACK_CIRCUIT):
        covered = {neighbour.side for neighbour in design.neighbours[name]}
        bounds = enumerate(design.extents[name].bounds)
        open_ends[name] = [bound.name for side, bound in bounds if side not in covered][:_ENDS_MAX]
    for name in (name for name in sections if sections[name].sequenced):
        if ends := open_ends[name]:
            text = (
                f"section {name} is sequenced but has no neighbour beyond {' or '.join(ends)},"
                " so each train that leaves that way will disturb it"
            )
            remedy = "add a section there, or don't sequence it"
            yield _about(design, name, "sequenced", False, text, remedy)
        if ends := [end for n in design.neighbours[name] for end in open_ends.get(n.section, ())]:
            text = (
                f"sequencing of {name} can't see beyond {' or '.join(ends[:_ENDS_MAX])}, so a train"
                " that backs out disturbs it, and one coming the other way can hide a lost shunt"
            )
            remedy = "add a section there, or count axles in the neighbour"
            yield _about(design, name, "sequenced", False, text, remedy)


def _ties(design: Design) -> Iterator[Finding]:
    site, neighbours = design.site, design.neighbours
    side_of = sides(site, design.extents, neighbours, followed(site, neighbours, {*site.sections}))
    for name in (name for name, section in site.sections.items() if section.sequenced):
        met: dict[str, set[int]] = defaultdict(set)
        for bound, other, _ in neighbours[name]:
            if site.sections[other].type == TRACK_CIRCUIT:
                met[other].add(side_of[name][bound])
        if tied := [other for other, found in met.items() if len(found) > 1]:
            text = (
                f"section {name} is sequenced but meets {listed(tied)} at joints that can't count"
                " as one, so a train that leaves that way can disturb it"
            )
            remedy = "divide one of them, so that each pair meets only once"
            yield _about(design, name, "sequenced", False, text, remedy)


def _unswept(survey: Survey) -> Iterator[Finding]:
    """A sweep needs a train to pass every head, in by one and out by another."""
    for name in survey.site.sections_of(AXLE_COUNTER):
        extent, resets = survey.extents[name], survey.site.sections[name].resets
        if not extent.buffers or len(extent.bounds) < 2 or "unconditional" in resets:
            continue
        alone = [bound.name for bound in extent.bounds if not _leads_out(survey, name, bound)]
        if alone:
            text = (
                f"no train can run through section {name} from {listed(alone)} without reversing,"
                " so it may never be swept"
            )
            remedy = "allow it an unconditional reset, or give the dead end a section of its own"
            yield _about(survey.design, name, "resets", False, text, remedy)


def _leads_out(survey: Survey, section: str, bound: Bound) -> bool:
    start, exits = [(bound.place, bound.inward)], survey.exits(section)
    ends = survey.ways.search(start, exits, tracks_max=NEARBY_TRACKS)
    return any(met.why != BUFFER for met in ends)


def _unit_size(design: Design) -> Iterator[Finding]:
    site = design.site
    inputs = len(site.heads) + len(site.sections_of(TRACK_CIRCUIT))
    size, what = max((inputs, "heads and track circuits"), (len(site.sections), "sections"))
    if size > UNIT_MAX:
        text = (
            f"the site has {size:,} {what}, which is more than one real unit is known to carry;"
            " it still checks, and runs on the virtual rig"
        )
        remedy = "to build it, divide it into sites of one unit each"
        found = Finding(design.document.line("sections"), False, text, remedy=remedy)
        yield found._replace(measured=size, required=UNIT_MAX, bound="most")
