"""Channel B against each way in which channel A could mislead the interlocking, or B itself."""

import pytest

from tests.firmware.vital.plot import (
    AT,
    BT,
    NAMES,
    POINT,
    T_MAX_MS,
    UNIT,
    Plot,
    passing,
    status,
)
from trackproof.link import countersign as said
from trackproof.link.rasta import pdu as kinds
from trackproof.link.sci import codes as sci
from trackproof.vital.belief import not_after

pytestmark = pytest.mark.shows("C17")

DISCONNECT = {"kind": kinds.DISC_REQ, "body": bytes(4)}


@pytest.fixture
def plot():
    return Plot().believed()


def times_out(plot):
    """Whether the belief ends within T_max from now, though channel A goes on as best it can."""
    assert AT in plot.vacant
    plot.idle(T_MAX_MS)
    return not plot.far.up and not plot.vacant


def lasts(plot):
    plot.idle(2 * T_MAX_MS)
    return plot.far.up


@pytest.mark.parametrize("client", [False, True])
def test_the_truth_is_signed_and_keeps_the_connection(client):
    plot = Plot(client).believed()
    plot.occupy()
    assert plot.b.belief.owed() == [AT]
    assert plot.tell(AT, sci.OCCUPIED)
    assert plot.tell(AT, sci.DISTURBED)
    assert (plot.b.belief.owed(), plot.b.belief.in_debt) == ([], True)
    assert lasts(plot)
    assert plot.vacant == {BT}
    plot.clear[AT] = True
    plot.cycle()
    assert plot.tell(AT, sci.VACANT)
    assert lasts(plot)
    assert plot.vacant == {AT, BT}


@pytest.mark.parametrize("kind", [kinds.DATA, kinds.RETR_DATA])
@pytest.mark.parametrize(("clear", "age_ms"), [(False, 0), (True, 181)])
def test_vacant_needs_a_clear_section_and_young_data(kind, clear, age_ms):
    plot = Plot().connect()
    plot.clear[AT], plot.age_ms[AT] = clear, age_ms
    plot.cycle()
    assert (plot.tell(AT, sci.VACANT, kind), plot.refusal) == (None, said.NOT_CLEAR)
    assert plot.tell(BT, sci.VACANT)
    assert plot.vacant == {BT}


@pytest.mark.parametrize(
    "proposal",
    [
        {"subject": status(POINT, sci.VACANT)},
        {"subject": status(UNIT, sci.VACANT)},
        {"subject": (AT, *passing(sci.NOT_PASSED)[1:])},
        {"subject": (AT, sci.ADDITIONAL, bytes(4))},
        {"subject": status(len(NAMES), sci.OCCUPIED)},
        {"subject": status(AT, 7)},
        {"subject": (AT, sci.STATUS, status(AT, sci.OCCUPIED)[2] * 2)},
        {"subject": (AT, sci.RESET, b"\x01")},
        {"subject": (UNIT, sci.REJECTED, b"\x01")},
        {"subject": (UNIT, sci.CLOSE, b"\x01")},
        {"body": b"\0\0"},
        {"kind": kinds.HEARTBEAT, "subject": status(AT, sci.VACANT)},
        {"kind": 1},
    ],
)
def test_only_what_a_unit_sends_is_signed(plot, proposal):
    assert plot.propose(**{"kind": kinds.DATA, **proposal}) is None
    assert plot.b.sign(plot.now_ms, b"short") == (plot.refusal, 0, b"") == (said.MALFORMED, 0, b"")
    assert plot.send(kinds.DATA, (POINT, sci.TDP_STATUS, b"\x03\x03"))
    assert lasts(plot)


def test_heartbeats_do_not_outlast_an_occupation_that_is_never_told(plot):
    plot.occupy()
    assert times_out(plot)
    plot.idle(300)
    assert plot.refusal == said.NOT_CONNECTED  # For a peer that doesn't check the echo.


def test_nor_one_that_is_over_by_the_next_cycle(plot):
    plot.occupy()
    plot.clear[AT] = True
    plot.cycle(0)
    assert (plot.tell(AT, sci.VACANT), plot.refusal) == (None, said.NOT_CLEAR)
    assert times_out(plot)


def test_nor_data_that_has_grown_old(plot):
    plot.age_ms[AT] = 181
    assert times_out(plot)


@pytest.mark.parametrize("told", [None, sci.PASSED, sci.DISTURBED])
def test_a_detection_point_is_held_to_the_same_rule(plot, told):
    assert plot.send(kinds.DATA, passing(sci.NOT_PASSED))
    plot.idle(300)
    plot.totals[0] += 1
    plot.cycle(0)
    assert plot.b.belief.owed() == [POINT]
    if told:
        assert plot.send(kinds.DATA, passing(told))
    assert not plot.send(kinds.DATA, passing(sci.NOT_PASSED))
    assert lasts(plot) if told else times_out(plot)


