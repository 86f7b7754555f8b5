"""One unit of a divided site, with a neighbour on each side and an interlocking."""

import json

import pytest

from tests.hil.commission.sittings import WIRINGS, Made
from tests.hil.commission.trackside import Trackside, typed
from trackproof_hil.commission.derive import derive_tests
from trackproof_profiles.design import load_design

SITE, BIRCH = WIRINGS / "divided" / "site.toml", WIRINGS / "divided" / "birch.toml"


@pytest.fixture(scope="module")
def birch():
    return load_design(SITE, BIRCH)


def test_a_unit_has_tests_of_all_that_it_shares_and_none_of_relays_that_it_lacks(birch):
    ids = {test.id for test in derive_tests(birch)}
    assert ids >= {"link/Alder", "link/Cedar", "path/2", "head/H2", "report/BT", "point/H4"}
    assert ids >= {"block/AB/output", "block/AB/reset"}
    assert not [each for each in ids if each.startswith(("output", "block/BT", "head/H1"))]


@pytest.mark.parametrize(
    ("error", "test"),
    [
        ("link_crossed:Alder", "link/Alder"),
        ("link_key_wrong:Cedar", "link/Cedar"),
        ("head_reversed:H2", "head/H2"),
    ],
)
def test_an_error_beyond_the_unit_is_named(birch, error, test):
    made = Made(birch, test, plant=[error])
    assert made.named == made.planted


def test_a_person_is_led_through_a_reset_at_both_ends(tmp_path):
    record = tmp_path / "record.json"
    with Trackside(tmp_path, SITE, BIRCH) as site:
        said = site.commission("--only", "block/AB/reset", "--record", record, status=1)
    assert "have Alder give the unconditional reset of AB too" in said
    held = json.loads(record.read_text())
    passed = [test["id"] for test in held["tests"] if test["outcome"] == "passed"]
    assert (held["site"], passed) == ("Birch (Three units)", ["block/AB/reset"])


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (("commission", "--json", "out.json"), "say which unit is meant"),
        (("commission", "--unit", "Oak"), "unknown unit"),
        (("decommission", "AB", "--why", "closed"), "say which unit is meant"),
        (("decommission", "AT", "CT", "--why", "closed"), "AT is in Alder; CT is in Cedar"),
    ],
)
def test_a_record_is_of_one_unit(words, said):
    assert said in typed(words[0], SITE, *words[1:], status=2)


def test_decommissioning_keeps_what_a_neighbour_counts_with(tmp_path):
    record = tmp_path / "record.json"
    words = "--wiring", BIRCH, "--all", "--why", "closed", "--yes", "--record", record
    typed("decommission", SITE, *words)
    held = json.loads(record.read_text())
    stays = {each["what"]: each["needed_by"] for each in held["stays"]}
    assert (stays["head H4"], stays["head H3"]) == (["unit Cedar"], ["unit Alder"])
    assert "head H2" not in [each["what"] for each in held["freed"]]
    assert "AB is a block section, so decommission it at Alder too." in held["warnings"]
