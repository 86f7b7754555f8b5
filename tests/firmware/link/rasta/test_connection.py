"""The checks on each PDU, the deadline, flow control and resending."""

import pytest

from tests.firmware.link.rasta.parts import Script
from trackproof.link.rasta.connection import CLOSED, RETR_REQ, UP
from trackproof.link.rasta.pdu import (
    CONN_REQ,
    CONN_RESP,
    DATA,
    DISC_REQ,
    HEARTBEAT,
    RETR_RESP,
    Pdu,
    data_body,
)
from trackproof.link.rasta.pdu import RETR_REQ as REQUEST

pytestmark = pytest.mark.shows("C12")


def messages(pdus):
    return [message for pdu in pdus for message in pdu.messages()]


@pytest.mark.parametrize(
    ("field", "change", "outcome"),
    [
        ("sn", 0, "sequence"),
        ("sn", 1, "taken"),
        ("sn", 201, "RetrReq"),
        ("sn", 202, "sequence"),
        ("cs", -1, "confirmation"),
        ("cs", 1, "confirmation"),
        ("ts", -1, "timestamp"),
        ("ts", 1799, "taken"),
        ("ts", 1800, "timestamp"),
        ("cts", -1, "D8"),
        ("cts", 100, "taken"),
        ("cts", 101, "D4"),  # From the future.
        ("cts", 1800, "D8"),
    ],
)
def test_each_number_is_checked_to_its_limit(field, change, outcome):
    script = Script().connect()
    script.give(HEARTBEAT)
    script.now_ms += 100
    got = script.give(DATA, **{field: getattr(script, field) + change})
    assert (["taken"] * len(got) + script.take() or list(script.ours.drops)) == [outcome]


def test_a_greeting_must_confirm_the_right_number():
    server, client = Script(client=False), Script()
    server.give(CONN_REQ, cs=1)
    client.give(CONN_RESP, cs=-3)  # Before the ConnReq has gone.
    client.start().give(CONN_RESP, cs=client.cs - 1)
    assert (server.ours.drops, client.ours.drops) == ({"confirmation": 1}, {"confirmation": 2})
    client.give(CONN_RESP, cts=0)  # As librasta sends it.
    assert client.ours.up


def test_the_deadline_runs_from_the_stamp_confirmed_and_not_from_arrival():
    script = Script().connect()
    script.wait(300)
    script.take()
    for _ in range(17):  # The peer talks on, but has stopped hearing us.
        script.wait(100)
        assert script.give(DATA)
    script.wait(99)
    assert script.give(DATA)
    script.wait(1)
    assert (script.give(DATA), script.take()) == ([], ["D4"])


def test_a_clock_that_goes_back_closes_the_connection():
    script = Script().connect()
    script.now_ms -= 1
    assert script.take() == ["D4"]


def test_several_messages_in_one_pdu_are_all_delivered():
    assert Script().connect().give(DATA, body=data_body(b"a") + data_body(b"bc")) == [b"a", b"bc"]


def test_the_peers_window_is_kept_with_a_place_for_a_heartbeat():
    script = Script().connect(window=5)
    script.give(HEARTBEAT)
    for number in range(9):
        script.ours.send(b"%d" % number)
    assert script.take(confirm=False) == ["Data"] * 4
    for expected in (["HB"], []):
        script.wait(300)
        assert script.take(confirm=False) == expected
    script.give(HEARTBEAT, cs=script.cs + 3)
    assert script.take(confirm=False) == ["Data"] * 2
    script.ours.close(script.now_ms)
    assert script.take() == ["D0"]


def test_it_confirms_after_mwa_pdus():
    script = Script(mwa=3).connect()
    assert [(script.give(DATA), script.take())[1] for _ in range(6)] == [[], [], ["HB"]] * 2


def test_a_source_is_asked_only_when_its_message_can_go():
    script, supply = Script(), [b"%d" % number for number in range(9)]
    assert script.take(source=supply.pop) == ["ConnReq"]
    script.connect(window=4).give(HEARTBEAT)
    script.ours.send(b"queued")
    script.take(source=supply.pop)
    assert (messages(script.sent), len(supply)) == ([b"queued", b"8", b"7"], 7)


def test_a_resend_has_all_that_was_not_confirmed_under_new_numbers():
    script = Script().connect()
    for message in (b"a", b"b", b"c"):
        script.ours.send(message)
        script.take(confirm=message == b"a")
        script.wait(300)
        script.take(confirm=False)
    script.ours.send(b"d")
    start = len(script.sent)
    script.give(REQUEST)
    assert script.take() == ["RetrResp", "RetrData", "RetrData", "HB", "Data"]
    assert messages(script.sent[start:]) == [b"b", b"c", b"d"]
    assert [pdu.sn for pdu in script.sent[2:]] == list(range(len(script.sent) - 2))


def test_a_resend_that_is_interrupted_loses_nothing():
    script = Script().connect()
    for message in (b"a", b"b", b"c", b"d"):
        script.ours.send(message)
    script.take(confirm=False)
    script.give(REQUEST)
    _, first, _ = (script.ours.next_pdu(script.now_ms) for _ in range(3))
    script.sent.clear()
    script.give(REQUEST, cs=first.sn)
    script.take()
    assert messages(script.sent) == [b"b", b"c", b"d"]


