"""Audio circuits and overlays, from a site file to the volts at the receiver."""

import cmath
import math
from dataclasses import replace

import pytest

from tests.profiles.circuits.worked import AUDIO_ROWS, CAPACITORS_M
from tests.support import SITES
from trackproof_profiles.circuits import audio_study
from trackproof_profiles.circuits.audio import capacitors
from trackproof_profiles.circuits.line import Across
from trackproof_profiles.circuits.plan import plan_circuit
from trackproof_profiles.design import load_design
from trackproof_profiles.files.document import InputError
from trackproof_profiles.rules.basics import basic_findings
from trackproof_profiles.rules.survey import Survey
from trackproof_profiles.site.model import Place, micrometres

TWO_DB = 10**0.1


def planned(path, name):
    design = load_design(path)
    return design, plan_circuit(design.site, design.extents, name)


def level(plan, ballast, metres=None, ohms=0.15):
    axles = [] if metres is None else [Across(Place("line", micrometres(metres)), ohms)]
    return abs(plan.receiver_v(ballast, axles)[0])


def pair(tmp_path, length_m, hz, other_hz):
    """The receiver of 1T and the transmitter of 2T meet at Z1."""
    lines = ['format = 1\nname = "x"\nline_speed_kmh = 100\ntracks.line.length_m = 3000']
    lines += [
        f'joints.Z{n} = {{ at = "line@{100 + n * length_m}", tuned_zone_m = 20 }}' for n in range(3)
    ]
    for n, frequency in enumerate((hz, other_hz)):
        lines.append(
            f'[sections.{n + 1}T]\ntype = "track_circuit"\nat = "line@{130 + n * length_m}"'
        )
        lines.append(f'frequency_hz = {frequency}\ncircuit.kind = "audio"')
    (path := tmp_path / "site.toml").write_text("\n".join(lines))
    return planned(path, "1T")


@pytest.mark.shows("D4")
def test_the_worked_example_as_a_site_matches_in_every_row():
    design, plan = planned(SITES / "audio_worked.toml", "1T")
    fitted = capacitors(plan, design.site, design.extents["1T"])
    by_metres = {each.place.at_um / 1e6 - 20: each for each in fitted}
    assert tuple(by_metres) == CAPACITORS_M
    for ballast, kept, shunt, volts, degrees in AUDIO_ROWS:
        gone = [each for metres, each in by_metres.items() if metres not in kept]
        case = replace(plan, fittings=tuple(each for each in plan.fittings if each not in gone))
        axles = [Across(Place("main", micrometres(20 + shunt[1])), shunt[0])] if shunt else []
        [found] = case.receiver_v(ballast, axles)
        assert abs(found) == pytest.approx(volts, rel=1e-5)
        assert math.degrees(cmath.phase(found)) == pytest.approx(degrees, abs=0.006)


@pytest.mark.shows("D4")
@pytest.mark.parametrize("length_m", [60, 300, 500])
@pytest.mark.parametrize("hz", [1700, 2000, 2300, 2600])
def test_the_defaults_work_down_to_2_ohms_in_300_m_with_2_db_either_way(tmp_path, hz, length_m):
    _, plan = pair(tmp_path, length_m, hz, hz + 600 if hz < 2300 else hz - 600)
    assert plan.drop_v < plan.pick_up_v
    for ballast in (2 * 0.3, 2, 100):
        assert level(plan, ballast) / TWO_DB > plan.pick_up_v
        for metres in range(110, 91 + length_m, 20):
            assert level(plan, ballast, metres) * TWO_DB < plan.drop_v


@pytest.mark.shows("D4")
@pytest.mark.parametrize("carriers", [(1700, 2300), (2300, 1700), (2000, 2600), (2600, 2000)])
def test_the_defaults_leave_no_gap_in_a_tuned_zone(tmp_path, carriers):
    design, _ = pair(tmp_path, 500, *carriers)
    assert audio_study.shared_m(design.site, design.extents, "Z1") > 0


def test_a_gap_is_reported(tmp_path):
    design, _ = pair(tmp_path, 700, 1700, 2300)
    assert "That leaves a gap of" in audio_study.notes(design.site, design.extents, "1T")[-1]
    [finding] = [each for each in basic_findings(Survey(design), ()) if each.check == "tuned_zones"]
    assert (finding.item, finding.broken) == ("Z1", True)


