"""After a change: which tests are repeated, and which are carried over."""

from fnmatch import fnmatchcase

import pytest

from tests.hil.commission.records import LOOP, SIDING, Files
from tests.hil.commission.trackside import typed
from trackproof_hil.commission.model import FAILED, PASSED, Response, Result
from trackproof_hil.commission.record import RecordError
from trackproof_hil.commission.record.file import read

pytestmark = pytest.mark.shows("O1")
SIGNAL = '[signals]\n1 = { at = "west@269", toward = "end" }\n[heads]'


def check(book, repeated, carried):
    """Each pattern must match some test."""
    due = {test.id for test in book.to_do}
    for patterns, wanted in ((repeated, True), (carried, False)):
        for pattern in patterns.split():
            found = {e.id: e.id in due for e in book.record.tests if fnmatchcase(e.id, pattern)}
            assert set(found.values()) == {wanted}, (pattern, found)
    assert all(book.entry(id).repeat_because for id in due)


@pytest.mark.parametrize(
    ("sources", "old", "new", "repeated", "carried"),
    [
        (SIDING, "format = 1", "format = 1 # Checked.", "", "*"),
        (SIDING, "[heads]", SIGNAL, "", "*"),
        (SIDING, "west@270", "west@260", "head/H1 section/*", "head/H3 output/* reset/SAT/*"),
        (SIDING, ", reversed = true", "", "head/H3 section/51T/* section/SAT/*", "shunt/*"),
        (SIDING, "[tracks]", "[timing]\nreaction_s = 0.6\n[tracks]", "section/* output/*", ""),
        (SIDING, '"io.DO2"', '"io.DO3"', "output/2AT power", "output/51T head/* section/*"),
        (SIDING, "track.DI0", "track.DI1", "track_relay/* shunt/*", "head/* output/*"),
        (SIDING, "a-heads", "a-spare", "head/H1 head/H2", "shunt/*"),
        (SIDING, 'output = "io.DO7"', 'output = "io.DO6"', "*", ""),
        (SIDING, "main@250", "main@240", "shunt/* section/2AT/* section/51T/*", "section/SAT/*"),
        (SIDING, '"main@100"', '"main@100", frequency_hz = 1700', "shunt/*", "head/* output/*"),
        (SIDING, "main = { ", "main = { rusty = true, ", "shunt/*", "head/* output/*"),
        (SIDING, "120 }", "120, speed_kmh = 100 }", "section/SAT/* section/51T/*", "output/*"),
        (SIDING, "{ length_m = 120", "{ length_m = 150", "section/SAT/* section/51T/*", "head/*"),
        (SIDING[:1], "SAT =", "#", "head/H3 section/51T/* power", "output/* head/H1"),
        (SIDING[:1], "SAT =", "SBT =", "*SBT* section/51T/*", "output/51T output/2AT"),
        (LOOP, "io.DO9", "io.DO15", "lamp/attend-UAT", "lamp/attend-51T section/* output/*"),
        (LOOP, "io.DI23", "io.DI15", "key/* button/*", "section/* output/*"),
    ],
)
def test_a_change_repeats_what_it_could_affect(tmp_path, sources, old, new, repeated, carried):
    files = Files(tmp_path, sources)
    files.passed("old.json")
    files.edit(old, new)
    check(files.book(since="old.json"), repeated, carried)


@pytest.mark.parametrize(
    ("name", "repeated", "carried"),
    [
        ("H1", "head/H1 section/51T/*", "head/H3 section/SAT/* output/*"),
        ("Head h3", "head/H3 section/51T/* section/SAT/*", "head/H1 shunt/*"),
        ("2AT", "*/2AT* power", "head/* output/51T"),
        ("output SAT", "output/SAT power", "output/51T section/*"),
        ("board track", "track_relay/* shunt/*", "head/* output/51T"),
        ("channel B", "*", ""),
    ],
)
def test_replaced_equipment_repeats_its_tests(tmp_path, name, repeated, carried):
    files = Files(tmp_path)
    files.passed("old.json")
    check(files.book(since="old.json", replaced=[name]), repeated, carried)


