"""Reads the ZIP files that backups and bundles are. They may come from anyone."""

from __future__ import annotations

import zipfile
import zlib
from pathlib import Path

from trackproof.service import ServiceError

_SAFE_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def unpack(
    path: Path, manifest: str, size_max: int, files_max: int, unwanted: str = ""
) -> dict[str, bytes]:
    """By their names from where `manifest` lies, since zipping a folder again adds a level.

    Raises ValueError if it is damaged, and a ServiceError that doesn't name it if it is too large.
    """
    if path.exists() and not path.is_file():
        raise ServiceError("is not a file")
    if path.stat().st_size > 2 * size_max:
        raise ServiceError(f"is over the limit of {2 * size_max // 1_000_000} MB")
    try:
        with zipfile.ZipFile(path) as archive:
            tops = [n.removesuffix(manifest) for n in archive.namelist() if _is(n, manifest)]
            top = tops[0] if len(tops) == 1 else ""
            members = {
                each.filename.removeprefix(top): each
                for each in archive.infolist()
                if each.filename.startswith(top) and not each.is_dir()
            }
            members.pop(unwanted, None)
            if len(members) > files_max or sum(e.file_size for e in members.values()) > size_max:
                limit = f"{size_max // 1_000_000} MB and {files_max:,} files"
                raise ServiceError(f"holds more than the limit of {limit}")
            # With any other method, a small file can swell past the size that it declares.
            if any(each.compress_type not in _SAFE_METHODS for each in members.values()):
                raise ValueError
            return {name: archive.open(e).read(e.file_size + 1) for name, e in members.items()}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise ValueError from None


def _is(name: str, base: str) -> bool:
    return name.rpartition("/")[2] == base
