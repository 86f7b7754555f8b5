"""Links, channels, power and outputs."""

import pytest

from tests.support import contact, expect, fault, reset, states, step, train

START = reset(2)
SILENCING = [
    {"kind": "link_cut"},
    {"kind": "link_delay", "delay_s": 0.5},
    {"kind": "link_drop", "rate": 1},
    {"kind": "link_corrupt", "rate": 1},
]
ON_HEADS = [*SILENCING, {"kind": "link_replay"}, {"kind": "link_masquerade", "source": "H3"}]


def named(keys):
    return keys["kind"] if isinstance(keys, dict) else None


@pytest.mark.shows("C1", "C11", "C12")
@pytest.mark.parametrize("channel", [{}, {"channel": "A"}, {"channel": "B"}])
@pytest.mark.parametrize("keys", ON_HEADS, ids=named)
def test_a_train_enters_while_its_head_cannot_be_heard(bench, keys, channel):
    bench.passes(
        "counted",
        START,
        train(4),
        fault(4.99, target="H1", for_s=3, **keys, **channel),
        expect(5.49, failed="AT", clear="BT"),
        expect(9, occupied="AT"),
        expect(13, clear="AT"),
    )


@pytest.mark.shows("C1", "C11")
@pytest.mark.parametrize("keys", SILENCING, ids=named)
@pytest.mark.parametrize(("target", "others"), [("AT", "clear"), ("crosslink", "failed")])
def test_a_silent_board_or_partner_fails_and_heals(bench, keys, target, others):
    bench.passes(
        "circuits",
        fault(4, target=target, for_s=3, **keys),
        expect(4.5, failed="AT"),
        expect(6, **{others: "BT CT"}),
        expect(10, clear="AT BT CT"),
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"kind": "link_repeat", "rate": 1},
        {"kind": "link_reorder", "rate": 0.1},
        {"kind": "link_drop", "rate": 0.1},
        {"kind": "link_delay", "delay_s": 0.05},
    ],
    ids=named,
)
@pytest.mark.parametrize("target", ["H1", "AT", "crosslink"])
def test_mild_noise_delays_no_train(bench, keys, target):
    result = bench.passes("mixed", START, fault(4, target=target, **keys), until=20)
    assert len(contact(result, "AT")) == len(contact(result, "DT")) == 1


@pytest.mark.shows("C11", "C12")
def test_data_too_old_to_renew_on_fails_steadily_and_heals(bench):
    slow = fault(4, "link_delay", "H1", delay_s=0.22, for_s=5)
    result = bench.passes("counted", START, slow, expect(8, failed="AT"), expect(11, clear="AT"))
    assert states(result, "AT")[3:] == ["clear", "failed", "occupied", "clear"]


@pytest.mark.shows("C2")
@pytest.mark.parametrize("freeze_after_ms", range(0, 350, 50))
def test_the_two_timeouts_do_not_add_up(bench, freeze_after_ms):
    """The link dies as a wheel enters, and both channels freeze before they would notice."""
    when = 5 + freeze_after_ms / 1000
    frozen = fault(when, "channel_freeze", "A") + fault(when, "channel_freeze", "B")
    result = bench.passes(
        "counted", START, train(4), fault(4.99, "link_cut", "H1"), frozen, until=7
    )
    assert contact(result, "AT")[1] <= 5.49


@pytest.mark.shows("C11")
@pytest.mark.parametrize(("for_s", "state"), [(30, "clear"), (31, "disturbed")])
@pytest.mark.parametrize(
    ("kind", "target"), [("link_cut", "H1"), ("link_cut", "crosslink"), ("channel_freeze", "A")]
)
def test_an_outage_heals_within_30_s_and_no_later(bench, kind, target, for_s, state):
    outage = fault(4, kind, target, for_s=for_s)
    bench.passes("mixed", START, outage, expect(39, **{state: "DT"}), expect(39, clear="AT"))


