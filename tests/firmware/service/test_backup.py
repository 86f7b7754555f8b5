import stat
import zipfile

import pytest

from tests.firmware.service.bungalow import BLOCKED
from trackproof.ports.file_store import FileStore
from trackproof.service import backup, locks, versions
from trackproof.service.folder import StateFolder


@pytest.fixture
def saved(bungalow, tmp_path):
    """Of a site that was renamed and has not run since. Its folder is then lost."""
    bungalow.install()
    bungalow.latch("SAT", BLOCKED)
    bungalow.edit('"Siding"', '"Brickworks"')
    bungalow.install()
    with locks.hold(bungalow.state, (0, 1), ""):
        bungalow.say("backup", tmp_path / "unit.zip")
    bungalow.dead, bungalow.state = bungalow.state, StateFolder(tmp_path / "new")
    return tmp_path / "unit.zip"


def test_a_restored_unit_has_its_versions_keys_and_blocks_but_is_not_trusted(bungalow, saved):
    assert stat.S_IMODE(saved.stat().st_mode) == 0o600
    assert "SAT is blocked." in bungalow.say("restore", saved)
    assert versions.usable(bungalow.state) == versions.usable(bungalow.dead)
    assert versions.installed_number(bungalow.state) == 2
    assert bungalow.state.keys.read_bytes() == bungalow.dead.keys.read_bytes()
    assert stat.S_IMODE(bungalow.state.keys.stat().st_mode) == 0o600
    for channel in (0, 1):
        warning, records = bungalow.at_start(channel)
        assert "may be out of date" in warning
        assert records[b"SAT"] == BLOCKED
        assert FileStore(bungalow.state.store(channel)).load()[1] is False


def test_the_surviving_computers_backup_gives_the_new_one_its_blocks(bungalow, tmp_path):
    bungalow.install()
    never_used = bungalow.state.store(0).read_bytes()
    bungalow.latch("SAT", BLOCKED)
    bungalow.state.store(0).write_bytes(never_used)
    bungalow.say("backup", tmp_path / "b.zip")
    bungalow.state = StateFolder(tmp_path / "new")
    bungalow.say("restore", tmp_path / "b.zip")
    assert bungalow.at_start(0)[1][b"SAT"] == BLOCKED


def test_nothing_is_overwritten(bungalow, saved):
    bungalow.state, before = bungalow.dead, saved.read_bytes()
    assert "already holds a unit" in bungalow.say("restore", saved, status=2)
    assert "already exists" in bungalow.say("backup", saved, status=2)
    assert saved.read_bytes() == before
    assert bungalow.at_start()[0] == ""


def test_other_keys_are_not_overwritten_but_a_restore_that_was_cut_short_goes_on(bungalow, saved):
    bungalow.state.make()
    bungalow.state.keys.write_bytes(b"mine")
    assert "keys: is not the backup's" in bungalow.say("restore", saved, status=2)
    assert bungalow.state.keys.read_bytes() == b"mine"
    bungalow.state.keys.write_bytes(bungalow.dead.keys.read_bytes())
    bungalow.say("restore", saved)


@pytest.mark.parametrize("name", ["image", "ports.json"])
def test_someones_file_is_not_replaced_by_a_link(bungalow, saved, name):
    bungalow.state.versions.mkdir(parents=True)
    (bungalow.state.path / name).write_text("mine")
    assert "is in the way" in bungalow.say("restore", saved, status=2)


def repack(path, change):
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()} | change
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"versions/2/image": b"worn"}, "is damaged"),
        ({"keys": b"trackproof-keys 1\n"}, "is damaged"),
        ({"trackproof-backup.json": b"[]"}, "is not a trackproof backup"),
        ({"trackproof-backup.json": b'{"format": 2}'}, "a later trackproof"),
        ({"big": bytes(100_001)}, "more than the limit"),
        (None, "is damaged"),
    ],
)
def test_a_bad_backup_is_refused_whole(bungalow, saved, monkeypatch, change, said):
    monkeypatch.setattr(backup, "SIZE_MAX", 100_000)
    repack(saved, change) if change else saved.write_bytes(saved.read_bytes()[:-100])
    assert said in bungalow.say("restore", saved, status=2)
    assert not bungalow.state.root.exists()


def test_only_a_units_own_files_are_unpacked(bungalow, saved, tmp_path):
    repack(saved, {"../stray": b"", "versions/2/../../../stray": b"", "store-A.new": b""})
    bungalow.say("restore", saved)
    assert not [*tmp_path.rglob("stray"), *tmp_path.rglob("store-A.new")]


def test_the_supervisors_small_files_go_with_the_unit(bungalow, tmp_path):
    bungalow.install()
    (bungalow.state.path / "supervisor").mkdir()
    kept = ["supervisor.toml", "supervisor/accounts.json"]
    for name in (*kept, "supervisor/events.sqlite", "supervisor/events.sqlite-wal"):
        (bungalow.state.path / name).write_text(name)
    bungalow.say("backup", tmp_path / "unit.zip")
    bungalow.state = new = StateFolder(tmp_path / "new")
    bungalow.say("restore", tmp_path / "unit.zip")
    files = [new.path / "supervisor.toml", *(new.path / "supervisor").iterdir()]
    assert [path.read_text() for path in files] == kept
    assert stat.S_IMODE(files[1].stat().st_mode) == 0o600


def test_it_takes_the_relays_key_and_names_the_files_that_it_leaves(bungalow, tmp_path):
    bungalow.install()
    (bungalow.state.path / "relay.key").write_text("secret")
    (bungalow.state.path / "supervisor.toml").write_text(
        '[panel]\ncertificate = "supervisor/own.pem"\nkey = "own.key"\n'
    )
    notes = bungalow.say("backup", tmp_path / "unit.zip").splitlines()[1:]
    assert [f"it lacks {bungalow.state.path / 'own.key'}," in note for note in notes] == [True]
    bungalow.state = StateFolder(tmp_path / "new")
    bungalow.say("restore", tmp_path / "unit.zip")
    key = bungalow.state.path / "relay.key"
    assert (key.read_text(), stat.S_IMODE(key.stat().st_mode)) == ("secret", 0o640)
