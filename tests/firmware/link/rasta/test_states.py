"""Every cell of the state table, and the local events."""

import pytest

from tests.firmware.link.rasta.parts import Script
from trackproof.link.rasta import pdu as kinds
from trackproof.link.rasta.connection import CLOSED, DOWN, RETR_REQ, RETR_RUN, START, UP

pytestmark = pytest.mark.shows("C12")

KINDS = {name: kind for kind, name in kinds.NAMES.items()}
STATES = {"Start": START, "Up": UP, "Asked": RETR_REQ, "Run": RETR_RUN, "Closed": CLOSED}
RESEND = "RetrResp RetrData HB"
COLUMNS = ("down", "client", "server", "up", "asked", "running")
# What is sent, "+" for a delivery, and the new state. "-" is ignored, and "=" accepted.
TABLE = {
    "ConnReq": ("ConnResp >Start", "D2", "D2", "D2", "D2", "D2"),
    "ConnResp": ("-", "HB >Up", "D2", "D2", "D2", "D2"),
    "HB": ("-", "D2", ">Up", "=", "-", ">Up"),
    "Data": ("-", "D2", "D2", "+", "-", "+ >Up"),
    "HB gap": ("-", "D2", "D3", "RetrReq >Asked", "-", "RetrReq >Asked"),
    "Data gap": ("-", "D2", "D2", "RetrReq >Asked", "-", "RetrReq >Asked"),
    "RetrData": ("-", "D2", "D2", "D2", "-", "+"),
    "RetrData gap": ("-", "D2", "D2", "D2", "-", "RetrReq >Asked"),
    "RetrResp": ("-", "D2", "D2", "D2", ">Run", "D2"),
    "RetrResp gap": ("-", "D2", "D2", "D2", ">Run", "D2"),
    "RetrReq": ("-", "D2", "D2", RESEND, RESEND, "D2"),
    "RetrReq gap": (
        "-",
        "D2",
        "D2",
        f"{RESEND} RetrReq >Asked",
        RESEND,
        f"{RESEND} RetrReq >Asked",
    ),
    "DiscReq": ("-", ">Closed", ">Closed", ">Closed", ">Closed", ">Closed"),
}


def reach(column, client=True):
    if column in ("down", "client", "server"):
        script = Script(column == "client")
        return script if column == "down" else script.start()
    script = Script(client).connect()
    if column != "up":
        script.give(kinds.HEARTBEAT, sn=script.sn + 5)
        script.sn -= 1
        assert script.take() == ["RetrReq"]
    if column == "running":
        script.give(kinds.RETR_RESP, skip=7)
    return script


@pytest.mark.parametrize("row", TABLE)
def test_each_cell(row):
    name, _, gap = row.partition(" ")
    for column, cell in zip(COLUMNS, TABLE[row], strict=True):
        for client in (True, False):
            script = reach(column, client)
            ours, before = script.ours, script.ours.state
            if ours.up and name == "RetrReq":
                ours.send(b"lost")
                script.take(confirm=False)
            messages = script.give(KINDS[name], skip=3 if gap else 0)
            words = cell.split()
            sent = [each for each in words if each[0].isalpha()]
            state = STATES[words[-1][1:]] if ">" in cell else before
            expected = sent, CLOSED if cell[0] == "D" else state, [b"theirs"] * ("+" in words)
            assert (script.take(), ours.state, messages) == expected, column
            if ours.up:  # The next PDU shows whether this one was accepted.
                script.wait(300)
                script.take()
                accepted = cell != "-" and (not gap or name == "RetrResp")
                assert (script.sent[-1].cs == script.sn & kinds.MASK32) == accepted, column


@pytest.mark.parametrize("column", COLUMNS[1:])
def test_local_events(column):
    for act, word in (
        (lambda s: s.ours.close(s.now_ms), "D0"),
        (lambda s: s.ours.open(s.now_ms, 5), "D5"),
        (lambda s: s.wait(1800), "D4"),
        (lambda s: s.ours.send(b"x"), "D5" if column in ("client", "server") else "Data"),
        (lambda s: s.wait(300), None if column == "client" else "HB"),
        (lambda s: s.wait(299), None),
    ):
        script = reach(column)
        act(script)
        assert script.take() == [word] * bool(word)
        assert (script.ours.state == CLOSED) == (word in ("D0", "D4", "D5"))


def test_a_server_waits_for_ever_and_closes_without_a_word():
    script = reach("down")
    script.wait(10**8)
    assert (script.take(), script.ours.send(b"x"), script.ours.state) == ([], False, DOWN)
    script.start().give(kinds.HEARTBEAT)
    assert script.ours.up
    script = reach("down")
    script.ours.close(script.now_ms)
    assert (script.take(), script.ours.state, script.ours.closure) == ([], CLOSED, None)


def test_a_closed_connection_ignores_everything_and_forgets_its_messages():
    script = reach("up")
    script.ours.send(b"unsent")
    script.ours.close(script.now_ms, detail=0x1234)
    assert script.take() == ["D0"]
    assert script.sent[-1].body == b"\x34\x12\0\0"
    assert [script.give(kind) for kind in kinds.NAMES] == [[]] * 8
    assert (script.take(), script.ours.drops) == ([], {"not_connected": 8})
    script.ours.open(script.now_ms, 77)
    script.connect()
    assert [pdu.messages() for pdu in script.sent if pdu.messages()] == []
    assert script.ours.connections == 2


@pytest.mark.parametrize("client", [True, False])
def test_only_listed_versions_are_accepted(client):
    kind = kinds.CONN_RESP if client else kinds.CONN_REQ
    for version, good in ((b"0301", True), (b"0303", True), (b"0304", False), (b"\xff" * 4, False)):
        script = Script(client, versions=("0303", "0301"))
        script.take()
        script.give(kind, body=version + b"\x14" + bytes(9))
        assert (script.take() != ["D6"]) == good
        assert script.sent[-1].cs == script.sn  # Or the peer would drop it.


def test_a_client_learns_why_it_was_refused():
    script = reach("client")
    script.give(kinds.DISC_REQ, sn=123456, body=b"\x07\0\x06\0")
    words = "closed by the peer: the protocol version is not accepted (reason 6, detail 7)"
    assert (repr(script.ours.closure), script.take()) == (words, [])


def test_a_listening_server_has_no_pdu_to_give():
    assert reach("down").ours.next_pdu(0) is None
