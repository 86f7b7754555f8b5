"""Whole runs over joins, diamonds, slips, junctions and rings."""

import re

import pytest

from tests.planted import bugs
from tests.support import SITES, drive, expect, fault, place, reset, states, step, train
from trackproof_hil.scenario.reader import load_scenario
from trackproof_profiles.design import load_design
from trackproof_profiles.files.document import InputError
from trackproof_profiles.image import sides

START = reset(2)
THROAT = ["X 1T", "S.2T", "D.3T", "J 4T", "5T", "bay 1T", "bay 2T"]
RING = ["AT", "BT", "CT"]
FAST = 360  # 100 m a second.


def throw(t, node, to):
    return step(t, "throw", points=node, to=to)


def only(t, *occupied, of=THROAT):
    return step(t, "expect", occupied=list(occupied), clear=[n for n in of if n not in occupied])


def up(t, metres, **keys):
    """It comes to X 1T after 10 m, and to the next three after 100 m and every 120 m more."""
    return train(t, "up.west@160", speed=FAST, distance_m=metres, **keys)


def test_two_trains_share_a_diamond_and_it_clears_after_the_last(bench):
    down = train(4, "down.west@160", name="T2", speed=FAST, distance_m=45)
    backs_out = drive(8, -FAST, "T2", distance_m=45)
    steps = up(4, 270), down, only(7.9, "X 1T", "D.3T"), backs_out, only(10, "D.3T")
    result = bench.passes("throat", START, *steps)
    assert states(result, "X 1T")[-3:] == ["clear", "occupied", "clear"]


def test_a_head_right_at_a_diamond_counts_only_its_own_road(bench):
    site = bench.site("throat", ("up.west@170", "up.west@200"), ("up.1@60", "up.1@0.05"))
    site.write_text(site.read_text().replace('at = "up.1@10"', 'at = "down.1@10"'))
    down = train(4, "down.west@160", name="T2", speed=FAST, distance_m=520)
    result = bench.passes(site, START, down, up(7, 270), only(12, "D.3T"))
    assert states(result, "X 1T")[-5:] == ["clear", "occupied", "clear", "occupied", "clear"]


def test_slips_and_a_junction_are_thrown_between_trains(bench):
    crosses = throw(3, "S.2", "reverse"), throw(3, "three way", "Right"), up(4, 480)
    crosses_back = throw(7.5, "D.3", "reverse"), up(7.5, 380, name="T2")
    bench.passes("throat", START, *crosses, *crosses_back, only(13, "bay 2T", "J 4T"))


