import pytest

from trackproof.link.sci import codes
from trackproof.link.sci.telegram import Telegram, pad
from trackproof.link.sci.words import describe

pytestmark = pytest.mark.shows("C17")


def told(kind, *values, checksum=b""):
    return describe(Telegram(kind, pad("1T"), pad("EIL"), values, checksum).encode())


def test_a_telegram_is_told_with_its_fields_but_for_those_that_do_not_apply():
    assert told(codes.INIT_START) == '"start of initialisation" from 1T to EIL'
    assert told(codes.STATUS, codes.VACANT, codes.NO, 0xFFFF, 255, 255, codes.BY_PASSING) == (
        '"occupancy status" from 1T to EIL: vacant, trigger: passing'
    )
    assert told(codes.VERSION_ANSWER, codes.MATCH, 3, checksum=b"\xc0\xde") == (
        '"version answer" from 1T to EIL: match, version 3, checksum c0de'
    )


def test_other_bytes_are_shown_with_what_is_wrong():
    assert describe(b"\x20\x07") == (
        "a telegram with a formal error (a telegram has 43 to 128 bytes, not 2): 2007"
    )
