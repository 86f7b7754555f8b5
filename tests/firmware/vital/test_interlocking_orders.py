"""What an interlocking may ask, what it is told of a sweep, and a section's sweep controls."""

import pytest

from tests.firmware.vital.pair import AT, BT, H1, H2, Pair
from tests.firmware.vital.parts import BACKWARD, BITS, FORWARD, at
from trackproof.link.sci import codes as sci
from trackproof.vital import codes
from trackproof.vital.codes import (
    ACKNOWLEDGED,
    CANCEL,
    CONDITIONAL,
    INTERLOCKING,
    LIFT,
    OK,
    PREPARATORY,
    SIGNALLER,
    TECHNICIAN,
    UNCONDITIONAL,
)
from trackproof.vital.progress import admit_interlocking

EVERY = 'resets = ["preparatory", "acknowledged", "conditional", "unconditional"]\n'
CONTROLS = EVERY + 'sweep = { min_s = 1, max_s = 4, heads = ["H1"] }'
TC = 3


class Served(Pair):
    """An interlocking works the first section."""

    def __init__(self, first=EVERY, two_people_there=False, proved=False):
        self.failures = []
        super().__init__(proved=proved, first=first)
        self.evaluators = [parts.evaluator for parts in self.channels]
        self.all, _ = (admit_interlocking(each, two_people_there) for each in self.evaluators)
        self.progress, self.section = self.all[AT], self.evaluators[0].sections[AT]
        self.watch = lambda: self.failures.extend(filter(None, [self.progress.sweep_failure()]))
        self.run(0.6)

    def order(self, kind, role=INTERLOCKING, section=AT):
        outcomes = {each.order(at(self.time_ms), section, role, kind) for each in self.evaluators}
        (outcome,) = outcomes
        if outcome is None:
            self.run(0.3)
            (outcome,) = {self.answers.pop()[3] for _ in self.evaluators}
        return outcome

    def wrongly_in(self):
        self.count(H1, FORWARD).run(1.2)
        return self

    def swept(self, seconds=1.1):
        self.count(H1, FORWARD, 2).run(seconds)
        self.count(H2, FORWARD, 2).run(1.2)
        return self


@pytest.mark.shows("C17")
@pytest.mark.parametrize("kind", [UNCONDITIONAL, LIFT])
def test_what_amounts_to_an_unconditional_reset_needs_a_technician_first(kind):
    unit = Served()
    assert unit.order(kind) == codes.NEEDS_TECHNICIAN
    assert unit.order(UNCONDITIONAL, SIGNALLER) == codes.NEEDS_SECOND_PERSON
    assert unit.order(kind) == codes.NEEDS_TECHNICIAN
    unit = Served()
    assert unit.order(kind) == codes.NEEDS_TECHNICIAN
    assert unit.order(UNCONDITIONAL, TECHNICIAN) == codes.NEEDS_SECOND_PERSON  # It was forgotten.
    assert unit.order(kind) == OK
    assert unit.wrongly_in().order(kind) == codes.NEEDS_TECHNICIAN


@pytest.mark.parametrize(
    ("role", "wanting"),
    [(INTERLOCKING, codes.NEEDS_TECHNICIAN), (SIGNALLER, codes.NEEDS_SECOND_PERSON)],
)
def test_a_person_who_asks_for_a_lift_has_agreed_to_no_more(role, wanting):
    unit = Served()
    assert [unit.order(LIFT, TECHNICIAN) for _ in "12"] == [codes.NEEDS_SECOND_PERSON] * 2
    assert unit.order(LIFT, role) == OK
    unit.run(0.6)
    assert unit.order(LIFT, TECHNICIAN) == codes.NEEDS_SECOND_PERSON
    assert unit.order(UNCONDITIONAL, role) == wanting


def test_an_interlocking_with_two_people_of_its_own_needs_no_technician_but_ours_still_do():
    unit = Served(two_people_there=True)
    assert unit.order(UNCONDITIONAL, SIGNALLER) == codes.NEEDS_SECOND_PERSON
    assert unit.order(UNCONDITIONAL) == OK
    assert unit.run()[AT] == codes.CLEAR


def test_a_lifted_restriction_lets_one_conditional_reset_be_taken():
    unit = Served(two_people_there=True, proved=True).wrongly_in()
    assert (unit.progress.can_force_clear(), unit.order(CONDITIONAL)) == (False, codes.NOT_OUTWARD)
    assert (unit.order(LIFT), unit.section.state) == (OK, codes.OCCUPIED)
    assert (unit.progress.can_force_clear(), unit.order(CONDITIONAL)) == (True, OK)
    assert not unit.progress.can_force_clear()
    assert not unit.section.detector.lifted
    assert unit.run()[AT] == codes.CLEAR


def outage(unit):
    unit.silent.add(H1)
    unit.run(0.5)
    unit.silent.clear()


@pytest.mark.parametrize(
    "upset",
    [lambda unit: unit.count(H1, BITS).count(H1, BITS, -1), outage, lambda unit: unit.run(28.6)],
    ids=["a wheel", "a failure", "30 s"],
)
def test_a_lifted_restriction_lapses_after(upset):
    unit = Served(two_people_there=True)
    assert unit.order(LIFT) == OK
    upset(unit)
    unit.run(1.3)
    assert unit.order(CONDITIONAL) == codes.NOT_OUTWARD


