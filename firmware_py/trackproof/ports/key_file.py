"""The keys that commands are signed with: a first line with the version, then `ROLE HEX` lines."""

from __future__ import annotations

import os
import re
from codecs import BOM_UTF8
from pathlib import Path

from trackproof.link.mac import Key
from trackproof.ports.limited import SECRET_MAX, read_limited

_FIRST_LINE = "trackproof-keys 1"
_KEY_LINE = re.compile(rb"\s*([0-9]{1,3})\s+((?:[0-9a-fA-F]{2})+)\s*")


def write_keys(path: Path, secrets: dict[int, bytes]) -> None:
    lines = [_FIRST_LINE, *(f"{role} {secret.hex()}" for role, secret in secrets.items())]
    with open(path, "x", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write("\n".join(lines) + "\n")


def read_keys(path: Path) -> dict[int, Key]:
    """Raises ValueError, which names the line but never quotes it."""
    first, *lines = read_limited(path, SECRET_MAX).removeprefix(BOM_UTF8).splitlines() or [b""]
    if first.strip() != _FIRST_LINE.encode():
        raise ValueError(f"{path}:1: it is not a trackproof key file of version 1")
    keys = {}
    for number, line in enumerate(lines, 2):
        if not line.strip():
            continue
        found = _KEY_LINE.fullmatch(line)
        if not found:
            raise ValueError(f"{path}:{number}: expected a role and a key in hex")
        role = int(found[1])
        if role in keys:
            raise ValueError(f"{path}:{number}: role {role} already has a key")
        keys[role] = Key(bytes.fromhex(found[2].decode()))
    return keys
