"""A unit's keys: a first line with the version, then `NUMBER HEX` lines."""

from __future__ import annotations

import os
import re
from codecs import BOM_UTF8
from hashlib import sha256
from pathlib import Path

from trackproof.link.mac import Key
from trackproof.ports.limited import SECRET_MAX, read_limited

_FIRST_LINE = "trackproof-keys 1"
_KEY_LINE = re.compile(rb"\s*([0-9]{1,9})\s+((?:[0-9a-fA-F]{2})+)\s*")


def encode_keys(secrets: dict[int, bytes]) -> bytes:
    lines = [_FIRST_LINE, *(f"{number} {secret.hex()}" for number, secret in secrets.items())]
    return "\n".join(lines).encode() + b"\n"


def write_keys(path: Path, secrets: dict[int, bytes]) -> None:
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(encode_keys(secrets))


def read_keys(path: Path) -> dict[int, Key]:
    return {number: Key(secret) for number, secret in read_secrets(path).items()}


def read_secrets(path: Path) -> dict[int, bytes]:
    return decode_keys(read_limited(path, SECRET_MAX), path)


def decode_keys(data: bytes, path: Path) -> dict[int, bytes]:
    """Raises ValueError, which names the line but never quotes it."""
    first, *lines = data.removeprefix(BOM_UTF8).splitlines() or [b""]
    if first.strip() != _FIRST_LINE.encode():
        raise ValueError(f"{path}:1: it is not a trackproof key file of version 1")
    secrets = {}
    for number, line in enumerate(lines, 2):
        if not line.strip():
            continue
        found = _KEY_LINE.fullmatch(line)
        if not found:
            raise ValueError(f"{path}:{number}: expected a role and a key in hex")
        role = int(found[1])
        if role in secrets:
            raise ValueError(f"{path}:{number}: role {role} already has a key")
        secrets[role] = bytes.fromhex(found[2].decode())
    return secrets


def fingerprint(secret: bytes) -> str:
    """For people to compare, even by telephone. It tells nothing of a random key."""
    return sha256(b"trackproof key fingerprint\0" + secret).digest()[:8].hex("-", 2)