@pytest.mark.parametrize("resets", ["conditional", "unconditional"])
def test_the_restriction_is_lifted_only_where_both_kinds_are_allowed(resets):
    unit = Served(f'resets = ["{resets}"]', two_people_there=True)
    assert {unit.order(LIFT, section=each) for each in (AT, TC)} == {codes.NOT_ALLOWED}
    unit.count(H2, FORWARD).run(1.2)
    assert unit.progress.can_force_clear() == (resets == "conditional")


def test_a_sweep_goes_through_its_three_states_and_cannot_be_forced_meanwhile():
    unit = Served(CONTROLS)
    assert (unit.progress.sweep_state(), unit.order(ACKNOWLEDGED)) == (0, OK)
    assert unit.progress.sweep_state() == sci.AWAITING_SWEEP
    unit.count(H1, FORWARD).run(1)
    assert unit.progress.sweep_state() == sci.SWEEP_DETECTED
    unit.count(H2, FORWARD).run(4)  # No time is set for the acknowledge.
    assert unit.progress.sweep_state() == sci.AWAITING_ACKNOWLEDGEMENT
    assert not unit.progress.can_force_clear()
    assert (unit.order(codes.ACKNOWLEDGE), unit.run()[AT], unit.failures) == (OK, codes.CLEAR, [])


def leave_unheard(unit):
    unit.count(H1, FORWARD, 2).run(0.2)
    unit.silent.add(H2)
    unit.count(H2, FORWARD, 2).run(1.5)
    unit.silent.clear()


BREACHES = {
    "an axle too many": (lambda u: u.count(H2, FORWARD), codes.SWEEP_MISCOUNTED, sci.WRONG_COUNT),
    "a move after it": (
        lambda u: u.swept().count(H1, FORWARD),
        codes.SWEEP_MISCOUNTED,
        sci.WRONG_COUNT,
    ),
    "a move at the far head after it": (
        lambda u: u.swept().count(H2, BACKWARD),
        codes.SWEEP_MISCOUNTED,
        sci.WRONG_COUNT,
    ),
    "no train": (lambda u: u.run(3.7), codes.SWEEP_TOO_LONG, sci.TOO_LATE),
    "a slow train": (lambda u: u.swept(3.7), codes.SWEEP_TOO_LONG, sci.TOO_LATE),
    "the wrong way": (lambda u: u.count(H2, BACKWARD), codes.SWEEP_WRONG_HEAD, sci.WRONG_POINT),
    "a quick train": (lambda u: u.swept(0.8), codes.SWEEP_TOO_SOON, sci.TOO_EARLY),
    "a quick second train": (
        lambda u: u.wrongly_in().count(H1, BACKWARD).run(0.3) and u.swept(0.5),
        codes.SWEEP_TOO_SOON,
        sci.TOO_EARLY,
    ),
    "a quick train heard of late": (leave_unheard, codes.SWEEP_TOO_SOON, sci.TOO_EARLY),
    "a cancel": (lambda u: u.order(CANCEL), codes.SWEEP_CANCELLED, sci.CANCELLED),
    "a block": (lambda u: u.order(codes.BLOCK, SIGNALLER), codes.BOOKED_OUT, sci.CANCELLED),
}


@pytest.mark.parametrize("name", BREACHES)
def test_a_sweep_fails_once_by(name):
    breach, reason, told = BREACHES[name]
    unit = Served(CONTROLS)
    assert unit.order(ACKNOWLEDGED, SIGNALLER) == OK
    breach(unit)
    unit.run(0.3)
    assert (unit.section.reason, unit.failures) == (reason, [(ACKNOWLEDGED, told)])


def test_a_sweep_outlives_an_outage_and_its_controls_end_with_it():
    unit = Served(CONTROLS)
    unit.order(PREPARATORY)
    outage(unit)
    unit.count(H1, FORWARD).run(1)
    unit.count(H2, FORWARD).run(0.2)
    unit.count(H2, BACKWARD).count(H1, BACKWARD)  # The wrong way, and too quick, but it is swept.
    assert (unit.run(4)[AT], unit.failures) == (codes.CLEAR, [])


def test_with_no_controls_a_sweep_takes_any_train_but_can_be_cancelled():
    unit = Served()
    assert (unit.order(CANCEL), unit.order(PREPARATORY)) == (codes.NOTHING_TO_CANCEL, OK)
    unit.count(H2, BACKWARD).count(H1, BACKWARD)
    assert (unit.run(1.2)[AT], unit.order(CANCEL)) == (codes.CLEAR, codes.IS_CLEAR)
    assert (unit.order(PREPARATORY, section=BT), unit.order(CANCEL, SIGNALLER, BT)) == (OK, OK)
    assert unit.reason(BT) == codes.SWEEP_CANCELLED


def test_a_sweep_after_works_has_no_controls_and_no_cancel():
    unit = Served(CONTROLS, proved=True).command(codes.BLOCK, AT).command(codes.UNBLOCK, AT)
    assert (unit.run(0.3)[AT], unit.order(CANCEL)) == (codes.SWEEP, codes.NOTHING_TO_CANCEL)
    assert unit.swept(0.1).section.state == codes.CLEAR