@pytest.mark.shows("C5", "C11")
def test_a_whole_train_passes_while_both_channels_are_frozen(bench):
    frozen = fault(4, "channel_freeze", "A", for_s=14) + fault(4, "channel_freeze", "B", for_s=14)
    result = bench.passes("counted", START, train(4), frozen, expect(20, clear="AT BT"))
    assert states(result, "AT")[3:] == ["clear", "failed", "occupied", "clear"]


def test_a_brief_freeze_drops_nothing(bench):
    result = bench.passes("counted", START, fault(4, "channel_freeze", "A", for_s=0.08), until=7)
    assert len(contact(result, "AT")) == 1


def test_overlapping_faults_end_with_the_last(bench):
    cuts = fault(4, "link_cut", "H1", for_s=4) + fault(5, "link_cut", "H1", for_s=1)
    bench.passes("counted", START, cuts, expect(7.9, failed="AT"), expect(10, clear="AT"))


def test_a_channel_stays_dead_while_either_cause_lasts(bench):
    both = fault(4, "channel_kill", "A", for_s=5) + fault(5, "power_cycle", "unit", for_s=1)
    bench.passes("circuits", both, expect(8.9, failed="AT"), expect(13, clear="AT"))


@pytest.mark.shows("C1", "O3")
@pytest.mark.parametrize("channel", "AB")
def test_a_restart_of_one_decoder_disturbs_both_its_sections(bench, channel):
    restart = fault(4, "head_restart", "H2", channel=channel)
    bench.passes("counted", START, restart, expect(4.5, disturbed="AT BT"))


@pytest.mark.shows("C1", "C9")
@pytest.mark.parametrize("channel", "AB")
def test_one_channel_miscounting_disturbs(bench, channel):
    missed = fault(3, "wheel_missed", "H1", wheels=1, channel=channel)
    run = train(4, distance_m=70)
    result = bench.passes("counted", START, missed, run, expect(8, disturbed="AT"))
    assert result.states[-1].reason == "the channels disagreed"


@pytest.mark.shows("C1", "C10")
@pytest.mark.parametrize("channel", "AB")
def test_a_weld_and_its_disturbance_both_survive_power_loss(bench, channel):
    bench.passes(
        "circuits",
        fault(4, "output_welded", "AT", channel=channel, for_s=12),
        fault(5, "rail_break", "AT", for_s=0.1),
        expect(7, failed="AT"),
        fault(8, "power_cycle", "unit", for_s=1),
        expect(9.9, failed="AT"),
        reset(14, "AT", accepted=False),
        expect(17, disturbed="AT"),
        fault(18, "power_cycle", "unit", for_s=1),
        expect(24, disturbed="AT", clear="BT"),
        reset(24, "AT"),
        expect(27, clear="AT"),
    )


@pytest.mark.shows("C18")
def test_a_blocked_track_circuit_clears_again_when_unblocked(bench):
    bench.passes(
        "circuits",
        step(4, "block", section="AT"),
        fault(4.3, "power_cycle", "unit", for_s=1),
        expect(10, blocked="AT"),
        step(10, "unblock", section="AT"),
        expect(11, occupied="AT"),
        expect(13, clear="AT"),
    )


@pytest.mark.shows("C2")
def test_other_timings_are_obeyed(bench):
    timing = "[timing]\nreaction_s = 0.2\ncycle_s = 0.02\nlink_timeout_s = 0.1\n"
    site = bench.site("counted", extra=timing + "output_watchdog_s = 0.1\nheal_within_s = 2\n")
    cut = fault(4.99, "link_cut", "H1", for_s=3)
    result = bench.passes(site, START, train(4), cut, expect(9, disturbed="AT"))
    assert contact(result, "AT")[1] < 5.15


@pytest.mark.shows("C1")
def test_the_other_channel_stays_open_while_a_weld_is_only_suspected(bench):
    site = bench.site("circuits", extra="[timing]\ndiscrepancy_s = 5\n")
    steps = fault(4, "output_welded", "AT", channel="A"), fault(5, "rail_break", "AT", for_s=0.1)
    result = bench.passes(site, *steps, expect(9, occupied="AT"), expect(11, failed="AT"))
    assert len(contact(result, "AT")) == 2
