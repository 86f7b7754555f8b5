"""Taking sections out of service for good."""

import pytest

from tests.hil.commission.records import LOOP, SIDING, Files
from tests.hil.commission.trackside import Trackside, typed
from tests.support import SITES, unix_only
from trackproof_hil.commission.record.file import read

pytestmark = pytest.mark.shows("O7")
WHY = "--why", "the track is <lifted>"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def records(folder):
    return [read(path) for path in sorted(folder.glob("*-decommissioning-*.json"))]


def test_the_record_says_what_is_freed_what_stays_and_what_to_repeat(tmp_path):
    files = Files(tmp_path, LOOP)
    files.edit('sections = ["MAT"]', 'sections = ["MAT", "UAT"]')
    typed("decommission", *files.words, "UAT", *WHY, "--by", "the engineer", person=lambda _: "y")
    (held,) = records(tmp_path)
    assert (held.by, held.why, held.whole_site) == ("the engineer", WHY[1], False)
    assert held.image == files.book().record.image
    freed = {each.what: each.where for each in held.freed}
    assert freed["output UAT"] == ["A io.DO1", "B io.DO1"]
    assert {"head H1", "button reset-UAT", "lamp attend-UAT"} < set(freed)
    stays = {each.what: each.needed_by for each in held.stays}
    assert (stays["head H2"], stays["button reset-MAT"]) == (["51T"], ["MAT"])
    assert not set(freed) & set(stays)
    assert "nothing detects a vehicle on west@60 to 170" in held.warnings[0]
    assert "take UAT out of its sections" in held.warnings[1]
    assert held.sections[0].proof == ["Confirmed by the engineer: it is open at the interlocking."]
    (page,) = tmp_path.glob("*.html")
    for words in (held.image, held.sha256, "the track is &lt;lifted&gt;", "Signatures"):
        assert words in page.read_text("utf-8")


def test_the_tests_that_it_names_are_due_once_the_section_is_gone(tmp_path):
    files = Files(tmp_path, SIDING[:1])
    files.passed("old.json")
    typed("decommission", *files.words, "SAT", *WHY, "--yes")
    files.edit("SAT =", "#")
    named = {each.id for each in records(tmp_path)[0].repeat}
    assert {"head/H3", "section/51T/H3", "power"} <= named
    assert named <= {test.id for test in files.book(since="old.json").to_do}


def test_a_sequenced_neighbour_is_warned_of():
    said = typed("decommission", SITES / "acceptance" / "circuits.toml", "3CT", *WHY, "--yes")
    assert "3BT is sequenced, and a train that leaves it for 3CT will disturb it" in said


def test_the_whole_site_frees_everything_and_no_record_is_overwritten(tmp_path):
    files = Files(tmp_path)
    for _ in range(2):
        typed("decommission", *files.words, "--all", *WHY, "--yes")
    first, _ = records(tmp_path)
    assert (first.whole_site, first.stays, first.repeat) == (True, [], [])
    assert {"channel A", "board io of channel B", "joint J2"} < {each.what for each in first.freed}
    path = min(tmp_path.glob("*.json"))
    assert "exists" in typed("decommission", files.site, "--all", *WHY, "--record", path, status=2)
    assert "of decommissioning" in typed("commission", files.site, "--record", path, status=2)


@pytest.mark.parametrize("answer", ["no", None])
def test_without_word_that_the_output_is_open_nothing_is_recorded(tmp_path, answer):
    said = typed("decommission", SIDING[0], "SAT", *WHY, person=lambda _: answer, status=1)
    assert "Nothing was recorded" in said
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["SAX", *WHY], 'did you mean "SAT"'),
        (WHY, "name the sections"),
        (["SAT", "--all", *WHY], "name the sections"),
        (["SAT", "--why", " "], "needs a reason"),
        (["SAT", *WHY, "--state", "unit"], "go with --user"),
        (["SAT", *WHY, "--record", "nowhere/it.json"], "there is no folder"),
    ],
)
def test_what_is_refused(words, cause):
    assert cause in typed("decommission", SIDING[0], *words, "--yes", status=2)


@unix_only
def test_a_running_unit_blocks_the_section_and_proves_its_relays_down(tmp_path):
    with Trackside(tmp_path, *SIDING) as site:
        site.skip(2)
        assert site.world.contact_closed("2AT")
        site.say("decommission", "2AT", *WHY, "--user", "on-call")
        assert (site.section("2AT").state, site.world.contact_closed("2AT")) == ("blocked", False)
        assert site.event("command", lambda each: WHY[1] in each.why).who == "on-call"
    (held,) = records(tmp_path)
    assert "read their output relays down" in held.sections[0].proof[0]


@unix_only
def test_a_welded_contact_beneath_the_block_is_no_proof(tmp_path):
    with Trackside(tmp_path, *SIDING) as site:
        site.skip(2)
        site.call(site.world.outputs["2AT"][1].welded.impose)
        said = site.say("decommission", "2AT", *WHY, "--user", "on-call", "--yes", status=1)
    assert "channel B does not read the output relay of 2AT down" in said
    assert not records(tmp_path)


def test_a_page_that_was_not_named_overwrites_nothing(tmp_path):
    (tmp_path / "notes.html").write_text("mine")
    words = "SAT", *WHY, "--yes", "--record", "notes.json"
    assert "is in the way" in typed("decommission", SIDING[0], *words, status=2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
