"""In tests/sites/counted.toml, AT runs from 100 to 200 m and BT from 200 to 300 m."""

import pytest

from tests.support import contact, drive, expect, fault, place, reset, states, step, train

START = reset(2)


def policy(bench, name):
    return bench.site("counted", ('"line@150"', f'"line@150"\npartial_traversal = "{name}"'))


@pytest.mark.shows("C2")
@pytest.mark.parametrize("seed", range(8))
def test_a_section_clears_promptly_and_never_early(bench, seed):
    enters = 5 + seed * 0.007
    leaves = enters + 116.5 / 20
    result = bench.passes("counted", START, train(enters - 1), until=19, seed=seed)
    assert states(result, "AT") == ["failed", "disturbed", "occupied", "clear", "occupied", "clear"]
    _, opened, closed = contact(result, "AT")
    assert opened - enters < 0.09
    assert 1 < closed - leaves < 1.15


@pytest.mark.shows("C2")
def test_a_train_of_1200_axles_at_speed(bench):
    axles = [wagon * 15 + axle for wagon in range(300) for axle in (0, 1.8, 10.2, 12)]
    run = train(4, axles=axles, speed=400)
    result = bench.passes("counted", START, run, expect(49, clear="AT BT"))
    assert len(contact(result, "BT")) == 3


@pytest.mark.shows("C8")
def test_a_reversing_loop(bench):
    bench.passes(
        "balloon",
        reset(2, kind="preparatory"),
        train(4),
        step(10, "throw", points="1", to="reverse"),
        expect(14, sweep="PT LT ST"),
        expect(24, clear="PT", sweep="LT ST"),
    )


def test_a_ladder_with_more_sections_than_one_frame_or_board_holds(bench):
    roads = 14
    lines = ['format = 1\nname = "Ladder"\nline_speed_kmh = 40']
    lines += [f"buffers = {[f'road{n}.end' for n in range(roads)]}"]
    lines += ["tracks.lead0.length_m = 30", 'heads.L0.at = "lead0@15"']
    for n in range(roads):
        legs = f'toe = "lead{n}.end", normal = "lead{n + 1}.start", reverse = "road{n}.start"'
        lines += [
            f"tracks.lead{n + 1}.length_m = 30\ntracks.road{n}.length_m = 90",
            f"points.{n} = {{ {legs} }}",
            f'heads.L{n + 1}.at = "lead{n + 1}@15"\nheads.R{n}.at = "road{n}@20"',
        ]
        for name, at in ((f"P{n}", f"lead{n}@20"), (f"S{n}", f"road{n}@50")):
            keys = f'type = "axle_counter", at = "{at}", resets = ["unconditional"]'
            lines += [f"sections.{name} = {{ {keys} }}"]
    site = bench.folder / "ladder.toml"
    site.write_text("\n".join(lines))
    others = " ".join(f"{kind}{n}" for kind in "PS" for n in range(roads) if (kind, n) != ("S", 12))
    bench.passes(
        site,
        START,
        step(3, "throw", points="12", to="reverse"),
        train(4, "lead0@5", distance_m=440),
        expect(28, occupied="S12", clear=others),
    )


@pytest.mark.parametrize("at", ["line@149.9", "line@150"])
def test_a_head_whose_sensors_reach_over_points(bench, at):
    site = bench.site("balloon", ("line@100", at), ("line@120", "out@10"))
    throw = step(10, "throw", points="1", to="reverse")
    bench.passes(site, START, train(4), expect(8, occupied="PT"), throw, expect(22, clear="PT LT"))


def test_a_site_can_change_the_sensor_zones(bench):
    zones = "[sensors]\nsystem_1_m = [-0.5, 0.1]\nsystem_2_m = [-0.1, 0.5]\n"
    stops_short = train(4, distance_m=19.6)
    bench.passes("counted", START, stops_short, expect(7, clear="AT"))
    bench.passes(bench.site("counted", extra=zones), START, stops_short, expect(7, occupied="AT"))


