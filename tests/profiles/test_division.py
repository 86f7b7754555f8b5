"""Dividing a site among units."""

import json
import tomllib
from pathlib import Path

import pytest

from tests.support import SITES
from trackproof.channel.image import Image, ImageError
from trackproof_profiles.design import load_design, read_design
from trackproof_profiles.examples import examples
from trackproof_profiles.files.document import Document, InputError
from trackproof_profiles.image.compiler import seal
from trackproof_profiles.site import division_reader
from trackproof_profiles.site.division import Border

THREE = (SITES / "three-units.toml").read_text()


def read(text, *replacements):
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new, 1)
    return read_design(Document(Path("site.toml"), text))


def divided(example, *elsewhere):
    """With those sections in a second unit."""
    text = (examples()[example] / "site.toml").read_text()
    rest = [name for name in tomllib.loads(text)["sections"] if name not in elsewhere]
    one, two = json.dumps(rest), json.dumps(elsewhere)
    return read(f"{text}\n[units.One]\nsections = {one}\n[units.Two]\nsections = {two}\n")


def bindings(design):
    images = [Image(unit.image) for unit in design.units]
    return [[image.text(row[1]) for row in image.rows("links")] for image in images]


def test_each_unit_gets_its_sections_and_borrows_the_heads_that_it_lacks():
    shares = read(THREE).site.division.shares
    assert [each.heads for each in shares.values()] == [("H1", "H2"), ("H3", "H4"), ("H5",)]
    assert shares["Birch"].borders == {
        "Alder": Border(("H3",), ("H2",), ("AB",)),
        "Cedar": Border(("H4",), (), ()),
    }
    assert shares["Cedar"].borders == {"Birch": Border((), ("H4",), ())}


def test_identities_are_unique_across_the_site_and_both_ends_agree_on_a_link():
    design = load_design(examples()["line"] / "site.toml")
    wirings = {unit.name: unit.wiring for unit in design.units}
    taken = [each for wiring in wirings.values() for each in wiring.identities]
    taken += [each.identity for wiring in wirings.values() for each in wiring.decoders()]
    assert (len(wirings), len(set(taken))) == (10, len(taken))
    agreed = bindings(design)
    assert [each[-1] for each in agreed[:-1]] == [each[0] for each in agreed[1:]]
    assert len({each[0] for each in agreed[1:]}) == 9
    keys = [link.key_number for wiring in wirings.values() for link in wiring.links.values()]
    assert (keys[::2], len(set(keys))) == (keys[1::2], 9)


def test_a_units_image_depends_on_neither_the_others_wiring_nor_their_own_sections():
    folder = examples()["line"]
    plain, wired = (load_design(folder / "site.toml", w) for w in (None, folder / "wiring.toml"))
    pairs = zip(plain.units, wired.units, strict=True)
    assert [one.name for one, other in pairs if one.image != other.image] == ["Birch"]
    pairs = zip(read(THREE).units, read(THREE, ("line@220", "line@230")).units, strict=True)
    assert all(one.image == other.image for one, other in pairs)


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ('"line@190" }', '"line@191" }', [False, True]),
        ('"line@160", reversed = true', '"line@160"', [True, False]),
        ('145", clear_delay_s = 0.2, resets = [', '145", resets = ["preparatory", ', [True, False]),
        ("heal_within_s = 2", "heal_within_s = 3", [True, True]),
        ('175", clear_delay_s = 0.2', '175", clear_delay_s = 5', [False, False]),
        ('["AB", "BT"]', '["BT", "AB"]', [False, False]),
    ],
)
def test_a_link_is_bound_to_just_what_its_ends_have_in_common(old, new, changed):
    before, after = bindings(read(THREE))[1], bindings(read(THREE, (old, new)))[1]
    assert [one != other for one, other in zip(before, after, strict=True)] == changed


