"""Trains and faults on a site of three units, through the real firmware of each."""

import pytest

from tests.support import advance, contact, drive, expect, fault, reset, states, step, train
from trackproof_hil.judge.intervals import while_true

SITE = "three-units"
ALL = "AT AB BT CT"
START = reset(1.3)  # All is clear by 2.3 s.
TWO_AXLES = [0, 2.5]


def express(t):
    """It reaches H1 after 0.06 s, each further head 0.36 s later, and has left after 1.6 s."""
    return train(t, "line@95", axles=TWO_AXLES, speed=300)


def at(unit, t, **wanted):
    return [row | {"unit": unit} for row in expect(t, **wanted)]


def since_clear(result, section):
    shown = states(result, section)
    return shown[shown.index("clear") + 1 :]


def test_a_train_crosses_both_borders_and_another_turns_back_across_one(bench):
    result = bench.passes(
        SITE,
        START,
        express(2.5),
        expect(3.15, occupied="AB", clear="CT"),
        expect(4.7, clear=ALL),
        drive(4.7, -300, distance_m=87),
        expect(6.5, occupied="BT CT", clear="AT AB"),  # It stands with an axle each side of H4.
        drive(6.5, 300),
        expect(7.6, clear=ALL),
        until=7.6,
    )
    assert since_clear(result, "AB") == ["occupied", "clear"]
    assert since_clear(result, "BT") == since_clear(result, "CT") == ["occupied", "clear"] * 2
    assert result.verdict.slowest_reaction_us < 200_000


def test_a_wheel_that_turns_back_on_a_lent_head_disturbs_both_sides(bench):
    bench.passes(
        SITE,
        START,
        train(2.3, "line@95", axles=[0], speed=300, distance_m=65),
        expect(3.3, occupied="AB BT"),
        drive(3.3, -300),
        expect(4.8, disturbed="AB BT", clear="AT CT"),
        at("Alder", 4.8, disturbed="AB"),
        until=4.8,
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"kind": "link_cut", "direction": "to"},
        {"kind": "link_cut", "direction": "from"},
        {"kind": "path_down", "channel": "B"},
        {"kind": "link_delay", "delay_s": 0.4},
        {"kind": "link_drop", "rate": 1},
        {"kind": "link_corrupt", "rate": 1},
        {"kind": "link_replay"},
        {"kind": "link_masquerade", "source": "Alder"},
    ],
    ids=lambda keys: " ".join(map(str, keys.values())),
)
def test_a_train_passes_a_borrowed_head_that_cannot_be_heard(bench, keys):
    result = bench.passes(
        SITE,
        START,
        express(2.4),
        fault(3.4, target="Birch", unit="Cedar", for_s=0.8, **keys),
        expect(3.95, failed="CT"),
        expect(5.2, clear=ALL),
        until=5.2,
    )
    assert "disturbed" not in since_clear(result, "CT")
    for section in ("AT", "AB", "BT"):
        assert since_clear(result, section) == ["occupied", "clear"]


def test_a_poor_network_is_ridden_out(bench):
    result = bench.passes(
        SITE,
        START,
        fault(2, "link_repeat", "Birch", rate=1),
        fault(2, "link_reorder", "Alder", rate=0.05),
        fault(2, "link_drop", "Cedar", rate=0.05),
        fault(2, "link_insert", "Cedar", direction="to"),
        fault(2, "link_delay", "Birch", delay_s=0.005),
        express(2.5),
        expect(5.2, clear=ALL),
        until=5.2,
    )
    for section in ALL.split():
        assert "disturbed" not in since_clear(result, section)


@pytest.mark.parametrize(("lasting_s", "then"), [(1.8, "clear"), (2.4, "disturbed")])
def test_a_partition_heals_only_within_its_limit(bench, lasting_s, then):
    end = 2.4 + lasting_s
    result = bench.passes(
        SITE,
        START,
        fault(2.4, "partition", "Birch", for_s=lasting_s),
        express(2.4),
        expect(2.9, failed="AB CT"),
        expect(end + 1, **{"clear": "AT BT", then: "AB CT" + " AT BT" * (then == "clear")}),
        until=end + 1,
    )
    assert since_clear(result, "AT") == since_clear(result, "BT") == ["occupied", "clear"]


@pytest.mark.parametrize(
    ("trouble", "disturbed", "clear"),
    [
        (fault(2.4, "peer_restart", "Birch"), "AB BT CT", "AT"),
        (fault(2.4, "power_cycle", "Cedar", for_s=0.1), "CT", "AT AB BT"),
        (fault(2.4, "channel_kill", "B", unit="Alder", for_s=0.1), "AT AB", "BT CT"),
    ],
    ids=["peer_restart", "power_cycle", "channel_kill"],
)
def test_a_restart_disturbs_only_what_depends_on_that_unit(bench, trouble, disturbed, clear):
    result = bench.passes(
        SITE, START, trouble, expect(4, disturbed=disturbed, clear=clear), until=4
    )
    assert [since_clear(result, section) for section in clear.split()] == [[]] * len(clear.split())


