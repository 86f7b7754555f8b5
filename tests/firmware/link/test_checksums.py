import hashlib
import hmac
import importlib.util
import sys

import crcmod
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trackproof.link import crc
from trackproof.link.mac import Key

pytestmark = pytest.mark.shows("C12")


@pytest.mark.parametrize("library", [crcmod, None], ids=["with crcmod", "without"])
def test_both_checksums_give_their_published_check_values(monkeypatch, library):
    monkeypatch.setitem(sys.modules, "crcmod", library)
    fresh = importlib.util.module_from_spec(crc.__spec__)
    crc.__spec__.loader.exec_module(fresh)
    assert fresh.crc32(b"123456789") == 0x1697D06A
    assert fresh.crc16(b"123456789") == 0x4B37


@given(st.binary(), st.binary())
def test_the_table_for_micropython_agrees_with_crcmod(first, second):
    table32 = crc.by_table(crc.VITAL_POLYNOMIAL, 32, 0, 0xFFFFFFFF)
    table16 = crc.by_table(crc.MODBUS_POLYNOMIAL, 16, 0xFFFF, 0)
    assert table32(second, table32(first)) == crc.crc32(first + second)
    assert table16(first) == crc.crc16(first)


@pytest.mark.parametrize("size", [0, 1, 32, 63, 64, 65, 200])
@pytest.mark.parametrize("message", [b"", bytes(range(200))], ids=["empty", "long"])
def test_the_mac_is_hmac_sha256_with_a_key_of_any_size(size, message):
    secret = bytes(range(1, size + 1))
    assert Key(secret).sign(message) == hmac.digest(secret, message, hashlib.sha256)[:16]


def test_a_mac_must_be_whole_and_right():
    key = Key(b"secret")
    mac = key.sign(b"text")
    assert key.verify(b"text", mac)
    flipped = [(int.from_bytes(mac) ^ 1 << bit).to_bytes(16) for bit in range(128)]
    for wrong in (b"", mac[:-1], mac + b"\0", *flipped):
        assert not key.verify(b"text", wrong)


def test_a_key_keeps_its_bytes_as_given_however_long():
    assert Key(bytes(range(80))).secret == bytes(range(80))
