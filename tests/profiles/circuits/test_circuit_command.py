import json
from xml.etree import ElementTree

import pytest

from tests.profiles.circuits.made import run, site
from tests.profiles.circuits.worked import AUDIO_ROWS, CAPACITORS_M, DC_ROWS
from tests.support import SITES
from trackproof_profiles.circuits.kinds import KINDS
from trackproof_profiles.examples import examples

EXAMPLE = examples()["dc-circuit"]
DC = EXAMPLE / "site.toml", "1AT"
AUDIO = SITES / "audio_worked.toml", "1T"


@pytest.fixture
def result(tmp_path):
    def result(*words, code=0):
        ran = run("circuit", *words, "--json", tmp_path / "out.json")
        assert ran.exit_code == code, ran.output
        text = (tmp_path / "out.json").read_text()
        return json.loads(text, parse_constant=pytest.fail), " ".join(ran.output.split())

    return result


def case(ballast, shunt):
    return ["--ballast", ballast, *(["--shunt", "{}@{}".format(*shunt)] if shunt else [])]


@pytest.mark.shows("D1")
def test_the_example_gives_every_row_of_the_worked_dc_example(result):
    states = []
    for ballast, shunt, relay_v, feed_a in DC_ROWS:
        found, _ = result(*DC, *case(ballast, shunt))
        assert (found["receiver_v"], found["feed_a"]) == pytest.approx((relay_v, feed_a), rel=1e-5)
        states.append(found["state"])
    assert states == ["up", "up", "unchanged", *["down"] * 5, "unchanged"]


def test_metres_run_on_into_both_tuned_zones(result):
    for ballast, _, shunt, volts, degrees in (r for r in AUDIO_ROWS if r[1] == CAPACITORS_M):
        found, _ = result(*AUDIO, *case(ballast, shunt))
        assert found["receiver_v"] == pytest.approx(volts, rel=1e-4)
        assert found["phase_deg"] == pytest.approx(degrees, abs=0.01)


@pytest.mark.shows("D1", "D12")
def test_the_whole_study_of_the_example(result):
    study, said = result(*DC)
    feed, *_, relay = study["shunt"]["marks"]
    keys = "dry_drop_ohm", "dry_prevent_ohm", "wet_drop_ohm", "wet_prevent_ohm"
    assert [relay[k] for k in keys] == pytest.approx([0.93051, 1.70103, 1.39560, 3.94451], 1e-5)
    assert [feed[k] for k in keys[:2]] == pytest.approx([0.85866, 1.56969], 1e-5)
    assert study["ballast"]["picks_up_above_ohm_km"] == pytest.approx(1.11864, 1e-5)
    assert study["ballast"]["drops_below_ohm_km"] == pytest.approx(0.63021, 1e-5)
    assert (study["works"], study["broken_rail"]["coverage_percent"]) == (True, 100)
    assert "wettest 2 ohm km line@770 1.89 V 135%" in said
    assert "driest 100 ohm km line@770 3.24 V 232%" in said
    assert "The worst drop shunt is 0.859 ohm, at line@100 with 100 ohm km." in said
    assert "╌ test shunt" in said
    assert study["traction"] == {"amps": 200, "relay_v": pytest.approx(5.96, 0.01), "immune_v": 50}
    assert "200 A puts 5.96 V of AC on the relay" in said
    assert said.endswith("The design works.")


def test_metres_are_from_the_feed_whichever_way_the_tracks_lie(result, tmp_path):
    path = site(tmp_path, "pieces", section={"feed": "J2"}, feed_v=4.4)
    found, _ = result(path, "T", "--shunt", "0.5@335")
    assert (found["ballast_ohm_km"], found["shunts"]) == (100, [{"at": "a@65", "ohm": 0.5}])
    assert found["receiver_v"] == pytest.approx(0.610965, rel=1e-5)
    twice, _ = result(path, "T", "--shunt", "1@335", "--shunt", "1@a@65")
    assert twice["receiver_v"] == pytest.approx(0.610965, rel=1e-5)


def test_the_weakest_of_several_receivers_decides(result, tmp_path):
    path = site(tmp_path, "points", section={"receivers": ["J2", "J3"]})
    found, _ = result(path, "T", "--shunt", "0@leg@59")
    on, leg = (each["receiver_v"] for each in found["receivers"])
    assert found["receiver_v"] == leg < 1e-6 < 0.01 < on