def test_a_channel_that_has_halted_lends_no_totals(bench):
    stage, hosts = bench.by_hand(SITE, START, until=3)
    advance(stage, 2.4)
    assert stage.monitor.shown["CT"].state == "clear"
    hosts[2].firmware.evaluator.halt()  # Birch's channel A.
    advance(stage, 3)
    assert stage.monitor.shown["CT"].state == "failed"


def test_a_flood_leaves_reaction_times_as_they_were(bench):
    steps = (SITE, START, express(2.5))
    quiet = bench.passes(*steps, until=4)
    # One that fills a port's queue fails the sections that need that link, and only those.
    for per_s, unchanged in ((300, ALL), (3000, "AT BT")):
        flooded = bench.passes(*steps, fault(2.3, "link_flood", "Birch", per_s=per_s), until=4)
        for section in unchanged.split():
            assert len(contact(quiet, section)) > 1
            assert contact(flooded, section) == contact(quiet, section)


def test_a_neighbour_with_another_key_is_never_believed(bench):
    off = fault(0, "peer_restart", "Cedar", for_s=0.1)
    stage, _ = bench.by_hand(SITE, off, reset(1.5, accepted="either"))
    link = stage.world.design.units[2].wiring.links["Birch"]
    stage.secrets[link.key_number] = bytes(32)  # Only Cedar starts after this.
    advance(stage, 3)
    assert [shown.state for shown in stage.monitor.shown.values()] == [*["clear"] * 3, "failed"]
    assert not stage.evidence.contact_closed["CT"]


def test_one_end_of_a_shared_section_that_stays_closed_is_wrong_side(bench):
    result = bench.run(
        SITE,
        START,
        fault(2.4, "output_bridged", "AB", unit="Birch"),
        train(2.4, "line@95", axles=TWO_AXLES, speed=300, distance_m=50),
        at("Alder", 3.5, occupied="AB"),
        expect(3.5, occupied="AB"),
        until=3.5,
    )
    assert {each.section for each in result.verdict.wrong_side} == {"AB"}
    problems = [check.problem for check in result.checks if check.problem]
    assert problems == ["its contact at Birch was closed"]
    assert len(contact(result, "AB")) == 1


def test_another_units_restart_takes_away_no_excuse(bench):
    stage, _ = bench.by_hand(
        SITE,
        START,
        fault(2.3, "power_cycle", "Cedar", for_s=0.1),
        step(2.5, "place", train="T1", at="line@115", toward="end", axles_m=[0]),
        until=3.2,
    )
    advance(stage, 3.2)
    verdict = stage.finish().verdict
    assert (verdict.wrong_side, verdict.exposure_kinds) == ([], ["on_tracked"])
    assert while_true(stage.evidence.end_closed["AB", "Birch"])


def test_each_unit_runs_its_own_part_of_the_logic(bench):
    logic = """
[logic]
inputs = ["KEY"]
outputs = ["WEST", "EAST"]
equations = { WR = "AT", WEST = "WR", ER = "CT * KEY", EAST = "ER" }
"""
    result = bench.passes(
        bench.site(SITE, extra=logic),
        START,
        step(2, "turn", key="KEY", to="on"),
        expect(3, up="WR WEST ER EAST"),
        fault(3, "channel_freeze", "A", unit="Cedar"),
        expect(3.6, up="WR WEST", down="EAST"),
        until=3.6,
    )
    assert since_clear(result, "BT") == []


def test_an_interlocking_rides_out_one_path_and_learns_all_again_after_a_restart(bench):
    sci_tds = '[units.Cedar.sci_tds]\ninterlocking = "IXL"\nrasta_id = 97\ninterlocking_id = 96\n'
    result = bench.passes(
        bench.site(SITE, extra=sci_tds),
        START,
        fault(2, "path_down", "interlocking"),
        fault(2, "link_flood", "interlocking", per_s=200, for_s=2),
        express(2.5),
        step(3.95, "expect_interlocking", occupied=["CT"]),
        fault(4, "peer_restart", "interlocking", for_s=0.2),
        step(4.1, "expect_interlocking", connected=False),
        step(8, "expect_interlocking", connected=True, vacant=["CT"]),
        until=8,
    )
    assert since_clear(result, "CT") == ["occupied", "clear"]
