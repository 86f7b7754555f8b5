"""A unit with SCI-TDS sends the same bytes on MicroPython as on CPython."""

from tests.portable.sci_tds import record
from tests.portable.tapes import replay


def test_both_channels(bench, library):
    channels, _ = record(bench)
    for channel in channels:
        (figures,) = replay(library, *channel, heap_kb=384)
        assert figures["sent"] > 5000
