"""Words for the messages that only divided sites, and those with SCI-TDS, have."""

from __future__ import annotations

from collections.abc import Callable

from trackproof.link import totals
from trackproof.link.messages import Message
from trackproof.tools.sniff.names import Lists
from trackproof.tools.sniff.row_words import name_in, report, word_for

_KEYS = {
    totals.ONE_KEY: "one key",
    totals.NEXT_KEY_HELD: "the next key is held",
    totals.NEXT_KEY_IN_USE: "the next key is in use",
}


def _totals(lists: Lists, head: int, incarnation: int, age_ms: int, *row: int) -> str:
    whose = f"{name_in(lists, 'lent head', head)}, incarnation {incarnation:08x}"
    return f"{whose}, {age_ms} ms old: {report(lists, *row)}"


def _next_key(_: Lists, _tag: bytes) -> str:
    return "its sender holds a next key"


def _link_status(lists: Lists, link: int, fresh: int, keys: int) -> str:
    heard = "heard" if fresh else "silent"
    return f"{name_in(lists, 'link', link)} is {heard}; {word_for(_KEYS, 'key state', keys)}"


BETWEEN_UNITS = (totals.TOTALS.kind, totals.NEXT_KEY.kind)  # These always have a MAC.
ENTRIES: list[tuple[Message, str, Callable[..., str]]] = [
    (totals.TOTALS, "totals", _totals),
    (totals.NEXT_KEY, "next key", _next_key),
    (totals.LINK_STATUS, "link status", _link_status),
]