def test_replacing_needs_a_known_name_and_an_earlier_record(tmp_path):
    files = Files(tmp_path)
    files.passed("old.json")
    with pytest.raises(RecordError, match='unknown equipment "head H22"; did you mean "head H2"'):
        files.book(since="old.json", replaced=["head H22"])
    with pytest.raises(RecordError, match="name it with --since"):
        files.book(replaced=["H2"])


def test_an_edited_profile_repeats_the_tests_of_what_uses_it(tmp_path):
    files, own = Files(tmp_path), tmp_path / "sensors" / "measured.toml"
    own.parent.mkdir()
    text = 'format = 1\nlike = "frauscher-rsr110"\ntitle = "Ours"\n[current]\nrest_ma = 5.0\n'
    own.write_text(text)
    files.edit("frauscher-rsr110", "measured")
    files.passed("old.json")
    own.write_text(text.replace("5.0", "5.3"))
    check(files.book(since="old.json"), "head/H3 section/SAT/*", "head/H1 shunt/*")


def test_other_firmware_or_an_unexplained_image_repeats_everything(tmp_path):
    files = Files(tmp_path, SIDING[:1])
    files.passed("old.json")
    check(files.book(since="old.json", version="99.0"), "*", "")
    first, *others = files.site.read_text().partition("[sections]\n")[2].splitlines(True)
    files.edit("".join([first, *others]), "".join([*others, first]))
    check(files.book(since="old.json"), "*", "")
    files.edit("west@270", "west@260")
    check(files.book(since="old.json"), "*", "")


def test_only_a_pass_is_carried(tmp_path):
    files = Files(tmp_path)
    book = files.passed("old.json")
    book.add(Result("power", FAILED, "a contact stayed closed"))
    (tmp_path / "old.json").write_text(book.json(), "utf-8")
    assert [test.id for test in files.book(since="old.json").to_do] == ["power"]


def test_what_passed_beside_a_fault_is_not_carried_past_its_mending(tmp_path):
    files = Files(tmp_path)
    book = files.passed("old.json")
    book.add(Result("output/SAT", FAILED, "", (), (Response("output", "SAT", "", ()),)))
    (tmp_path / "old.json").write_text(book.json(), "utf-8")
    check(files.book(since="old.json"), "*/SAT* power", "*/51T* head/*")
    book.add(Result("output/SAT", PASSED))
    check(book, "section/SAT/* power", "output/* head/*")


def test_a_list_with_nothing_to_repeat_commissions_nothing(tmp_path):
    files, listed = Files(tmp_path), tmp_path / "list.json"
    files.passed("old.json", kind="site")
    typed("commission", *files.words, "--since", tmp_path / "old.json", "--list", "--json", listed)
    assert "PASSED" not in typed("record", listed, status=1)
    assert not read(listed).commissioned


def test_the_command_lists_runs_and_carries(tmp_path):
    files, old, new = Files(tmp_path), tmp_path / "old.json", tmp_path / "new.json"
    first = files.passed("old.json").record.image
    before = old.read_bytes()
    files.edit('"io.DO2"', '"io.DO3"')
    words = "commission", *files.words, "--since", old
    listed = typed(*words, "--list")
    assert "output of 2AT in channel A: io.DO2" in listed
    assert "To make: 2." in listed
    typed(*words, "--record", new, "--only", "output", status=1)
    assert "Resuming" in typed(*words, "--record", new, "--html", tmp_path / "new.html")
    held = read(new)
    marks = {e.id: (e.standing.carried, e.standing.image, len(e.attempts)) for e in held.tests}
    assert [marks.pop(id) for id in ("output/2AT", "power")] == [(False, held.image, 1)] * 2
    assert set(marks.values()) == {(True, first, 1)}
    assert (held.since.sha256, old.read_bytes()) == (read(old).sha256, before)
    assert f"It passed under image <code>{first[:16]}" in (tmp_path / "new.html").read_text("utf-8")


def test_a_list_is_for_the_rig_of_the_earlier_record(tmp_path):
    files = Files(tmp_path)
    files.passed("old.json", kind="site")
    words = "commission", *files.words, "--since", tmp_path / "old.json"
    assert "stand as passed on site" in typed(*words, "--list")
    assert "don't count on the virtual rig" in typed(*words, status=2)
