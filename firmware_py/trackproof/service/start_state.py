"""RaSTA's MD4 start state, as the interlocking's engineer would write it down."""

from __future__ import annotations

import re

from trackproof.service import ServiceError

NUMBER = 17  # Among the keys.
SIZE = 16
FORMS = "A, B, C and D in hex, as in `67452301 efcdab89 98badcfe 10325476`"
_WORD = r"(?:{}\s*[=:]\s*)?(?:0x)?([0-9a-f]{{8}})u?"
_STATE = re.compile(r"[\s,;]*".join(map(_WORD.format, "abcd")) + "[,;]?", re.IGNORECASE | re.ASCII)
_LENGTH_MAX = 400


def parse_start_state(text: str, source: str) -> bytes:
    """Raises ServiceError, which never quotes the text."""
    lines = (line.partition("#")[0] for line in text.removeprefix("\ufeff").splitlines())
    bare = " ".join(" ".join(lines).split())
    if not (found := len(bare) <= _LENGTH_MAX and _STATE.fullmatch(bare)):
        raise ServiceError(f"{source}: expected four words of eight digits: {FORMS}")
    return bytes.fromhex("".join(found.groups()))
