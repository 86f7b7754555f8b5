"""The checks on each PDU, the deadline, flow control and resending."""

import pytest

from tests.firmware.link.rasta.parts import Script
from trackproof.link.rasta.connection import CLOSED, RETR_REQ, UP
from trackproof.link.rasta.pdu import (
    CONN_REQ,
    CONN_RESP,
    DATA,
    HEARTBEAT,
    RETR_RESP,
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
