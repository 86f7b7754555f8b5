"""The keys that commands are signed with: a first line with the version, then `ROLE HEX` lines."""

from __future__ import annotations

import os
from pathlib import Path

from trackproof.link.mac import Key

_FIRST_LINE = "trackproof-keys 1"


def write_keys(path: Path, secrets: dict[int, bytes]) -> None:
    lines = [_FIRST_LINE, *(f"{role} {secret.hex()}" for role, secret in secrets.items())]
    with open(path, "x", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write("\n".join(lines) + "\n")


def read_keys(path: Path) -> dict[int, Key]:
    first, *lines = path.read_text(errors="replace").splitlines() or [""]
    if first != _FIRST_LINE:
        raise ValueError(f"{path}:1: it is not a trackproof key file of version 1")
    keys = {}
    for number, line in enumerate(lines, 2):
        try:
            role, secret = line.split()
            keys[int(role)] = Key(bytes.fromhex(secret))
        except ValueError:
            raise ValueError(f"{path}:{number}: expected a role and a key in hex") from None
    return keys
