"""Channel B against commands that channel A invents, repeats or delays."""

import pytest

from tests.firmware.vital.plot import (
    AT,
    BT,
    NAMES,
    PEER,
    POINT,
    T_MAX_MS,
    UNIT,
    Plot,
)
from trackproof.link.rasta import pdu as kinds
from trackproof.link.sci import codes as sci
from trackproof.link.sci.telegram import Telegram
from trackproof.vital import codes

pytestmark = pytest.mark.shows("C17")


@pytest.fixture
def plot():
    return Plot().believed()


def test_each_command_is_obeyed_once(plot):
    for mode in range(1, 6):
        plot.say(sci.FC, BT, (mode,))
    for kind, name in ((sci.DRFC, AT), (sci.CANCEL, AT), (sci.UPDATE_FILLING, AT)):
        plot.say(kind, name)
    plot.say(sci.CANCEL, POINT)
    plot.far.send(b"no telegram")
    plot.run_far_end()
    plot.pass_on(*plot.post, *plot.post)
    resets = (codes.UNCONDITIONAL, codes.CONDITIONAL, codes.ACKNOWLEDGED, codes.PREPARATORY)
    expected = [(BT, kind) for kind in (*resets, codes.ACKNOWLEDGE)]
    assert plot.orders == [*expected, (AT, codes.LIFT), (AT, codes.CANCEL)]


@pytest.mark.parametrize("how", ["altered", "late", "out of turn", "as a greeting"])
def test_a_command_must_be_genuine_fresh_and_in_turn(plot, how):
    plot.say(sci.CANCEL, AT)
    plot.say(sci.FC, AT, (sci.FC_P,))
    first, command = plot.post[-2:]
    if how == "altered":
        command.sealed = command.sealed[:-9] + bytes([sci.FC_U]) + command.sealed[-8:]
    elif how == "as a greeting":
        command.kind, command.body = kinds.CONN_REQ, kinds.connection_body("0303", 20)
        command.sealed = plot.their_codec.seal(command)
    if how != "out of turn":
        plot.pass_on(first)
    if how == "late":
        plot.b.hearing.age(plot.now_ms + T_MAX_MS + 1)
    plot.pass_on(command)
    assert (AT, codes.CANCEL) in plot.orders or how == "out of turn"
    assert [kind for _, kind in plot.orders if kind != codes.CANCEL] == []
    assert plot.b.unverified == (how != "out of turn")


@pytest.mark.parametrize("passed_on", [False, True])
def test_a_retransmitted_command_is_obeyed_unless_it_has_been(plot, passed_on):
    request = plot.propose(kinds.RETR_REQ)
    plot.say(sci.FC, AT, (sci.FC_P,))
    if not passed_on:
        plot.post = []
    plot.deliver(request)
    assert [pdu.kind for pdu in plot.post[-3:-1]] == [kinds.RETR_RESP, kinds.RETR_DATA]
    plot.pass_on(*plot.post, plot.post[-3])
    assert plot.orders == [(AT, codes.PREPARATORY)]
    plot.idle(2 * T_MAX_MS)
    assert plot.far.up


@pytest.mark.parametrize(("held_ms", "obeyed"), [(400, True), (700, False)])
def test_a_retransmission_does_not_make_an_old_command_young(plot, held_ms, obeyed):
    plot.cycle(200)
    before, plot.post = plot.post, []
    plot.say(sci.FC, AT, (sci.FC_P,))
    plot.cycle(300)
    plot.pass_on(*before)
    plot.cycle(0)
    plot.send(kinds.RETR_REQ)
    resent = plot.post[-3:]
    assert resent[1].kind == kinds.RETR_DATA
    plot.cycle(held_ms)
    plot.pass_on(*resent)
    assert (plot.orders, plot.b.unverified) == ([(AT, codes.PREPARATORY)] * obeyed, 0)


def hand_over(plot, kind, *messages, unconfirmed=0):
    """The orders from the interlocking's next PDU, made by hand."""
    hearing, body = plot.b.hearing, b"".join(map(kinds.data_body, messages))
    sn, cs = (
        each & kinds.MASK32
        for each in ((hearing.last_sn or 0) + 1, hearing.next_sn - 1 - unconfirmed)
    )
    pdu = kinds.Pdu(kind, plot.settings.own_id, 2, sn, cs, plot.their_ms, 0, body)
    return plot.b.hear(plot.now_ms, plot.their_codec.seal(pdu))


def cancel(section=AT, sender=PEER):
    return Telegram(sci.CANCEL, sender, NAMES[section]).encode()


def test_what_means_nothing_does_not_hide_a_command_in_the_same_pdu(plot):
    messages = b"no telegram", cancel(BT, NAMES[UNIT]), cancel()
    assert hand_over(plot, kinds.DATA, *messages) == [(AT, codes.CANCEL)]


@pytest.mark.parametrize(("others", "after_ms"), [(0, 0), (0, 800), (31, 0), (32, 0), (40, 0)])
def test_a_command_is_not_repeated_by_pushing_it_out_of_mind(plot, others, after_ms):
    assert hand_over(plot, kinds.DATA, cancel())
    for number in range(others):
        hand_over(plot, kinds.DATA, cancel(BT, bytes([number]) * 20))
    for _ in range(after_ms // 100):
        plot.cycle()
        assert plot.propose()
        hand_over(plot, kinds.HEARTBEAT)
    assert not hand_over(plot, kinds.RETR_DATA, cancel())
    assert bool(hand_over(plot, kinds.RETR_DATA, cancel(BT))) == (others < 31)
    assert hand_over(plot, kinds.DATA, cancel())


def test_a_retransmitted_command_that_nothing_dates_is_not_obeyed():
    plot = Plot(client=True)
    plot.greet()
    assert (hand_over(plot, kinds.RETR_DATA, cancel()), plot.b.unverified) == ([], 0)


def test_a_confirmation_never_goes_back(plot):
    for _ in range(8):
        plot.propose()
    obeyed = [bool(hand_over(plot, kinds.DATA, cancel(), unconfirmed=n)) for n in (2, 3, 2, 0, 1)]
    assert obeyed == [True, False, True, True, False]


def test_it_may_confirm_less_than_it_has_heard(plot):
    before = plot.b.hearing.last_sn
    hand_over(plot, kinds.HEARTBEAT)
    assert plot.propose(cs=before)
