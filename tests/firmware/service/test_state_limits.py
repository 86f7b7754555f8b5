import os
import shutil

from trackproof.ports.limited import STATE_MAX
from trackproof.service.backup import Backup


def test_a_backup_that_was_unpacked_and_zipped_again_is_the_same(bungalow, tmp_path):
    bungalow.install()
    bungalow.say("backup", tmp_path / "unit.zip")
    shutil.unpack_archive(tmp_path / "unit.zip", tmp_path / "unit")
    shutil.make_archive(tmp_path / "again", "zip", tmp_path, "unit")
    assert Backup(tmp_path / "again.zip").version == Backup(tmp_path / "unit.zip").version


def test_a_version_with_a_file_past_the_limit_is_not_used(bungalow, tmp_path):
    bungalow.install()
    os.truncate(bungalow.state.versions / "1" / "version.json", STATE_MAX + 1)
    said = bungalow.say("backup", tmp_path / "unit.zip", status=2)
    assert "version.json: is larger than the limit of 100 MB" in said
