"""Heads that drift, come off the rail or face the wrong way."""

import pytest

from tests.support import TIMING, contact, expect, fault, reset, states, train
from trackproof.vital import codes
from trackproof.vital.inputs import Head
from trackproof_hil.reports.summary import summary

START = reset(2)


@pytest.mark.parametrize("channel", [{}, {"channel": "A"}, {"channel": "B"}])
def test_drift_warns_and_delays_no_train(bench, channel):
    drift = fault(4.5, "sensor_drift", "H1", percent=-25, over_s=1, for_s=4, **channel)
    drifting = bench.passes("counted", START, drift, train(4), until=13)
    assert drifting.relays == bench.passes("counted", START, train(4), until=13).relays
    channels = channel.get("channel", "AB")
    heard = sorted((e["channel"], e["head"], e["condition"]) for e in drifting.as_json()["heads"])
    assert heard == [(each, "H1", what) for each in channels for what in ("drifting", "fine")]
    assert "head H1 was drifting" in summary(drifting, None)[1].plain


@pytest.mark.shows("C1")
@pytest.mark.parametrize(
    "unfit",
    [
        fault(4, "head_off_rail", "H1", for_s=2),
        fault(4, "head_off_rail", "H1", for_s=2, channel="A"),
        fault(4, "sensor_drift", "H1", percent=26, system=2, for_s=2, channel="B"),
        fault(4, "sensor_drift", "H1", percent=-60, for_s=2),
        fault(3, "sensor_drift", "H1", percent=15)
        + fault(4, "sensor_drift", "H1", percent=15, for_s=2),
    ],
)
def test_an_unfit_head_fails_its_sections_and_then_needs_a_reset(bench, unfit):
    during = expect(4.5, failed="AT", clear="BT") + reset(5, "AT", accepted=False)
    after = expect(7.4, disturbed="AT") + reset(7.5, "AT") + expect(9.5, clear="AT")
    result = bench.passes("counted", START, unfit, during, after)
    assert [each.reason for each in result.states if each.time_us > 4e6][:2] == [
        "a head is off the rail, or has drifted too far to count",
        "a head was unfit to count",
    ]


@pytest.mark.shows("C1")
def test_a_spell_between_two_polls_disturbs(bench):
    blink = fault(4, "head_off_rail", "H2", for_s=0.00001)
    result = bench.passes("counted", START, blink, expect(5, disturbed="AT BT"))
    assert states(result, "AT")[-2:] == ["clear", "disturbed"]


def test_a_head_that_starts_off_the_rail_never_clears(bench):
    off = fault(0, "head_off_rail", "H1") + fault(1, "head_restart", "H1")
    result = bench.passes("counted", off, reset(3, "AT", accepted=False), expect(5, failed="AT"))
    assert contact(result, "AT") == []


@pytest.mark.shows("C8")
def test_an_axle_that_left_while_a_head_was_unfit_allows_no_conditional_reset(bench):
    off = fault(7, "head_off_rail", "H1", for_s=5)
    result = bench.passes(
        "counted", START, train(4), off, reset(14, "AT", "conditional", accepted=False)
    )
    assert result.commands[-1].reason == "the last thing seen was not an axle going out"


@pytest.mark.parametrize(
    ("bits", "kept", "condition"),
    [
        (4, 0, codes.HEAD_DRIFTING),
        (7, 3, codes.HEAD_DRIFTING),
        (8, 8, codes.HEAD_UNFIT),
        (12, 8, codes.HEAD_UNFIT),
        (0x80, 0x80, codes.OK),
    ],
)
def test_every_bit_but_the_drift_bit_counts_as_a_wheel(bits, kept, condition):
    head = Head(TIMING)
    head.report(0, 1, (1, 2, 3, 4, 5, bits))
    assert (head.totals, head.condition) == ((1, 2, 3, 4, 5, kept), condition)


def test_a_head_reversed_in_one_channel_disturbs(bench):
    reversed_ = fault(0, "head_reversed", "H2", channel="B")
    bench.passes("counted", reversed_, START, train(4), expect(13, disturbed="AT BT"))


def test_a_reversed_head_lets_one_train_cancel_another(bench):
    """The first leaves a count of 8 in AT, and the 8 axles of the second take it to zero."""
    first = train(3, "line@90", speed=144)
    axles = [0, 2.5, 14, 16.5, 20, 22.5, 34, 36.5]
    second = train(12, "line@310", "start", axles, "T2", 144, distance_m=180)
    steps = fault(0, "head_reversed", "H2"), START, first, second, expect(19, clear="AT")
    bench.passes("counted", *steps, exposures=[("AT", "miscount")])
