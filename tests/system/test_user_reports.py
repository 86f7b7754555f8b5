"""Troubles that users of other train detection have reported, tried on this one."""

import pytest

from tests.support import contact, expect, fault, place, reset, states, step, train


@pytest.mark.shows("C5", "C10")
@pytest.mark.parametrize(("site", "state"), [("circuits", "occupied"), ("counted", "disturbed")])
def test_a_train_that_stands_through_a_restart_never_looks_like_free_track(bench, site, state):
    """JMRI issue 4024: a sensor stayed unknown until a wagon moved, and was drawn as free."""
    restart = fault(4, "power_cycle", "unit", for_s=1)
    shown = expect(3.9, **{state: "AT"}) + expect(4.5, failed="AT") + expect(9, **{state: "AT"})
    result = bench.passes(site, place(0, "line@150"), restart, shown)
    assert states(result, "AT") == ["failed", state, "failed", state]
    assert contact(result, "AT") == []


@pytest.mark.shows("C14")
@pytest.mark.parametrize("period_s", [0.05, 0.1, 0.25, 0.5, 1])
def test_chatter_gives_one_occupation(bench, period_s):
    """JMRI issue 9390: flicker gave speeds of over 1000 km/h.

    The unit measures no speed yet, so this shows only the single occupation to time one from.
    """
    chatter = fault(5, "contact_chatter", "AT", period_s=period_s, for_s=6)
    result = bench.passes("circuits", train(4), chatter, until=14)
    _, opened, closed = contact(result, "AT")
    assert opened <= 5.5
    assert closed >= 12
    assert states(result, "AT")[-3:] == ["clear", "occupied", "clear"]


@pytest.mark.shows("C11", "C18")
@pytest.mark.parametrize(
    "override",
    [
        step(4, "block", section="AT")
        + step(4, "block", section="CT")
        + step(6, "unblock", section="AT")
        + step(6, "unblock", section="CT"),
        fault(4, "channel_kill", "A", for_s=2),
    ],
    ids=["unblock", "restart"],
)
def test_the_state_is_rebuilt_from_levels(bench, override):
    """JMRI issue 12305: after an override a sensor stayed unknown, as no input had changed."""
    shown = expect(5, not_clear="AT CT") + expect(10, occupied="AT", clear="CT")
    bench.passes("circuits", place(0, "line@150"), override, shown)


@pytest.mark.shows("C1", "C7")
@pytest.mark.parametrize("channel", [{}, {"channel": "A"}])
def test_one_axle_past_a_joint_does_not_vanish_with_its_input(bench, channel):
    """BME-MODES3 issue 103: a train vanished when the segment under one wheel was switched off."""
    cut = expect(6, occupied="AT") + fault(6, "link_cut", "AT", for_s=3, **channel)
    shown = expect(8.9, failed="AT") + expect(12, occupied="AT")
    result = bench.passes("circuits", train(4, distance_m=20.5), cut, shown)
    assert len(contact(result, "AT")) == 2


@pytest.mark.shows("C15")
@pytest.mark.parametrize(
    ("late_s", "rear", "exposures"), [(0.2, "clear", []), (3, "disturbed", [("CT", "shunt_loss")])]
)
def test_the_section_in_rear_covers_for_a_late_shunt(bench, late_s, rear, exposures):
    """A rail forum: on dirty rail the first wheels shunt late, which shortens a warning.

    A two-axle vehicle has left BT 0.15 s after it enters CT. The late shunt itself is an exposure,
    but BT doesn't clear behind a vehicle that nothing shows. No warning time is measured.
    """
    late = fault(14, "shunt_loss", "CT", for_s=1 + late_s)
    steps = reset(2), train(4, axles=[0, 3]), late, expect(17.9, **{rear: "BT"})
    bench.passes("mixed", *steps, expect(18.5, occupied="CT"), exposures=exposures)


@pytest.mark.shows("C19")
def test_a_derailment_interrupter_holds_its_section_until_repaired(bench):
    """An IRSE forum: an interrupter can't be wired into some circuits, and needs its own input."""
    site = bench.site("circuits", ('"line@150"', '"line@150", extra_contacts = ["interrupter"]'))
    broken = fault(3, "extra_contact_open", "interrupter", for_s=7)
    attempts = reset(4, "AT") + fault(5, "power_cycle", "unit", for_s=0.5)
    shown = expect(9.9, occupied="AT", clear="BT") + expect(12.5, clear="AT")
    _, opened, closed = contact(bench.passes(site, broken, attempts, shown), "AT")
    assert opened <= 3.5
    assert closed >= 12