def test_what_is_no_longer_held_cannot_be_resent():
    nothing_after, renumbered = Script().connect(), Script().connect()
    renumbered.ours.send(b"a")
    renumbered.take(confirm=False)
    renumbered.give(REQUEST)
    renumbered.take(confirm=False)
    for script in (nothing_after, renumbered):
        script.give(REQUEST)
        assert script.take() == ["D7"]


def test_a_full_window_does_not_hold_up_recovery_from_loss_both_ways():
    script = Script().connect(window=4)
    script.give(HEARTBEAT)
    script.take(confirm=False, source=lambda: b"x")
    script.give(REQUEST, skip=1)
    assert script.take() == ["RetrResp", *["RetrData"] * 3, "HB", "RetrReq"]


def test_a_response_is_not_taken_if_it_leads_back_or_was_not_asked_for():
    script = Script().connect()
    script.give(HEARTBEAT, skip=1)
    script.take()
    script.give(RETR_RESP, sn=script.sn - 5)
    assert (script.ours.state, script.ours.drops["sequence"]) == (RETR_REQ, 1)
    script.give(RETR_RESP, skip=5000)
    script.give(HEARTBEAT)
    assert script.ours.state == UP
    script.give(HEARTBEAT, skip=1)
    script.give(RETR_RESP)
    assert (script.ours.state, script.take()) == (CLOSED, ["D2"])


def test_the_queue_is_bounded_and_a_bad_message_is_refused():
    ours = Script(max_waiting=2).connect().ours
    assert [ours.send(bytes(1055)) for _ in range(3)] == [True, True, False]
    for message in (b"", bytes(1056), "text", None):
        with pytest.raises(ValueError, match="from 1 to 1055"):
            ours.send(message)
    with pytest.raises(ValueError, match="reason must be a whole number from 0 to 8"):
        ours.close(0, 9)


def test_a_stale_greeting_or_heartbeat_makes_no_connection_and_breaks_none():
    client, server = Script().connect(), Script(client=False).start()
    client.give(CONN_RESP, cs=client.cs - 1)
    assert (client.ours.state, client.ours.drops) == (UP, {"confirmation": 1})
    server.give(HEARTBEAT, cts=server.cts - 1)
    assert (server.take(), server.ours.connections) == (["D8"], 0)


@pytest.mark.parametrize(("leap", "taken"), [(2**31 - 1, True), (2**31, False)])
def test_a_response_may_leap_half_way_round(leap, taken):
    script = Script().connect()
    script.give(HEARTBEAT, skip=1)
    script.take()
    script.give(RETR_RESP, skip=leap - 2)
    assert (script.ours.state != RETR_REQ) == taken


def test_each_pdu_beyond_a_gap_and_each_request_is_counted():
    script = Script().connect()
    for _ in range(2):
        script.give(DATA, skip=1)
        script.give(DATA)
        script.take()
        script.give(RETR_RESP)
        script.give(HEARTBEAT)
    assert (script.ours.drops, script.ours.retransmissions) == ({"gap": 4}, 2)


@pytest.mark.parametrize(("window", "count"), [(0, 1), (1, 1), (2, 1), (3, 2), (65535, 255)])
def test_any_window_that_the_peer_announces_lets_messages_go(window, count):
    script = Script().connect(window)
    script.give(HEARTBEAT)
    assert script.take(confirm=False, source=lambda: b"x") == ["Data"] * count
    script.wait(300)
    assert script.take() == ["HB"] * (window > 1)


def test_a_resend_keeps_to_the_window_and_its_messages_stay_pending():
    script = Script().connect(window=4)
    script.give(HEARTBEAT)
    for message in (b"a", b"b", b"c", b"d"):
        script.ours.send(message)
    script.take(confirm=False)
    assert script.ours.pending == 4
    script.give(REQUEST)
    assert script.ours.pending == 4
    assert script.take(confirm=False) == ["RetrResp", *["RetrData"] * 3]
    script.give(HEARTBEAT, cs=script.sent[-2].sn)
    assert script.ours.pending == 2


def test_a_greeting_is_not_a_pending_message():
    assert Script().start().ours.pending == 0


def test_a_request_to_connect_confirms_nothing_and_is_stamped_by_the_callers_clock():
    script = Script().start()
    assert [(pdu.cs, pdu.cts, pdu.ts) for pdu in script.sent] == [(0, 0, script.now_ms)]


def test_the_last_eight_requests_to_connect_are_known_again():
    ours = Script(client=False).ours
    requests = [Pdu(CONN_REQ, 2, 1, sn, 0, 0, 0) for sn in range(9)]
    assert [ours.screen(each) for each in requests] == [""] * 9
    assert [ours.screen(each) for each in requests[::-1]] == ["repeated"] * 8 + [""]


def test_a_closure_says_who_closed_and_why():
    asked, detailed, late, told = (Script().connect() for _ in range(4))
    asked.ours.close(asked.now_ms)
    detailed.ours.close(detailed.now_ms, detail=65535)
    late.ours.tick(late.now_ms + 1800)
    told.give(DISC_REQ, body=b"\xff\xff\x09\0")
    assert [repr(each.ours.closure) for each in (asked, detailed, late, told)] == [
        "closed by this end: the application asked (reason 0)",
        "closed by this end: the application asked (reason 0, detail 65535)",
        "closed by this end: nothing came in time (reason 4)",
        "closed by the peer: an unknown reason (reason 9, detail 65535)",
    ]
    assert vars(late.ours.closure) == {"reason": 4, "detail": 0, "by_peer": False}