def test_a_design_that_fails_exits_1_and_says_what_to_do(result, tmp_path):
    study, said = result(site(tmp_path, feed_v=6.7), "T", code=1)
    assert [fault["check"] for fault in study["faults"]] == ["shunt"]
    assert "remedy: lower feed_v to between 3.28 and 6.6 The design does not work." in said
    assert run("check", tmp_path / "site.toml").exit_code == 1


def test_a_leg_that_no_feed_can_cover_leaves_the_other_figures_standing(result, tmp_path):
    study, said = result(site(tmp_path, "points"), "T", code=1)
    assert "workable 2.64 V to 6.27 V, broken rails apart" in said
    assert "not found leg@0 to 60" in said
    assert study["longest"]["feed_set_again"]["length_m"] > 1000


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_works_with_its_typical_values(result, tmp_path, kind):
    # Choosing capacitors afresh for each length would take seconds.
    track, keys = ("tuned", {"capacitor_uf": 0}) if kind == "audio" else ("line", {})
    study, _ = result(site(tmp_path, track, section={"at": "main@300"}, kind=kind, **keys), "T")
    assert study["longest"]["feed_set_again"]["length_m"] >= study["length_m"]


@pytest.mark.parametrize("track", ["trailing", "siding", "ring", "balloon"])
def test_every_shape_of_track_is_studied(result, tmp_path, track):
    study, _ = result(site(tmp_path, track, finds_broken_rails=False), "T")
    assert study["shunt"]["least_drop"]["ohm"] > 0.5


@pytest.mark.parametrize(
    "keys",
    [
        {"rail_ohm_km": 100, "wettest_ohm_km": 0.01, "driest_ohm_km": 0.01},
        {"feed_v": 1000, "feed_ohm": 0.001, "receiver_ohm": 1e6, "pick_up_v": 0.001},
        {"feed_v": 0.001},
    ],
)
def test_absurd_values_fail_in_plain_numbers(result, tmp_path, keys):
    _, said = result(site(tmp_path, **keys), "T", "--plot", tmp_path / "plot.svg", code=1)
    assert not {"nan", "inf"} & {*said.split()}
    assert "nan" not in (tmp_path / "plot.svg").read_text()


def test_the_plot_keeps_names_as_text_and_a_plain_terminal_gets_ascii(tmp_path):
    path = site(tmp_path)
    path.write_text(path.read_text().replace("Made", "<b>&"))
    ran = run("circuit", path, "T", "--plot", tmp_path / "plot.svg", charset="ascii")
    assert "... test shunt" in ran.output
    words = [each.text for each in ElementTree.parse(tmp_path / "plot.svg").iter()]
    assert {"T at <b>&", "drop shunt", "pick-up", "broken"} <= {*words}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((DC[0], "1at"), 'unknown section "1at"; did you mean "1AT"?'),
        ((SITES / "circuits.toml", "AT"), 'no electrical design; add circuit = { kind = "dc" }'),
        ((SITES / "ring.toml", "AT"), 'section AT has the type "axle_counter"'),
        ((*DC, "--ballast", "0"), "--ballast must be from 0.001 to 1000000, not 0"),
        ((*DC, "--ballast", "nan"), "--ballast must be a number"),
        ((*DC, "--shunt", "0.5"), "says no place"),
        ((*DC, "--shunt", "-1@0"), "its ohms must be from 0"),
        (
            (*DC, "--shunt", "0,5@0"),
            'its ohms must be a number such as 0.5, with no unit, not "0,5"',
        ),
        ((*DC, "--shunt", "1@671"), "its metres from the feed must be from 0 to 670, not 671"),
        ((*AUDIO, "--shunt", "1@-21"), "must be from -20 to 620"),
        ((*DC, "--shunt", "1@lime@200"), 'unknown track "lime"'),
        ((*DC, "--shunt", "1@line@20"), "not on the circuit's rails, which are line@100 to 770"),
        ((*DC, "--plot", "plot.png"), "give a name that ends in .svg"),
        ((*DC, "--json", DC[0]), "would overwrite one of the input files"),
    ],
)
def test_bad_input_exits_2_with_its_cause(words, cause):
    ran = run("circuit", *words)
    assert (ran.exit_code, cause in ran.output) == (2, True), ran.output
