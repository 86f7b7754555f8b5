import pytest

from tests.firmware.vital.parts import CLEAR, RELAY_DOWN, RESETS, TIMING, at
from trackproof.vital import codes
from trackproof.vital.detector import Detector
from trackproof.vital.inputs import Contacts
from trackproof.vital.track_circuit import TrackCircuit

SILENT = (codes.FAILED, codes.INPUT_SILENT)


class Circuit:
    """Two receivers on two boards: a front contact and a back contact."""

    def __init__(self):
        self.boards = [Contacts(TIMING), Contacts(TIMING)]
        self.section = TrackCircuit([(self.boards[0], 1, True), (self.boards[1], 2, False)], 200)

    def cycle(self, time_ms, first_up=True, second_up=True):
        """A receiver that is None is not read."""
        for board, up, if_up, if_down in zip(
            self.boards, (first_up, second_up), (b"\x02", b"\x00"), (b"\x00", b"\x04"), strict=True
        ):
            if up is not None:
                board.read(at(time_ms - 15), if_up if up else if_down)
            board.age(at(time_ms))
        self.section.evaluate(at(time_ms))
        return self.section.state, self.section.reason


@pytest.fixture
def circuit():
    circuit = Circuit()
    assert circuit.cycle(0) == CLEAR  # With no reset at power-up.
    return circuit


@pytest.mark.shows("C16")
@pytest.mark.parametrize("relays", [(False, True), (True, False), (False, False)])
def test_any_receiver_down_occupies_at_once(circuit, relays):
    assert (circuit.cycle(50, *relays), circuit.section.occupancy) == (RELAY_DOWN, codes.HELD)
    assert (circuit.cycle(100), circuit.section.occupancy) == (CLEAR, codes.VACANT)


@pytest.mark.shows("C1", "C11")
@pytest.mark.parametrize("relays", [(None, True), (True, None), (None, False), (False, None)])
def test_a_lost_board_fails_it_and_it_heals_by_itself(circuit, relays):
    assert (circuit.cycle(286, *relays), circuit.section.occupancy) == (SILENT, codes.UNKNOWN)
    assert circuit.cycle(60_000) == CLEAR


@pytest.mark.parametrize("relays", [(None, True), (True, None)])
def test_the_verdict_is_as_old_as_the_oldest_reading(circuit, relays):
    circuit.cycle(50, *relays)
    assert circuit.section.sampled_ms == at(-15)


def test_each_drop_and_pick_up_is_a_movement_for_one_cycle(circuit):
    moved = []
    for time_ms, up in [(50, True), (100, False), (150, False), (200, True), (250, True)]:
        circuit.cycle(time_ms, up)
        moved.append(circuit.section.moved)
    assert moved == [False, True, False, True, False]


@pytest.mark.shows("C2")
@pytest.mark.parametrize(("gap_ms", "moved"), [(185, False), (186, True)])
def test_a_gap_in_which_a_train_could_cross_counts_as_a_movement(circuit, gap_ms, moved):
    circuit.cycle(gap_ms)
    assert circuit.section.moved == moved


@pytest.mark.shows("C2")
def test_a_board_that_is_slow_to_answer_may_have_read_its_contact_late(circuit):
    for board, up in zip(circuit.boards, (b"\x02", b"\x00"), strict=True):
        board.read(at(35), up)  # Asked on time, but answered 175 ms later.
    circuit.section.evaluate(at(210))
    assert circuit.section.moved


def test_a_disturbance_outlasts_trains_and_outages_until_a_reset(circuit):
    disturbed = (codes.DISTURBED, codes.DISAGREEMENT)
    circuit.section.disturb(codes.DISAGREEMENT)
    assert circuit.cycle(50, False) == disturbed
    assert circuit.cycle(1000, None) == SILENT
    assert circuit.cycle(1050) == disturbed
    circuit.section.reset(codes.UNCONDITIONAL)
    assert (circuit.cycle(1100), circuit.section.doubt) == (CLEAR, codes.OK)


def test_it_takes_only_an_unconditional_reset(circuit):
    refusals = [circuit.section.refusal(kind) for kind in (*RESETS, codes.ACKNOWLEDGE)]
    assert refusals == [codes.NOT_ALLOWED] * 3 + [codes.OK, codes.NOT_ALLOWED]


def test_restarts_and_works_leave_nothing_to_prove(circuit):
    circuit.section.forget(codes.PARTNER_RESTARTED)
    circuit.section.unblock()
    assert circuit.cycle(50) == CLEAR


@pytest.mark.parametrize(
    ("first", "kept"),
    [(codes.DISAGREEMENT, codes.DISAGREEMENT), (codes.TRAIN_LOST, codes.WAS_WELDED)],
)
def test_the_first_cause_is_kept_unless_a_train_could_mend_it(circuit, first, kept):
    circuit.section.disturb(first)
    circuit.section.disturb(codes.WAS_WELDED)
    assert circuit.cycle(50) == (codes.DISTURBED, kept)


def test_a_detector_claims_nothing_until_its_type_has_evaluated():
    detector = Detector(codes.OK)
    assert (detector.state, detector.reason) == (codes.FAILED, codes.SELF_TEST)
    assert (detector.occupancy, detector.axles, detector.entered) == (codes.UNKNOWN, 0, 0)
    assert (detector.moved, detector.after_works, detector.returned) == (False, False, 0)
    with pytest.raises(NotImplementedError):
        detector.evaluate(0)
