"""Settings, MD4, the check codes, and PDUs as bytes."""

from random import Random

import crcmod
import pytest

from trackproof.link.rasta import STANDARD_STATE, Settings, datagram
from trackproof.link.rasta.codec import Codec
from trackproof.link.rasta.datagram import check_code, unwrap, wrap
from trackproof.link.rasta.drops import Dropped
from trackproof.link.rasta.md4 import md4
from trackproof.link.rasta.pdu import CONN_REQ, DATA, HEARTBEAT, Pdu, data_body

pytestmark = pytest.mark.shows("C12")

KEY = bytes(range(16))


def test_md4_gives_the_values_of_rfc_1320():
    letters = b"abcdefghijklmnopqrstuvwxyz"
    for text, digest in {
        b"": "31d6cfe0d16ae931b73c59d7e0c089c0",
        b"abc": "a448017aaf21d8525fc10ae87aa6729d",
        letters.upper() + letters + b"0123456789": "043f8582f241db351ce627e153e7f0e4",
        b"1234567890" * 8: "e33b4ddc9c38f2199c3e7b164fcc0536",
    }.items():
        assert md4(text).hex() == digest


@pytest.mark.parametrize(
    ("option", "value", "rule"),
    [
        ("B", "0e7c650a", (0x1EE5B42FD, 0, False, 0)),
        ("C", "e3069283", (0x11EDC6F41, 0, True, 0xFFFFFFFF)),
        ("D", "2189", (0x11021, 0, True, 0)),
        ("E", "bb3d", (0x18005, 0, True, 0)),
    ],
)
def test_each_check_code_gives_its_check_value_and_agrees_with_crcmod(
    option, value, rule, monkeypatch
):
    monkeypatch.setattr(datagram, "_made", {})  # So that its table is made here.
    assert check_code(option, b"123456789")[::-1].hex() == value
    data = Random(0).randbytes(3000)
    assert int.from_bytes(check_code(option, data), "little") == crcmod.mkCrcFun(*rule)(data)


@pytest.mark.parametrize("size", [8, 16])
def test_two_halves_seal_a_pdu_and_every_bit_is_covered(size):
    settings = Settings(1, 2, safety_code=size, start_state=KEY)
    ours, theirs = Codec(settings), Codec(settings.mirrored())
    unsealed = ours.encode(Pdu(DATA, 2, 1, 3, 4, 5, 6, data_body(b"vacant")))
    halves = [ours.half(unsealed, which) for which in (0, 1)]
    sealed = unsealed + b"".join(halves)
    assert [len(half) for half in halves] == [size // 2] * 2
    for pdu in (theirs.check(sealed), ours.check(sealed, outgoing=True)):
        assert (pdu.messages(), pdu.sealed, ours.seal(pdu)) == ([b"vacant"], sealed, sealed)
    assert repr(ours.parse(unsealed)) == "<Data 1 to 2 sn=3 cs=4 ts=5 cts=6 body=0600766163616e74>"
    for bit in range(8 * len(sealed)):
        with pytest.raises(Dropped):
            theirs.check((int.from_bytes(sealed) ^ 1 << bit).to_bytes(len(sealed)))
    with pytest.raises(Dropped, match="safety_code"):
        Codec(Settings(2, 1, safety_code=size, start_state=STANDARD_STATE)).check(sealed)


def test_no_code_has_no_halves():
    with pytest.raises(ValueError, match=r"^only a safety code of 8 or 16 bytes has halves"):
        Codec(Settings(1, 2, safety_code=0)).half(b"", 0)


@pytest.mark.parametrize(
    ("kind", "ends", "body", "cause"),
    [
        (6202, (1, 2), b"", "type"),
        (HEARTBEAT, (2, 1), b"", "address"),  # Our own, reflected.
        (HEARTBEAT, (1, 3), b"", "address"),
        (HEARTBEAT, (3, 2), b"", "address"),
        (HEARTBEAT, (1, 2), b"x", "length"),
        (CONN_REQ, (1, 2), bytes(13), "length"),
        (DATA, (1, 2), b"", "length"),
        (DATA, (1, 2), b"\0\0", "length"),
        (DATA, (1, 2), b"\2\0x", "length"),
        (DATA, (1, 2), b"\1\0x\1", "length"),
        pytest.param(DATA, (1, 2), b"\x20\4" + bytes(1056), "length", id="long message"),
        pytest.param(DATA, (1, 2), data_body(bytes(1055)) * 4, "length", id="long PDU"),
    ],
)
def test_a_good_code_does_not_excuse_a_bad_pdu(kind, ends, body, cause):
    codec = Codec(Settings(1, 2))
    with pytest.raises(Dropped) as caught:
        codec.check(codec.seal(Pdu(kind, *ends, 0, 0, 0, 0, body)))
    assert caught.value.cause == cause


def test_a_bad_setting_is_named():
    bad = {
        "own_id": (-1, 1 << 32, 2, "1"),
        "t_max_ms": (600, 10**9, 1800.0),
        "t_h_ms": (0, 900),
        "t_seq_ms": (-1, 1800),
        "n_sendmax": (1, 9, 257),
        "mwa": (0, 21),
        "n_defer": (0,),
        "safety_code": (4, 8.0, False),
        "check_code": ("F", "", "AB"),
        "start_state": (bytes(15), "0" * 16),
        "paths": (0, 3, True),
        "versions": ((), "0303", ("303",), (303,), ("03.3",)),
        "max_waiting": (-1,),
    }
    for name, values in bad.items():
        for value in (*values, None):
            with pytest.raises(ValueError, match=name):
                Settings(**{"own_id": 1, "peer_id": 2, name: value})


def test_mirrored_settings_differ_only_in_the_ends():
    numbers = {"t_max_ms": 900, "t_h_ms": 200, "t_seq_ms": 7, "n_sendmax": 9, "mwa": 3}
    numbers |= {"n_defer": 5, "safety_code": 0, "paths": 1, "max_waiting": 6}
    others = {"check_code": "E", "start_state": KEY, "versions": ("0301",)}
    mirrored = Settings(1, 2, **numbers, **others).mirrored()
    assert vars(mirrored) == {"own_id": 2, "peer_id": 1, "is_client": False} | numbers | others


def test_the_longest_pdu_is_taken_and_its_length_field_must_be_right():
    codec, messages = Codec(Settings(1, 2)), [bytes([n]) * 1055 for n in range(3)]
    unsealed = codec.encode(Pdu(DATA, 1, 2, 0, 0, 0, 0, b"".join(map(data_body, messages))))
    pdu = codec.parse(unsealed)
    assert (pdu.messages(), pdu.sealed) == (messages, b"")
    with pytest.raises(Dropped, match=r"^length$"):
        codec.parse(unsealed[:-1057])


def test_a_datagrams_length_is_checked_to_its_limits():
    for size in (0, 4088):
        assert unwrap("D", wrap("D", 5, bytes(size))) == (5, bytes(size))
    for bad in (wrap("D", 5, bytes(4089)), wrap("D", 5, b"")[:-1], wrap("D", 5, b"") + b"\0"):
        with pytest.raises(Dropped, match=r"^length$"):
            unwrap("D", bad)


def test_a_pdu_of_an_unknown_type_shows_its_number():
    assert repr(Pdu(6202, 2, 1, 0, 0, 0, 0)).startswith("<6202 1 to 2 ")
