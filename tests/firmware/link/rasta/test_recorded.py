"""Against datagrams recorded from three public stacks."""

import json
from struct import pack

import pytest

from tests.support import ROOT
from trackproof.link.rasta import Endpoint, Settings
from trackproof.link.rasta import pdu as kinds
from trackproof.link.rasta.codec import Codec
from trackproof.link.rasta.datagram import unwrap, wrap
from trackproof.link.rasta.pdu import Pdu

FILE = ROOT.parent / "shared" / "facts" / "rasta-vectors.json"
KINDS = {name: kind for kind, name in kinds.NAMES.items()}
OTHER = {"client": "server", "server": "client"}
pytestmark = [
    pytest.mark.skipif(not FILE.is_file(), reason="needs ../shared/facts"),
    pytest.mark.shows("C17"),
]


@pytest.fixture(scope="module")
def recorded():
    return json.loads(FILE.read_text("utf-8"))


def settings(config, own, peer):
    key = bytes.fromhex("".join(config["md4_iv"]))
    codes = {"safety_code": config["safety_code_bytes"], "check_code": config["check_code"]}
    return Settings(own, peer, start_state=key, n_defer=4, **codes)


def messages(each):
    return [bytes.fromhex(text) for text in each.get("messages", [])]


def from_fields(each):
    body = b"".join(map(kinds.data_body, messages(each)))
    if "version" in each:
        body = kinds.connection_body(each["version"], each["n_sendmax"])
    if "reason" in each:
        body = pack("<HH", each["detail"], each["reason"])
    numbers = (each[name] for name in ("receiver", "sender", "sn", "cs", "ts", "cts"))
    return Pdu(KINDS[each["type"]], *numbers, body)


def test_every_datagram_decodes_verifies_and_encodes_again(recorded):
    every = [(each["config"], each) for each in recorded["standard_heartbeats"]]
    every += [(e["config"], each) for e in recorded["exchanges"] for each in e["datagrams"]]
    for config, each in every:
        codec = Codec(settings(config, each["receiver"], each["sender"]))
        number, sealed = unwrap(config["check_code"], bytes.fromhex(each["hex"]))
        pdu = codec.check(sealed)
        assert (number, repr(pdu)) == (each["red_seq"], repr(from_fields(each)))
        assert pdu.messages() == messages(each)
        assert wrap(config["check_code"], number, codec.seal(pdu)).hex() == each["hex"]
    assert len(every) > 100


def replay(exchange, side):
    """Plays one side by its recorded clock. Returns its datagrams, ours, and what we delivered."""
    config, datagrams = exchange["config"], exchange["datagrams"]
    own = [each for each in datagrams if each["from"] == side]
    coming = [each for each in datagrams if each["from"] != side and each["delivered"]]
    ends = config[f"{side}_id"], config[f"{OTHER[side]}_id"]
    end = Endpoint(settings(config, *ends), lambda: own[0]["sn"], None)
    now_ms, sent, got = own[0]["ts"], [], []
    end.open(now_ms)
    for each in [*own, None]:
        while coming and (not each or came_before(coming[0], each)):
            theirs = coming.pop(0)
            for path in theirs["channels"]:
                got += end.receive(now_ms, path, bytes.fromhex(theirs["hex"]))
        if each:
            now_ms = each["ts"]
            if each["type"] == "Data":
                assert all(map(end.send, messages(each)))
            if each.get("reason") == 0:
                end.close(now_ms, each["detail"])
            out, late = end.poll(now_ms)
            sent, got = sent + out, got + late
    return [each["hex"] for each in own], [each.hex() for each in sent], got


def came_before(theirs, ours):
    """Two of the same millisecond may have crossed."""
    return theirs["t_ms"] < ours["t_ms"] or theirs["sn"] == ours["cs"]


def test_in_place_of_each_of_sbbs_ends_ours_sends_the_same_bytes(recorded):
    sides = [
        (exchange, side)
        for exchange in recorded["exchanges"]
        for side in OTHER
        if exchange[f"{side}_stack"] == "sbb-rasta-stack"
    ]
    for exchange, side in sides:
        theirs, ours, got = replay(exchange, side)
        peers = [each for each in exchange["datagrams"] if each["from"] != side]
        assert got == [m for each in peers if each["type"] == "Data" for m in messages(each)]
        if exchange["name"] == "timeout":  # That stack gives up before T_max.
            theirs, ours = theirs[:-1], ours[: len(theirs) - 1]
        if exchange["name"] == "two_messages_in_one_pdu":  # It drops such a PDU.
            theirs, ours = theirs[:1], ours[:1]
        assert ours == theirs, (exchange["name"], side)
    assert len(sides) > 20
