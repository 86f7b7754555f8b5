import hashlib
import hmac

import crcmod.predefined
from hypothesis import given
from hypothesis import strategies as st

from trackproof.link import crc
from trackproof.link.mac import Key


def test_published_check_values():
    assert crc.crc32(b"123456789") == 0x1697D06A
    assert crc.crc16(b"123456789") == crcmod.predefined.mkCrcFun("modbus")(b"123456789") == 0x4B37


@given(st.binary(), st.binary())
def test_the_table_for_micropython_agrees_with_crcmod(first, second):
    table32 = crc.by_table(crc.VITAL_POLYNOMIAL, 32, 0, 0xFFFFFFFF)
    table16 = crc.by_table(crc.MODBUS_POLYNOMIAL, 16, 0xFFFF, 0)
    assert table32(second, table32(first)) == crc.crc32(first + second)
    assert table16(first) == crc.crc16(first)


@given(st.binary(max_size=200), st.binary())
def test_the_mac_is_hmac_sha256(secret, message):
    assert Key(secret).sign(message) == hmac.digest(secret, message, hashlib.sha256)[:16]


def test_a_mac_must_be_whole_and_right():
    key = Key(b"secret")
    mac = key.sign(b"text")
    assert key.verify(b"text", mac)
    for wrong in (b"", mac[:-1], mac + b"\0", mac[:-1] + bytes([mac[-1] ^ 1])):
        assert not key.verify(b"text", wrong)
