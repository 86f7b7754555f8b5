import pytest

from tests.firmware.vital.parts import CLEAR, TIMING, at
from trackproof.link.messages import UNFIT
from trackproof.vital import codes
from trackproof.vital.metered_circuit import MeteredCircuit, Receiver
from trackproof.vital.partner import Opinion
from trackproof.vital.reading import Reading

CHECK = 77
ROW = (1400, 1000, 2, 255, 20, 50, 0, 9)
RIGHT = (2, 33, 0)
DOWN, MARGINAL = (codes.OCCUPIED, codes.LEVEL_DOWN), (codes.OCCUPIED, codes.LEVEL_MARGINAL)
SILENT = (codes.FAILED, codes.METER_SILENT)


class Circuit:
    """Two receivers. The second stays up unless it is told otherwise."""

    def __init__(self):
        self.readings = [Reading(TIMING, CHECK), Reading(TIMING, CHECK)]
        self.section = MeteredCircuit([Receiver(each, ROW) for each in self.readings])
        self.now_ms, self.events, self.incarnation = 0, 0, 1

    def cycle(self, level=2000, others=RIGHT, flags=0, second=2000, check=CHECK):
        """A level of None is not read."""
        self.now_ms += 50
        asked_ms, first = at(self.now_ms - 15), self.readings[0]
        if level is not None:
            row = (flags, self.now_ms, self.events, check, level, *others)
            first.report(asked_ms, self.incarnation, row)
        self.readings[1].report(asked_ms, 1, (0, self.now_ms, 0, CHECK, second, *RIGHT))
        for reading in self.readings:
            reading.age(at(self.now_ms))
        self.section.evaluate(at(self.now_ms))
        return self.section.state, self.section.reason

    def after(self, cycles, *values, **keys):
        return [self.cycle(*values, **keys) for _ in range(cycles)][-1]


@pytest.fixture
def circuit():
    circuit = Circuit()
    assert [circuit.cycle() for _ in range(3)] == [SILENT, SILENT, CLEAR]
    return circuit


def test_it_has_a_relays_hysteresis(circuit):
    levels = (1000, 999, 1399, 1400, 1000, 899, 900, -999, -1000)
    reversed_ = (codes.OCCUPIED, codes.LEVEL_REVERSED)
    wanted = [CLEAR, MARGINAL, MARGINAL, CLEAR, CLEAR, DOWN, MARGINAL, DOWN, reversed_]
    assert [circuit.cycle(level) for level in levels] == wanted


@pytest.mark.shows("D2")
@pytest.mark.parametrize("others", [(1, 33, 0), (2, 19, 0), (2, 51, 0), (2, 33, 10)])
def test_any_other_value_outside_its_limits_holds_it_down(circuit, others):
    assert circuit.cycle(others=(255, 50, 9)) == circuit.cycle(others=(2, 20, 0)) == CLEAR
    assert circuit.cycle(others=others) == (codes.OCCUPIED, codes.SIGNAL_WRONG)
    assert circuit.section.marginal


def test_a_drop_between_two_readings_is_a_train(circuit):
    circuit.events += 1
    circuit.cycle()
    assert (circuit.section.occupancy, circuit.section.moved) == (codes.HELD, True)
    assert (circuit.cycle(1399), circuit.section.moved) == (MARGINAL, False)
    assert (circuit.cycle(), circuit.section.moved) == (CLEAR, True)


@pytest.mark.shows("C16")
def test_the_worse_receiver_decides_and_the_older_dates_it(circuit):
    assert (circuit.cycle(950, second=0), circuit.section.marginal) == (DOWN, False)
    assert (circuit.cycle(second=950), circuit.section.marginal) == (MARGINAL, True)
    assert circuit.cycle() == CLEAR
    sampled_ms = circuit.section.sampled_ms
    assert sampled_ms == at(circuit.now_ms - 65)
    assert (circuit.cycle(None), circuit.section.sampled_ms) == (CLEAR, sampled_ms)


@pytest.mark.parametrize(("events", "then"), [(0, CLEAR), (1, MARGINAL)])
def test_after_a_silence_it_stays_up_only_if_it_never_dropped(circuit, events, then):
    assert (circuit.after(8, None), circuit.section.occupancy) == (SILENT, codes.UNKNOWN)
    circuit.events += events
    assert [circuit.cycle(1200) for _ in range(3)] == [SILENT, SILENT, then]


def test_a_restart_or_an_unfit_meter_is_a_failure_and_not_a_train(circuit):
    circuit.incarnation += 1
    assert [circuit.cycle(1200) for _ in range(3)] == [CLEAR, SILENT, MARGINAL]
    assert circuit.cycle() == CLEAR
    assert circuit.cycle(flags=UNFIT) == (codes.FAILED, codes.METER_UNFIT)
    assert [circuit.cycle(1200) for _ in range(2)] == [SILENT, MARGINAL]
    assert circuit.cycle(check=CHECK + 1) == (codes.FAILED, codes.METER_SET_WRONGLY)


def test_a_doubt_outranks_all_but_a_failure(circuit):
    circuit.section.disturb(codes.TRAIN_LOST)
    assert circuit.cycle() == circuit.cycle(0) == (codes.DISTURBED, codes.TRAIN_LOST)
    assert circuit.after(8, None) == SILENT


@pytest.mark.parametrize(("level", "disagrees"), [(899, True), (900, False)])
def test_only_a_level_that_is_well_down_can_disagree_with_the_partner(circuit, level, disagrees):
    partner = Opinion(TIMING)
    for _ in range(22):
        circuit.cycle(level)
        partner.read(at(circuit.now_ms), (codes.CLEAR, codes.OK, codes.VACANT, 0, 0))
        found = partner.disagrees(at(circuit.now_ms), circuit.section)
    assert found == disagrees


def test_its_whole_state_is_in_its_snapshot(circuit):
    taken = circuit.section.snapshot()
    assert circuit.cycle(950) == MARGINAL
    circuit.section.restore(taken)
    assert (circuit.section.marginal, circuit.cycle(1200)) == (False, CLEAR)
