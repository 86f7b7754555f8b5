"""A state folder as one ZIP file, from which a dead computer's unit is set up on a new one."""

from __future__ import annotations

import contextlib
import io
import json
import os
import re
import shutil
import sqlite3
import tempfile
import zipfile
from pathlib import Path

from trackproof.service import ServiceError, keys, stores, versions
from trackproof.service.archive import unpack
from trackproof.service.folder import LETTERS, StateFolder, replace_file
from trackproof.service.versions import Version

FORMAT = 1
SIZE_MAX = 200_000_000
FILES_MAX = 20_000
_RECORD = "trackproof-backup.json"
_PART = r"[^/\\\0.][^/\\\0]*"
_IN_VERSION = re.compile(rf"versions/([1-9][0-9]{{0,8}})/({_PART}(?:/{_PART}){{0,2}})")
_CARDS = "supervisor/cards.sqlite"
# A supervisor's settings, accounts, reset counters and secrets. Its log and trace are too big.
_SUPERVISORS = re.compile(rf"supervisor\.toml|relay\.key|supervisor/(?!.*\.sqlite|.*lock\Z){_PART}")


def pack(folder: StateFolder) -> bytes:
    """It may be done while the unit runs, since each file is replaced whole or is a database."""
    current = versions.installed(folder)
    files = {
        _RECORD: json.dumps({"format": FORMAT, "installed": current.number}).encode(),
        "keys": keys.checked_keys(folder.keys),
    }
    for channel, letter in enumerate(LETTERS):
        for stale in (True, False):
            if folder.store(channel, stale).exists():
                files[f"store-{letter}"] = folder.store(channel, stale).read_bytes()
    for version in versions.usable(folder):
        files |= {f"versions/{version.number}/{n}": data for n, data in version.files().items()}
    for path in (*folder.path.iterdir(), *folder.path.glob("supervisor/*")):
        name = path.relative_to(folder.path).as_posix()
        if _SUPERVISORS.fullmatch(name) and path.is_file() and not path.is_symlink():
            files[name] = path.read_bytes()
    if (cards := folder.path / _CARDS).is_file() and not cards.is_symlink():
        files[_CARDS] = _snapshot(cards)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return packed.getvalue()


def _snapshot(path: Path) -> bytes:
    """A database as it is between two transactions. One that is damaged goes as it is."""
    uri = f"{path.absolute().as_uri()}?mode=ro"
    with (
        contextlib.suppress(sqlite3.Error),
        contextlib.closing(sqlite3.connect(uri, uri=True)) as db,
    ):
        db.execute("BEGIN")
        db.execute("SELECT 1 FROM sqlite_master").fetchall()
        return db.serialize()
    return path.read_bytes()


class Backup:
    """Read and checked whole, before anything is written."""

    def __init__(self, path: Path) -> None:
        self._files = _unpack(path)
        self._versions: dict[int, dict[str, bytes]] = {}
        for name, data in self._files.items():
            if found := _IN_VERSION.fullmatch(name):
                self._versions.setdefault(int(found[1]), {})[found[2]] = data
        try:
            record = json.loads(self._files[_RECORD])
            if record["format"] != FORMAT:
                raise ServiceError(f"{path}: a later trackproof made this backup")
            self.version = self._try_out(int(record["installed"]))
        except (ValueError, LookupError, TypeError, OverflowError, RecursionError, OSError):
            raise ServiceError(f"{path}: is not a trackproof backup, or is damaged") from None

    def _try_out(self, number: int) -> Version:
        with tempfile.TemporaryDirectory() as scratch:
            folder = StateFolder(Path(scratch))
            for each, files in self._versions.items():
                versions.write(folder, each, files)
            keys.put_keys(folder.keys, self._files["keys"])
            try:
                keys.checked_keys(folder.keys)
                return versions.load(folder, number)
            except ServiceError:
                raise ValueError from None

    def restore(self, folder: StateFolder) -> None:
        """The caller holds the locks. A restore that was cut short can simply be done again."""
        if folder.installed() or any(folder.store(channel).exists() for channel in (0, 1)):
            raise ServiceError(
                f"{folder.path}: already holds a unit, whose stores may be newer than the backup's."
                " Move that folder aside first, or give another with --state."
            )
        if set(versions.numbers(folder)) - set(self._versions):
            raise ServiceError(f"{folder.versions}: holds other versions; move it aside first")
        if os.path.lexists(folder.keys) and folder.keys.read_bytes() != self._files["keys"]:
            raise ServiceError(f"{folder.keys}: is not the backup's; move it aside first")
        for channel, letter in enumerate(LETTERS):
            # It may lack a latch that was set after the backup, so no channel may trust it.
            if not folder.store(channel, stale=True).exists():
                data = self._files.get(f"store-{letter}", b"")
                replace_file(folder.store(channel, stale=True), data)
        stores.share_blocks(folder)
        keys.put_keys(folder.keys, self._files["keys"])
        for number, files in self._versions.items():
            shutil.rmtree(folder.versions / str(number), ignore_errors=True)
            versions.write(folder, number, files)
        self._restore_supervisor(folder)
        versions.switch(folder, self.version.number)

    def _restore_supervisor(self, folder: StateFolder) -> None:
        """What is there already stays. systemd gives the folder to the supervisor's user."""
        with contextlib.suppress(OSError):
            (folder.path / "supervisor").rmdir()  # If empty. It may be that user's already.
        for name, data in self._files.items():
            path = folder.path / name
            if (name == _CARDS or _SUPERVISORS.fullmatch(name)) and not os.path.lexists(path):
                path.parent.mkdir(0o750, exist_ok=True)
                replace_file(path, data, 0o640 if path.parent == folder.path else 0o600)


def _unpack(path: Path) -> dict[str, bytes]:
    try:
        return unpack(path, _RECORD, SIZE_MAX, FILES_MAX)
    except ServiceError as error:
        raise ServiceError(f"{path}: {error}") from None
    except ValueError:
        raise ServiceError(f"{path}: is not a trackproof backup, or is damaged") from None