@pytest.mark.shows("D6")
def test_an_overlay_reaches_a_few_metres_past_its_ends():
    design, plan = planned(SITES / "jointless.toml", "XT")
    assert design.extents["XT"].spans == (("line", 532e6, 568e6),)
    dry, wet = (audio_study.beyond_ends_m(plan, design.site, "XT", wet) for wet in (False, True))
    assert 3 < min(dry) <= max(dry) < min(wet) <= max(wet) < 20
    assert max(level(plan, 100, metres) for metres in range(532, 569)) * TWO_DB < plan.drop_v


def test_a_tuned_zone_and_an_overlay_may_lie_across_a_join(bench):
    straight = [planned(SITES / "jointless.toml", name)[1] for name in ("2T", "XT")]
    tracks = "line = { length_m = 405 }\nb = { length_m = 155 }\nc = { length_m = 540 }"
    joins = '[joins]\nX = { a = "line.end", b = "b.end" }\nY = { a = "b.start", b = "c.start" }\n'
    moves = {700: "c@140", 1000: "c@440", 500: "b@60", 850: "c@290", 550: "b@10"}
    moved = [(f'"line@{metres}"', f'"{place}"') for metres, place in moves.items()]
    fed = ("read_as", 'feed = "Z2"\nread_as')
    path = bench.site("jointless", ("line = { length_m = 1100 }", tracks), *moved, fed, extra=joins)
    for name, plan in zip(("2T", "XT"), straight, strict=True):
        assert planned(path, name)[1].feed.volts == pytest.approx(plan.feed.volts, rel=0.01)


OVERLAY = 'kind = "overlay"'


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2300", "1800", "a joint with 2T, at 1800 Hz"),
        ("2300", "50", "a whole number from 1500 to 3000, not 50"),
        ('"line@100"', '"line@5"', "tuned zone at Z1 runs out of plain line at line@0"),
        ('"line@400", tuned_zone_m = 20', '"line@400", tuned_zone_m = 1', "too short to tune"),
        ("modulation_hz = 18", "modulation_hz = 30, shift_hz = 5", "from 0.35 to 1.25 times"),
        ("modulation_hz = 18", "modulation_hz = 16.9, traction_hz = 16.7", "pass for its signal"),
        ('kind = "audio", modulation_hz = 18', 'kind = "dc"', "meets 2T at a tuned zone"),
        ('"line@550"', '"line@690"', "lies across Z3"),
        ('"line@550"', '"line@1090"', "runs out of plain line at line@1100"),
        ('"line@550"', '"line@550"\nsequenced = true', "an overlay can't have sequenced"),
        ('"line@550"', '"line@550"\nfrequency_hz = 2400', "a joint with 2T"),
        ("modulation_hz = 18", "cab_a = 3", "has cab_a but no cab_code"),
        ("modulation_hz = 18", "cab_code = 75, cab_hz = 60", "too near its own frequency or the"),
        ("modulation_hz = 18", "cab_code = 90", "cab_code must be 75, 120 or 180, not 90"),
        (OVERLAY, OVERLAY + ', hosts = ["9T"]', 'section "9T"'),
        (OVERLAY, OVERLAY + ', hosts = ["1T"]', "does not lie on its host 1T"),
        (OVERLAY, OVERLAY + ', hosts = ["XT"]', "XT is an overlay"),
    ],
)
def test_what_cannot_be_built_is_refused(bench, old, new, cause):
    with pytest.raises(InputError, match=cause) as error:
        load_design(bench.site("jointless", (old, new)))
    assert "site.toml" in str(error.value)


@pytest.mark.parametrize(("rate_hz", "noted"), [(18, ["2T"]), (19, ["2T"]), (19.1, []), (16.9, [])])
def test_a_meter_at_its_neighbours_rate_is_noted(bench, rate_hz, noted):
    site = bench.site("jointless", ("modulation_hz = 18", f"modulation_hz = {rate_hz}"))
    found = [f for f in basic_findings(Survey(load_design(site)), ()) if f.check == "shared_rates"]
    assert [each.item for each in found] == noted
    assert all("as 1T and 3T" in each.text and not each.broken for each in found)