def test_narrowed_to_a_unit_it_has_only_what_that_one_knows():
    design = read(THREE)
    cedar = design.narrowed("Cedar")
    assert [unit.name for unit in cedar.units] == ["Cedar"]
    assert (list(cedar.site.sections), list(cedar.site.heads)) == (["CT"], ["H5", "H4"])
    assert cedar.units[0].wiring.head_names() == ["H5", "H4"]
    with pytest.raises(InputError, match="several units; give the wiring file of one"):
        design.narrowed()


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ('["CT"]', '["CX"]', 33, 'unknown section "CX"; did you mean "CT"?'),
        ('["CT"]', '["BT"]', 22, "CT is in no unit"),
        ('["CT"]', '["CT", "AB"]', 33, "only two units can share a section"),
        ('["CT"]', "[]", 33, "sections"),
        ('["CT"]', '["CT"]\nheads = ["H3"]', 34, "H3 is already wired to Birch"),
        ('["CT"]', '["CT"]\nheads = ["H9"]', 34, 'unknown head "H9"'),
        ('["CT"]', '["CT"]\nhead = ["H5"]', 34, 'did you mean "heads"?'),
        ("units.Cedar", "units.BIRCH", 32, "differ only in capitals"),
        ('[units.Cedar]\nsections = ["CT"]', '[units]\nCedar = "CT"', 33, "table"),
        ('145",', '145", extra_contacts = ["X"],', 29, "no extra contact and no stick"),
        ('205",', '205", stick = { sections = ["BT"] },', 22, "BT must be in its unit, Cedar"),
        ('190" }', '190", forgive_touches = 1 }', 21, "H4 forgives touches between BT and CT"),
        ('130" }', '130", forgive_touches = 1 }', 19, "AB can't be shared"),
        ('160",', '160", forgive_touches = 1,', 20, "between AB and BT, so AB can't be shared"),
    ],
)
def test_a_wrong_division_is_refused_at_its_line(old, new, line, cause):
    with pytest.raises(InputError) as refused:
        read(THREE, (old, new))
    assert str(refused.value).startswith(f"site.toml:{line}: ")
    assert cause in str(refused.value)


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ("NEIGHBOURS_MAX", "Alder has 1 neighbouring units"),
        ("LENT_MAX", "Alder sends Birch the totals of 1 heads"),
        ("SHARED_MAX", "Alder shares 1 sections with Birch"),
    ],
)
def test_a_link_has_its_limits(monkeypatch, limit, cause):
    monkeypatch.setattr(division_reader, limit, 0)
    with pytest.raises(InputError, match=cause):
        read(THREE)


@pytest.mark.parametrize("example", ["mixed", "availability"])
def test_any_one_section_moved_to_another_unit_is_refused_or_runs(example):
    """Every bond between sections must be known to the reader, or the compiler would trip."""
    refusals, ran = [], 0
    for name in tomllib.loads((examples()[example] / "site.toml").read_text())["sections"]:
        try:
            first, second = divided(example, name).units
        except InputError as error:
            refusals.append(str(error))
        else:
            assert name not in Image(first.image).section_names()
            assert Image(second.image).section_names() == [name]
            ran += 1
    assert refusals
    assert ran or example == "availability"
    assert all("its unit" in each for each in refusals)


@pytest.mark.parametrize(
    ("one", "cause"), [("", "BT must be in its unit, One"), (', "BT"', "BT can't be shared")]
)
def test_a_supervisor_needs_the_unlisted_sections_that_meet_its_own(one, cause):
    """Or it would know nothing of works there, from which a vehicle can come by no head of its."""
    units = f'[units.One]\nsections = ["ST", "AT", "CT"{one}]\n[units.Two]\nsections = ["BT"]\n'
    with pytest.raises(InputError, match=f"ST must know of works in BT, at H2, so {cause}"):
        read((SITES / "supervised.toml").read_text() + units, ('"AT", "BT", "CT"', '"AT", "CT"'))


LOGIC = """
[logic]
inputs = ["key", "spare"]
outputs = ["west", "east"]
[logic.equations]
held = "AT * key + held * AB"
west = "held * unit.healthy"
east = "CT * unit.healthy"
"""


def test_each_unit_runs_the_logic_that_reads_its_sections():
    alder, birch, cedar = (unit.logic for unit in read(THREE + LOGIC).units)
    assert (alder.order, list(alder.outputs)) == (("held", "west"), ["west"])
    assert sorted(alder.inputs) == ["AB", "AT", "key", "spare", "unit.healthy"]
    assert birch is None
    assert (cedar.order, sorted(cedar.inputs)) == (("east",), ["CT", "unit.healthy"])


def test_logic_that_would_read_across_a_link_is_refused():
    with pytest.raises(InputError, match="reads AT, in Alder, and works with logic that reads CT"):
        read(THREE + LOGIC, ('"CT * unit', '"CT * held * unit'))


def test_a_claim_that_would_span_a_link_is_refused():
    """It can be proved of one cycle's relays, but two units don't see AB change at one time."""
    logic = LOGIC.replace('"CT * unit', '"BT * AB.occupied * unit')
    assert read(THREE + logic).units[1].logic
    with pytest.raises(InputError, match="reads BT, in Birch, and works with logic that reads AT"):
        read(THREE + logic + '[logic.never]\nboth = "west * east"\n')


BODY = read(THREE).units[1].image.partition(b"\n")[2]


@pytest.mark.shows("C4")
@pytest.mark.parametrize(
    ("table", "row", "column", "value"),
    [
        ("links", 0, 2, 16),
        ("link_ends", 0, 1, 1),
        ("link_ends", 0, 2, 0),
        ("link_ends", 0, 2, 1),
        ("link_ends", 2, 2, json.loads(BODY)["link_ends"][0][2]),
        ("link_ends", 0, 3, json.loads(BODY)["link_ends"][0][4]),
        ("borrowed_heads", 0, 0, 1),
        ("borrowed_heads", 0, 1, 0),
        ("lent_heads", 0, 1, 2),
        ("shared_sections", 0, 1, 9),
    ],
)
def test_an_image_whose_links_do_not_fit_is_refused(table, row, column, value):
    tables = json.loads(BODY)
    tables[table][row][column] = value
    with pytest.raises(ImageError, match=f"table {table}"):
        Image(seal(tables))