def test_a_slip_thrown_under_a_train_leaves_axles_on_both_roads(bench):
    straddles = up(4, 290), throw(7, "D.3", "reverse"), drive(7, FAST, distance_m=100)
    bench.passes("throat", START, *straddles, only(10, "J 4T", "5T"))


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        (throw(1, "X 1", "reverse"), "diamond X 1 has no moving parts"),
        (throw(1, "J 4", "normal"), "join J 4 has no moving parts"),
        (throw(1, "S2", "normal"), 'unknown points "S2"; did you mean "S.2"'),
        (
            throw(1, "three way", "reverse"),
            'junction three way can\'t be thrown to "reverse"; expected one of "straight", "left"',
        ),
        (
            throw(1, "S.2", "reverse") + train(1, "down.1@110"),
            "trails single slip S.2 from down.1.end at t = 1.50, while it lies reverse",
        ),
        (place(1, "bay 1@5"), "would stand across junction three way from bay 1.start"),
    ],
)
def test_a_move_that_a_node_does_not_allow_is_refused_by_its_kind(bench, steps, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        load_scenario(bench.write("throat", steps, until=5))


def ring_of_circuits(bench, *joints_m):
    """A sequenced one begins at each joint."""
    text = (SITES / "ring.toml").read_text().partition("[heads]")[0]
    for name, metres in zip(RING, joints_m, strict=False):
        text += f'[joints.J{metres}]\nat = "oval@{metres}"\n[sections.{name}]\n'
        text += f'type = "track_circuit"\nat = "oval@{metres + 9}"\nsequenced = true\n'
    path = bench.folder / "ring.toml"
    path.write_text(text)
    return path


def test_a_train_runs_lap_after_lap_from_a_part_with_no_sections(bench):
    site = bench.site("ring", ("\nBT = ", "\n# BT = "))
    laps = train(4, "oval@590", speed=900, distance_m=3 * 900 + 320)  # It stops across the join.
    result = bench.passes(site, START, laps, only(18, "AT", "CT", of=["AT", "CT"]))
    assert states(result, "AT").count("clear") == 4
    assert "disturbed" not in states(result, "CT")[3:]


@pytest.mark.parametrize("bug", [bugs.no_clear_delay, bugs.the_count_has_four_bits])
def test_a_train_put_on_a_closed_ring_runs_laps_and_bugs_show(bench, monkeypatch, bug):
    """It disturbs the section that it is put in, which is reset behind it."""
    put_on = train(3.5, "oval@295", axles=[*range(16)], speed=FAST, distance_m=1100)
    steps = START, put_on, reset(5, "AT"), only(15.5, "BT", of=RING)
    bench.passes("ring", *steps)
    bug(monkeypatch)
    assert {each.section for each in bench.run("ring", *steps).verdict.wrong_side} == {*RING}


@pytest.mark.parametrize("length_m", [890, 900, 2000])
def test_a_train_may_be_as_long_as_its_ring_or_longer(bench, length_m):
    site = ring_of_circuits(bench, 0, 300, 600)
    axles = [*range(0, length_m, 45), length_m]
    steps = place(3, "oval@10", axles=axles), drive(3, 900), step(8, "expect", occupied=RING)
    bench.passes(site, *steps)


def test_a_ring_too_small_to_run_on_is_refused_at_once(bench):
    tiny = '[tracks.hoop]\nlength_m = 0.001\n[joins.j]\na = "hoop.end"\nb = "hoop.start"\n'
    site = bench.site("counted", extra=tiny)
    for steps in (place(1, "hoop@0", axles=[0, 100_000]), train(1, "hoop@0", axles=[0])):
        with pytest.raises(InputError, match="track ends less than 1 m apart"):
            load_scenario(bench.write(site, steps, until=600_000))


@pytest.mark.parametrize("joints_m", [(0, 450), (0, 300, 600), (100, 450)])
def test_sequenced_circuits_follow_a_train_round_a_ring(bench, joints_m):
    site, names = ring_of_circuits(bench, *joints_m), RING[: len(joints_m)]
    laps = train(3, "oval@150", speed=900, distance_m=1800)
    result = bench.passes(site, laps, only(13.5, "AT", of=names))
    assert "disturbed" not in {change.state for change in result.states}


def test_sequenced_circuits_hand_a_train_over_a_join_and_along_twin_lines(bench, monkeypatch):
    passes = train(3, "up.0@90", speed=FAST), expect(12, clear="WT XT ST ET")
    bench.passes("twin_lines", *passes)
    monkeypatch.setattr(sides, "TRACK_CIRCUIT", None)  # So that no joints are taken as one side.
    assert "disturbed" in states(bench.run("twin_lines", *passes), "XT")


def test_a_following_train_on_the_other_line_is_not_taken_for_the_first_backing_out(bench):
    first = train(3, "up.0@90", speed=FAST, distance_m=260)
    second = train(7, "down.1@90", name="T2", speed=FAST, distance_m=40)
    lost = fault(8, "shunt_loss", "ST"), expect(12, disturbed="ST", occupied="XT")
    bench.passes("twin_lines", first, second, *lost)


@pytest.mark.parametrize(("joint", "found"), [("up.1@2", True), ("up.1@2.001", False)])
def test_a_gap_over_a_join_is_measured_along_both_tracks(bench, joint, found):
    design = load_design(bench.site("twin_lines", ("up.1@2", joint)))
    assert [each.section for each in design.neighbours["WT"]] == ["XT"] * found


def test_limits_that_face_each_other_across_a_slip_are_no_neighbours(bench):
    """A train standing beyond either leg would seem to have been taken by the section."""
    moved = ("up.2@50", "up.2@99"), ("up.3@50", "up.3@1"), ("ST = { type", "# ST = { type")
    design = load_design(bench.site("twin_lines", *moved))
    assert design.neighbours["ET"] == []


LAP_TWO = [
    train(3, "oval@150", axles=[0, 125, 250], speed=900, distance_m=900 + 170),
    fault(9, "shunt_loss", "BT"),
]
INTO_THE_SLIP = [START, throw(3, "S.2", "reverse"), up(4, 260)]
BY_THE_JOIN = [START, train(4, "oval@590", speed=900, distance_m=320)]


@pytest.mark.parametrize(
    ("bug", "site", "wrong", "steps"),
    [
        (bugs.no_clear_delay, "throat", {"X 1T", "S.2T"}, INTO_THE_SLIP),
        (
            bugs.no_link_timeout,
            "throat",
            {"X 1T"},
            [START, fault(3.5, "link_cut", "uw.h"), up(4, 60)],
        ),
        (
            bugs.a_last_axle_is_overlooked,
            "throat",
            {"X 1T"},
            [START, train(4, "down.west@160", axles=[0], distance_m=50)],
        ),
        (bugs.a_slow_output, "open ring", {"CT", "AT"}, BY_THE_JOIN),
        (
            bugs.a_head_never_complains,
            "open ring",
            {"AT"},
            [*BY_THE_JOIN, fault(4.5, "head_off_rail", "H1")],
        ),
        (bugs.no_sequencing, "ring of circuits", {"BT"}, LAP_TWO),
        (
            bugs.no_sequencing,
            "twin_lines",
            {"XT"},
            [train(3, "up.0@90", speed=FAST, distance_m=120), fault(5, "shunt_loss", "XT")],
        ),
    ],
    ids=lambda value: getattr(value, "__name__", value if isinstance(value, str) else ""),
)
def test_the_judge_finds_a_planted_bug(bench, monkeypatch, bug, site, wrong, steps):
    if site == "open ring":
        site = bench.site("ring", ("\nBT = ", "\n# BT = "))
    elif site == "ring of circuits":
        site = ring_of_circuits(bench, 0, 300, 600)
    bench.passes(site, *steps, until=12)
    bug(monkeypatch)
    result = bench.run(site, *steps, until=12)
    assert {each.section for each in result.verdict.wrong_side} == wrong
    assert (result.errors, result.verdict.exposures) == ([], [])
