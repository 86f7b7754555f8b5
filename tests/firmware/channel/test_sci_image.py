"""The image's tables for an interlocking, and what the compiler must know of the firmware."""

import json
from pathlib import Path

import pytest

from tests.support import SITES
from trackproof.channel.assembly import Assembly
from trackproof.channel.image import Image, ImageError
from trackproof.channel.sci_tds import Agreed
from trackproof.link.frame import OVERHEAD, PAYLOAD_MAX
from trackproof.link.mac import Key
from trackproof_profiles.design import read_design
from trackproof_profiles.files.document import Document, InputError
from trackproof_profiles.image.compiler import seal
from trackproof_profiles.sci_tds.traffic import FRAME_SIZE
from trackproof_profiles.wiring.traffic import bus_loads_ms, crosslink_bytes, wire_ms

SITE = (SITES / "counted.toml").read_text() + 'extra_contacts = ["door", "feed"]\n'
TABLE = """[sci_tds]\nname = "TDS"\ninterlocking = "EIL"\nrasta_id = 4294967295\ninterlocking_id = 0
detection_points = ["H1", "H2"]\nchecksum = "0aff"\nrasta_versions = ["0301"]\n"""


def unit(more=""):
    return read_design(Document(Path("site.toml"), SITE + TABLE + more)).units[0]


UNIT = unit('power_monitors = ["feed"]')


def edited(edit):
    tables = json.loads(UNIT.image.partition(b"\n")[2])
    edit(tables)
    return Image(seal(tables))


def agreed(keys):
    return Agreed(Assembly(Image(UNIT.image), 0, keys, bytes(8)), keys)


def test_the_channel_reads_what_the_site_says():
    found = agreed({17: Key(b"0123456789abcdef")})
    settings = found.settings
    assert (settings.own_id, settings.peer_id, settings.versions) == (2**32 - 1, 0, ("0301",))
    assert (settings.start_state, found.checksum) == (b"0123456789abcdef", b"\x0a\xff")
    assert [name.rstrip(b"_") for name in found.names] == [b"AT", b"BT", b"H1", b"H2", b"TDS"]
    assert found.supplies == [0, 2]


def test_a_start_state_of_the_wrong_size_is_refused():
    with pytest.raises(ImageError, match="key 17"):
        agreed({17: Key(bytes(32))})


@pytest.mark.parametrize(
    ("table", "row", "column", "value"),
    [
        ("rasta", 0, 8, 0),
        ("rasta", 0, 8, 4),
        ("rasta", 0, 0, 0),
        ("rasta", 0, 2, 600),
        ("rasta", 0, 3, 0),
        ("rasta", 0, 4, 1800),
        ("rasta", 0, 6, 21),
        ("sci_paths", 0, 0, 0),
        ("sci_sections", 0, 0, 1),
        ("sci_sections", 1, 2, 3),
        ("sci_points", 0, 0, 1),
        ("sci_tds", 0, 4, 0),
    ],
)
def test_a_number_that_does_not_fit_is_refused(table, row, column, value):
    with pytest.raises(ImageError, match=f"table {table}"):
        edited(lambda tables: tables[table][row].__setitem__(column, value))


@pytest.mark.parametrize("table", ["sci_tds", "rasta", "rasta_versions", "sci_paths"])
def test_a_missing_table_is_refused(table):
    with pytest.raises(ImageError, match=f"table {table}"):
        edited(lambda tables: tables.pop(table))


@pytest.mark.parametrize("name", ["AT_", "Ł", "x" * 21])
def test_a_name_must_fit_a_telegram_and_stand_for_one_thing(name):
    def rename(tables):
        tables["sci_sections"][1][1] = len(tables["text"])
        tables["text"].append(list(name.encode()))

    with pytest.raises(ImageError, match="table sci_tds"):
        edited(rename)


@pytest.mark.parametrize(
    ("listed", "cause"), [('["fed"]', 'did you mean "feed"'), ('["feed", "door"]', "list only one")]
)
def test_a_section_has_one_power_monitor_at_most(listed, cause):
    with pytest.raises(InputError, match=cause):
        unit(f"power_monitors = {listed}")


def test_the_crosslink_is_budgeted_for_a_full_frame_of_the_pipe():
    line = UNIT.wiring.crosslink[0]
    assert FRAME_SIZE == OVERHEAD + PAYLOAD_MAX
    assert bus_loads_ms(UNIT.wiring)[line] == wire_ms(crosslink_bytes(2) + FRAME_SIZE, line.baud)
