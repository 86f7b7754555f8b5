"""An event as it is stored, and the hash that ties it to the one before."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.events import Event

TEXT_MAX = 2000
DATA_MAX = 60_000
_SURROGATE = re.compile("[\ud800-\udfff]")
_JSON = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=str)
_DECODE = json.JSONDecoder(parse_constant=str).raw_decode


class Row(NamedTuple):
    """The columns between `number` and `hash`."""

    time_ms: int
    trusted: int
    boot: str
    uptime_ms: int
    kind: str
    subject: str
    text: str
    who: str
    why: str
    data: str

    @property
    def stamp(self) -> Stamp:
        return Stamp(self.boot, self.uptime_ms, self.time_ms, bool(self.trusted))

    @property
    def size(self) -> int:
        """About what it takes on the disk."""
        text = self.boot + self.kind + self.subject + self.text + self.who + self.why + self.data
        return 70 + len(text.encode())


def clean(text: str) -> str:
    """UTF-8 has no way to write half of a surrogate pair."""
    return text if text.isascii() else _SURROGATE.sub("\ufffd", text)


def as_row(event: Event) -> Row:
    stamp = event.stamp
    try:
        data = clean(_JSON.encode(dict(event.data)))
    except (ValueError, TypeError, RecursionError):
        data = '{"left_out":"it was not JSON"}'
    if len(data) > DATA_MAX:
        data = '{"left_out":"it was too long"}'
    kind, subject, text, who, why = (
        clean(each if len(each) <= TEXT_MAX else each[: TEXT_MAX - 1] + "…")
        for each in (event.kind, event.subject, event.text, event.who, event.why)
    )
    when = int(stamp.time_ms), int(stamp.trusted), clean(stamp.boot), int(stamp.uptime_ms)
    return Row(*when, kind, subject, text, who, why, data)


def link(before: bytes, columns: Iterable[object]) -> bytes:
    """`columns` are all but the hash. Each goes in as a netstring."""
    fields = list(map(str, columns))
    text = "".join([f"{len(f) if f.isascii() else len(f.encode())}:{f}," for f in fields])
    return hashlib.sha256(before + text.encode()).digest()


def read_data(text: str) -> dict[str, Any]:
    """An edited event can still be read."""
    try:
        data, _ = _DECODE(text)
    except (ValueError, TypeError, RecursionError):
        return {}
    return data if isinstance(data, dict) else {}
