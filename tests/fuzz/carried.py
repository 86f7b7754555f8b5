"""Targets for what a person gives to `trackproof key`."""

import json
import re

from tests.fuzz.tape import as_file, random_tapes
from trackproof.ports.key_file import fingerprint
from trackproof.service import ServiceError
from trackproof.service.carried_key import CarriedKey, read_carried
from trackproof.service.start_state import FORMS, parse_start_state

WORDS = (b'"', b"null", b"[" * 2000, b"9" * 5000, b"true", b"0x", b"#", b"\n", b"A=", b"f", b"\xff")


def key_seeds():
    first, second = (tape[:32].ljust(32) for tape in random_tapes()[:2])
    made = CarriedKey("Line", ("Alder", "Birch"), False, first)
    changed = CarriedKey("Łąka", ('a "b"', "c"), True, second, fingerprint(first))
    damaged = made.encode().replace(first.hex().encode(), second.hex().encode())
    return [made.encode(), changed.encode(), damaged]


def carried_key(data):
    """A link's key, as it is carried between units."""
    path = as_file(data)
    try:
        carried = read_carried(path)
    except ServiceError as error:
        refusal = str(error)
    else:
        assert json.loads(carried.encode()) == json.loads(data)
        return True
    assert refusal.startswith(f"{path}: ")
    assert not re.search("[0-9a-fA-F]{8}", refusal.removeprefix(str(path)))
    return False


def state_seeds():
    named = b"# Ours.\r\nA = 0xAFB16782\r\nB = 0x304C59DE\r\nC = 0x98BADCFE\r\nD = 0x10325476\r\n"
    return [named, b"0123456789abcdef" * 2, b"01234567, 89abcdef, 76543210, fedcba98 0"]


def start_state(data):
    """RaSTA's MD4 start state, as it is typed."""
    text = data.decode(errors="replace")
    try:
        state = parse_start_state(text, "typed")
    except ServiceError as error:
        refusal = str(error)
    else:
        bare = " ".join(line.partition("#")[0] for line in text.lower().splitlines())
        digits = re.sub(r"0x|[^0-9a-f]", "", re.sub(r"[a-d]\s*[=:]", "", bare))
        assert len(state) == 16
        assert state.hex() == digits
        return True
    assert refusal == f"typed: expected four words of eight digits: {FORMS}"
    return False
