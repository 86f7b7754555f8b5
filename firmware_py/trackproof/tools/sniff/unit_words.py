"""Words for the messages that only divided sites, and those with SCI-TDS, have."""

from __future__ import annotations

from collections.abc import Callable

from trackproof.link import block_ends, totals
from trackproof.link.messages import Message
from trackproof.tools.sniff.names import Lists
from trackproof.tools.sniff.row_words import COMMANDS, name_in, report, state_text, word_for
from trackproof.tools.wording import counted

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


def _block_end(_: Lists, at: int, state: int, reason: int, blocks: int, *request: int) -> str:
    kind, number, taken = request
    text = f"shared {state_text({}, at, state, reason, 0)}"
    text += f", {counted(blocks, 'block')} given" if blocks else ""
    text += f"; request {number} is for {word_for(COMMANDS, 'command', kind)}" if kind else ""
    return text + (f", and takes up request {taken}" if kind and taken else "")


def _requests(lists: Lists, section: int, *kinds: int) -> str:
    asks = zip(("this end", "the other end"), kinds, strict=True)
    words = [f"{end} asks for {word_for(COMMANDS, 'command', kind)}" for end, kind in asks if kind]
    return f"{name_in(lists, 'section', section)}: {', '.join(words) or 'neither end asks'}"


# These always have a MAC.
BETWEEN_UNITS = (totals.TOTALS.kind, totals.NEXT_KEY.kind, block_ends.BLOCK_END.kind)
ENTRIES: list[tuple[Message, str, Callable[..., str]]] = [
    (totals.TOTALS, "totals", _totals),
    (totals.NEXT_KEY, "next key", _next_key),
    (totals.LINK_STATUS, "link status", _link_status),
    (block_ends.BLOCK_END, "block end", _block_end),
    (block_ends.REQUESTS, "requests", _requests),
]