@pytest.mark.shows("C2", "C7")
def test_with_no_clear_delay_even_the_briefest_train_holds_the_contact_open(bench):
    site = bench.site(
        "counted", ("line@200", "line@103"), ('"line@150"', '"line@101"\nclear_delay_s = 0')
    )
    result = bench.passes(site, START, train(4, axles=[0], speed=300), until=7)
    assert len(contact(result, "AT")) == 3


@pytest.mark.shows("C9")
@pytest.mark.parametrize(
    ("name", "both_systems", "one_system"),
    [
        ("disturb", "disturbed", "disturbed"),
        ("sweep", "sweep", "sweep"),
        ("tolerate", "clear", "sweep"),
    ],
)
def test_partial_traversals(bench, name, both_systems, one_system):
    for distance_m, state in ((20, both_systems), (19.9, one_system)):
        rock = train(4, distance_m=distance_m) + drive(6, -72, distance_m=10)
        bench.passes(policy(bench, name), START, rock, expect(9, **{state: "AT"}))


def test_a_wheel_that_turns_back_and_then_goes_on_does_not_sweep_with_its_own_train(bench):
    rock = train(4, distance_m=20) + drive(6, -1, distance_m=0.1) + drive(7)
    second = train(16, name="T2")
    site = policy(bench, "sweep")
    bench.passes(site, START, rock, expect(15, sweep="AT"), second, expect(25, clear="AT"))


@pytest.mark.shows("C1")
@pytest.mark.parametrize("system", [1, 2])
@pytest.mark.parametrize("kind", ["sensor_dead", "sensor_stuck"])
def test_a_sensor_fault_that_comes_and_goes_does_not_hide_a_train(bench, kind, system):
    hidden = fault(4, kind, "H1", system=system, for_s=3)
    bench.passes("counted", START, hidden, train(4, distance_m=70), expect(12, disturbed="AT"))


@pytest.mark.shows("C8", "C18")
def test_a_dead_end_needs_a_sweep_and_an_acknowledge_after_works(bench):
    bench.passes(
        "balloon",
        START,
        step(4, "block", section="ST", accepted=True),
        step(5, "unblock", section="ST", accepted=True),
        step(5, "throw", points="2", to="reverse"),
        reset(6, "ST", "acknowledge", accepted=False),
        train(6, distance_m=235),
        drive(19, -72),
        expect(24, sweep="ST"),
        reset(24, "ST", "acknowledge"),
        expect(26, clear="ST"),
    )


@pytest.mark.shows("C8")
def test_two_people_may_ask_one_after_the_other(bench):
    first = reset(2, "AT", by=["technician"], accepted=False)
    again = reset(3, "AT", by=["technician"], accepted=False)
    second = reset(32, "AT", by=["signaller"])
    bench.passes(
        "counted", first, again, expect(31, disturbed="AT"), second, expect(34, clear="AT")
    )


@pytest.mark.shows("C8")
def test_the_first_person_lapses_after_30_s(bench):
    first = reset(2, "AT", by=["signaller"], accepted=False)
    bench.passes("counted", first, reset(32.5, "AT", by=["technician"], accepted=False))


@pytest.mark.shows("C8")
def test_the_first_person_lapses_at_a_count(bench):
    first = reset(2, "AT", by=["signaller"], accepted=False)
    bench.passes("counted", first, train(3), reset(14, "AT", by=["technician"], accepted=False))


def test_a_reset_that_is_taken_leaves_no_half_behind(bench):
    first = reset(2, "AT", by=["technician"], accepted=False)
    restart = fault(3.5, "link_cut", "H1", for_s=0.5)
    lone = reset(4.5, "AT", by=["signaller"], accepted=False)
    bench.passes("counted", first, reset(3, "AT"), restart, lone, until=6)


@pytest.mark.shows("C8")
@pytest.mark.parametrize(
    ("steps", "kind", "reason"),
    [
        ([], "preparatory", "already clear"),
        (step(4, "block", section="AT"), "preparatory", "is blocked"),
        (fault(4, "link_cut", "H1", channel="B"), "preparatory", "has failed"),
        (fault(4, "channel_kill", "A"), "preparatory", "no answer from channel A"),
        (fault(4, "sensor_stuck", "H2", system=1, channel="A"), "preparatory", "a wheel was on"),
        (train(4, distance_m=70), "conditional", "not an axle going out"),
        (train(4, distance_m=70), "acknowledge", "no finished sweep"),
    ],
)
def test_a_refusal_gives_its_reason(bench, steps, kind, reason):
    result = bench.passes("counted", START, steps, reset(9, "AT", kind, accepted=False))
    assert reason in result.commands[-1].reason


