"""A unit's keys, by name and fingerprint."""

from __future__ import annotations

from collections.abc import Iterator

from trackproof.ports.key_file import fingerprint
from trackproof.service import keys, start_state
from trackproof.service.link_keys import LinkKeys, channels

_OWN = ("signaller", "technician", "heads on a network")


def key_rows(held: LinkKeys) -> Iterator[tuple[str, str, str]]:
    """Each has a remark, which may be empty."""
    left = dict(held.secrets)
    for name, number in zip(_OWN, keys.NUMBERS, strict=True):
        yield name, fingerprint(left.pop(number)), ""
    for neighbour, number in held.numbers.items():
        key, following = left.pop(number, b""), left.pop(number + 1, b"")
        yield f"link to {neighbour}", fingerprint(key) if key else "MISSING", ""
        if key and following:
            remark = "in use, so the old key can be retired"
            if waiting := held.unheard(neighbour):
                remark = f"{channels(waiting)} yet to hear {neighbour} use it"
            yield f"link to {neighbour}, next", fingerprint(following), remark
    if state := left.pop(start_state.NUMBER, b""):
        yield "RaSTA start state", fingerprint(state), ""
    elif held.version.outside.paths:
        yield "RaSTA start state", "standard", "it is no secret"
    for number, secret in left.items():
        yield f"number {number}", fingerprint(secret), "not used by this version"
