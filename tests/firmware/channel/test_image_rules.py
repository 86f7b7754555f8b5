"""Images that have a good digest but were written wrongly."""

import json
from hashlib import sha256

import pytest

from tests.support import ROOT, SITES
from trackproof.channel.image import Image, ImageError
from trackproof_profiles.design import load_design
from trackproof_profiles.image.compiler import seal

pytestmark = pytest.mark.shows("C4")

BODY = load_design(ROOT / "tests" / "fuzz" / "site.toml").units[0].image.partition(b"\n")[2]


@pytest.mark.parametrize(
    ("table", "row", "column", "value"),
    [
        ("text", 0, 0, 256),
        ("text", 0, 0, 255),
        ("timing", 0, 0, 0),
        ("timing", 0, 2, 1 << 30),
        ("channels", 0, 1, 1),
        ("lines", 0, 2, 0),
        ("heads", 0, 2, 999),
        ("heads", 0, 2, 1),
        ("boards", 0, 1, 1),
        ("relays", 0, 3, 1),
        ("relays", 0, 5, 8),
        ("sections", 1, 2, 0),
        ("axle_counters", 0, 1, 0),
        ("bounds", 0, 1, 1),
        ("bounds", 0, 2, 2),
        ("contacts", 0, 2, 1),
        ("neighbours", 0, 1, 9),
        ("extra_contacts", 0, 4, 1),
    ],
)
def test_a_number_that_does_not_fit_is_refused(table, row, column, value):
    tables = json.loads(BODY)
    tables[table][row][column] = value
    with pytest.raises(ImageError, match=f"table {table}"):
        Image(seal(tables))


@pytest.mark.parametrize("table", sorted(json.loads(BODY).keys() - {"neighbours"}))
def test_a_missing_row_is_refused(table):
    tables = json.loads(BODY)
    del tables[table][0]
    with pytest.raises(ImageError):
        Image(seal(tables))


def test_an_overlay_that_is_also_a_host_is_refused():
    tables = json.loads(BODY)
    Image(seal(tables | {"overlays": [[0, 1]]}))
    with pytest.raises(ImageError, match="table overlays"):
        Image(seal(tables | {"overlays": [[0, 1], [1, 0]]}))


def test_nesting_without_end_is_refused():
    body = b"[" * 100_000
    with pytest.raises(ImageError, match="can't be read"):
        Image(b"trackproof-image 1 " + sha256(body).hexdigest().encode() + b"\n" + body)


def test_a_table_that_no_frame_numbers_may_be_long():
    """As with 2049 sections of 16 extra contacts each, which `check` accepts."""
    tables = json.loads(BODY)
    tables["extra_contacts"] *= 0x8001
    Image(seal(tables))


def wired(profile):
    wiring = ROOT / "tests" / "wirings" / f"siding-{profile}.toml"
    image = load_design(SITES / "acceptance" / "siding.toml", wiring).units[0].image
    return json.loads(image.partition(b"\n")[2])


@pytest.mark.parametrize(
    ("table", "column", "value"),
    [
        ("carriers", 1, 3),
        ("drivers", 3, 0xFFFF),
        ("registers", 3, 0),
        ("inverted", 1, 999),
        ("test_bits", 1, 999),
        ("test_bits", 2, 1),  # The other channel's board.
        ("test_bits", 3, 0),  # A relay's coil.
        ("interlocking", 1, 1),
        ("buttons", 2, 16),  # The link key is no role.
        ("buttons", 7, 1),
        ("lamps", 4, 0),
        ("lamps", 4, 999),
    ],
)
def test_real_wiring_that_does_not_fit_is_refused(table, column, value):
    tables = wired("wago-750")
    tables[table][0][column] = value
    with pytest.raises(ImageError, match=f"table {table}"):
        Image(seal(tables))


@pytest.mark.parametrize("table", ["boards", "carriers", "decoders", "drivers", "fences"])
def test_a_device_may_be_described_only_once(table):
    tables = wired("waveshare-rtu-relay")
    tables[table].append(tables[table][0])
    with pytest.raises(ImageError, match=f"table {table}"):
        Image(seal(tables))


def test_a_pulse_may_not_be_what_means_on_for_ever():
    tables = wired("waveshare-rtu-relay")
    next(row for row in tables["drivers"] if row[6])[6] = 0xFF00
    with pytest.raises(ImageError, match="table drivers"):
        Image(seal(tables))