def test_a_kind_that_the_section_does_not_list_is_refused(bench):
    result = bench.passes("counted", reset(2, "BT", "acknowledged", accepted=False, why="trial"))
    assert result.as_json()["resets"] == [
        {
            "t": 2.0,
            "section": "BT",
            "kind": "acknowledged",
            "by": ["signaller"],
            "why": "trial",
            "accepted": False,
            "reason": "the section does not allow this kind",
        }
    ]


@pytest.mark.shows("C8")
@pytest.mark.parametrize(
    "since",
    [
        fault(13, "head_restart", "H1"),
        fault(13, "channel_kill", "B", for_s=0.5),
        fault(13, "link_cut", "H1", for_s=31),
        step(13, "block", section="AT") + step(14, "unblock", section="AT"),
    ],
    ids=["head restart", "channel restart", "long outage", "works"],
)
def test_a_conditional_reset_does_not_trust_an_exit_from_before_a_fault(bench, since):
    missed = fault(3, "wheel_missed", "H2", wheels=1)
    bench.passes(
        "counted", START, missed, train(4), since, reset(47, "AT", "conditional", accepted=False)
    )


@pytest.mark.shows("C8")
def test_a_reset_asked_of_a_frozen_unit_does_not_act_when_it_wakes(bench):
    frozen = fault(3, "channel_freeze", "A", for_s=2) + fault(3, "channel_freeze", "B", for_s=2)
    bench.passes("counted", frozen, reset(3.5, accepted=False), expect(9, disturbed="AT BT"))


def test_no_command_is_taken_during_the_self_test(bench):
    result = bench.passes("counted", step(0.2, "block", section="AT", accepted=False), until=3)
    assert result.commands[0].reason == "the self-test is running"


def test_a_vehicle_put_on_a_head_disturbs(bench):
    bench.passes("counted", START, place(4, "line@100", axles=[0]), expect(5, disturbed="AT"))


@pytest.mark.shows("C18")
def test_neither_power_loss_nor_a_preparatory_reset_lifts_the_acknowledge_after_works(bench):
    bench.passes(
        "balloon",
        step(2, "block", section="ST") + step(3, "unblock", section="ST"),
        fault(4, "power_cycle", "unit", for_s=1),
        reset(7, "ST", "preparatory"),
        step(7, "throw", points="2", to="reverse"),
        train(7, distance_m=235) + drive(20, -72),
        expect(25, sweep="ST"),
        reset(25, "ST", "acknowledge"),
        expect(27, clear="ST"),
    )


def test_two_people_can_finish_a_reset_that_one_channel_had_forgotten(bench):
    bench.passes(
        "counted",
        reset(2, "AT", by=["signaller"], accepted=False),
        fault(3, "channel_kill", "B", for_s=0.5),
        reset(7, "AT", by=["technician"], accepted=False),
        reset(9, "AT", by=["signaller"], accepted=False),
        reset(11, "AT", by=["technician"]),
    )


@pytest.mark.parametrize("metres", [0, 0.05])
def test_a_head_at_the_points_sees_only_the_wheels_that_take_its_leg(bench, metres):
    site = bench.site("balloon", ("out@30", f"out@{metres}"), ("back@30", f"back@{metres}"))
    throw = step(10, "throw", points="1", to="reverse")
    steps = train(4), expect(12, clear="PT", occupied="LT"), throw, expect(24, clear="PT LT")
    bench.passes(site, START, *steps)


def test_a_reset_that_is_refused_in_the_vote_leaves_no_half_behind(bench):
    for role in ("signaller", "technician"):
        cut = fault(2.05, "link_cut", "crosslink", for_s=1)
        steps = reset(2, "AT", accepted=False), cut, reset(7, "AT", by=[role], accepted=False)
        bench.passes("counted", *steps)