def test_a_passing_must_have_been_seen_and_in_that_direction(plot):
    def signed():
        return [way for way in (1, 2, 3) if plot.send(kinds.DATA, passing(sci.PASSED, way))]

    assert (signed(), plot.refusal) == ([], said.NOT_CLEAR)
    plot.totals[1] += 1
    plot.cycle(0)
    assert signed() == [sci.AGAINST_REFERENCE, sci.NO_DIRECTION]
    plot.idle(2000)
    assert signed() == []


def test_no_other_report_takes_a_vacant_back(plot):
    plot.occupy()
    assert plot.send(kinds.DATA, (AT, sci.REJECTED, b"\x01"))
    assert times_out(plot)


def test_a_later_debt_does_not_hide_an_earlier_one(plot):
    plot.occupy()
    plot.idle(400)
    plot.occupy(BT)
    plot.tell(BT, sci.OCCUPIED)
    plot.idle(T_MAX_MS - 400)
    assert not plot.far.up


def test_an_occupied_that_is_signed_but_withheld_pays_nothing(plot):
    plot.occupy()
    assert plot.propose(kinds.DATA, status(AT, sci.OCCUPIED))
    assert times_out(plot)


@pytest.mark.parametrize("repeated", [False, True])
def test_a_retransmission_must_repeat_it(plot, repeated):
    plot.occupy()
    plot.propose(kinds.DATA, status(AT, sci.OCCUPIED))
    plot.ask_again()
    assert plot.send(kinds.RETR_RESP)
    if repeated:
        plot.tell(AT, sci.OCCUPIED, kinds.RETR_DATA)
    assert lasts(plot) if repeated else times_out(plot)


def test_no_vacant_is_signed_that_could_be_replayed_behind_a_retransmissions_start(plot):
    plot.ask_again()
    plot.send(kinds.RETR_RESP)
    assert (plot.tell(AT, sci.VACANT, kinds.RETR_DATA), plot.refusal) == (None, said.NOT_CLEAR)
    plot.idle(300)
    assert plot.tell(AT, sci.VACANT)


@pytest.mark.parametrize("step", [-1, 1])
def test_each_number_is_signed_once_and_in_order(plot, step):
    assert plot.propose(sn=plot.b.hearing.next_sn + step) is None
    assert plot.refusal == said.OUT_OF_TURN


def test_an_echo_from_the_future_is_put_right(plot):
    hoard = [plot.propose(cts=plot.their_ms + ms, ts=plot.time_ms + ms) for ms in (500, 1000)]
    assert {pdu.cts for pdu in hoard} == {plot.b.belief.limit()[0]}
    plot.occupy()
    for pdu in hoard:
        plot.cycle(T_MAX_MS // 2)
        plot.deliver(pdu)
    assert not plot.far.up


def test_a_stamp_is_echoed_only_after_an_evaluation_that_followed_it(plot):
    plot.cycle(200)
    plot.pass_on()
    assert plot.propose().cts < plot.latest.ts
    plot.cycle(0)
    assert plot.propose().cts == plot.latest.ts


@pytest.mark.parametrize("restarted", [False, True])
def test_a_new_connection_cannot_be_used_to_carry_on_the_old_one(plot, restarted):
    plot.occupy()
    old = {"sn": plot.b.hearing.next_sn, "cs": plot.latest.sn}
    if restarted:
        plot.restart_b()
        assert (plot.propose(**old), plot.refusal) == (None, said.NOT_CONNECTED)
    assert (plot.greet(sn=old["sn"] - 1), plot.refusal) == (None, said.OUT_OF_TURN)
    assert plot.greet()
    plot.pass_on(plot.latest)
    assert (plot.propose(kinds.RETR_RESP), plot.refusal) == (None, said.NOTHING_HEARD)
    assert times_out(plot)
    plot.clear[AT] = True
    assert lasts(plot.believed())


def test_no_two_connections_start_with_the_same_number(plot):
    first = plot.b.first_sn
    assert plot.greet(sn=first)
    assert not plot.greet(sn=first)


def test_nothing_is_signed_in_the_cycle_in_which_the_interlocking_is_first_heard():
    plot = Plot(client=True)
    plot.far.open(plot.their_ms, 5)
    plot.deliver(plot.greet())
    plot.pass_on()
    assert (plot.propose(), plot.refusal) == (None, said.NOTHING_HEARD)


def test_a_disconnection_is_always_signed_and_ends_the_signing(plot):
    assert plot.propose(sn=7, **DISCONNECT)
    plot.pass_on(plot.latest)
    assert (plot.propose(), plot.refusal, plot.b.unverified) == (None, said.NOT_CONNECTED, 1)


@pytest.mark.parametrize(
    ("kind", "step"), [(kinds.HEARTBEAT, 1), (kinds.HEARTBEAT, -1), (kinds.RETR_REQ, -1)]
)
def test_it_confirms_only_what_it_has_heard_and_never_goes_back(plot, kind, step):
    if kind == kinds.RETR_REQ:
        plot.cycle(200)
        plot.pass_on()
    assert plot.propose(kind, cs=plot.b.hearing.last_sn + step) is None
    assert plot.refusal == said.WRONG_CONFIRMATION


@pytest.mark.parametrize(("kind", "payload"), [(sci.RESET, b"\x01"), (sci.NOT_AVAILABLE, b"")])
@pytest.mark.parametrize("sent", [False, True])
def test_ending_the_pdi_takes_everything_back_once_it_arrives(plot, kind, payload, sent):
    (plot.send if sent else plot.propose)(kinds.DATA, (UNIT, kind, payload))
    plot.occupy()
    assert lasts(plot) if sent else times_out(plot)


@pytest.mark.parametrize(("kind", "values"), [(sci.CLOSE, (4,)), (sci.RELEASE, ())])
def test_nothing_is_owed_while_the_interlocking_has_the_pdi_closed(plot, kind, values):
    plot.occupy()
    plot.say(kind, values=values)
    plot.pass_on()
    plot.tell(BT, sci.OCCUPIED)
    plot.say(sci.VERSION_CHECK, values=(1,))
    assert lasts(plot)
    plot.say(sci.INIT_REQUEST)
    plot.idle(200)
    assert plot.b.belief.owed() == [AT]  # A "vacant" from before could have been kept for now.


@pytest.mark.parametrize("closed_first", [False, True])
@pytest.mark.parametrize("leapt", [False, True])
def test_a_vacant_kept_back_until_the_pdi_is_open_again_is_still_owed(plot, closed_first, leapt):
    """A RetrResp may confirm it, and yet come before the request that opened the PDI."""
    plot.say(sci.CLOSE, values=(4,))
    if closed_first:
        plot.pass_on()
    hoard = [plot.propose(kinds.DATA, status(AT, sci.VACANT))]
    plot.pass_on()
    plot.occupy()
    for _ in range(4):
        plot.cycle()
        plot.pass_on()
    hoard += [plot.propose(kinds.RETR_REQ)] * leapt
    plot.say(sci.INIT_REQUEST)
    plot.post = [] if leapt else plot.post
    for pdu in hoard:
        plot.deliver(pdu)
    plot.pass_on(*plot.post[:1])
    plot.cycle(0)
    assert AT in plot.vacant
    plot.idle(T_MAX_MS - 400)
    assert not plot.vacant


@pytest.mark.parametrize("told", [[], [sci.VACANT, sci.OCCUPIED]])
def test_a_close_finds_nothing_to_suspend(told):
    plot = Plot().connect()
    for occupancy in told:
        plot.tell(AT, occupancy)
        plot.idle(300)
    plot.say(sci.CLOSE, values=(4,))
    assert lasts(plot)


def test_a_close_from_another_name_changes_nothing(plot):
    plot.occupy()
    plot.say(sci.CLOSE, values=(4,), sender=NAMES[POINT])
    assert times_out(plot)


def test_a_refusal_gives_nothing_away(plot):
    assert plot.b.sign(plot.now_ms, kinds.HEARTBEAT.to_bytes(2) + bytes(16)) == (
        said.OUT_OF_TURN,
        0,
        b"",
    )


def test_numbers_are_in_order_for_half_their_range():
    assert [not_after(5, 5 + step) for step in (-1, 0, 2**31 - 1, 2**31)] == [0, 1, 1, 0]


def test_nothing_is_left_of_a_connection(plot):
    plot.occupy()
    plot.send(kinds.RETR_RESP)
    plot.say(sci.CLOSE, values=(4,))
    plot.pass_on()
    plot.propose(**DISCONNECT)
    belief, hearing = ((0, 0, 0), (), None, None, False), (None, None, None, None, (), ())
    assert plot.b.snapshot()[1:] == (None, None, 0, belief, hearing)


def test_its_state_can_be_taken_and_put_back(plot):
    before = plot.b.snapshot()
    plot.occupy()
    plot.tell(AT, sci.OCCUPIED)
    assert plot.b.snapshot() != before
    plot.b.restore(before)
    assert not plot.b.belief.in_debt
    assert plot.b.snapshot() == before
