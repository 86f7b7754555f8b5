"""Events as CSV and as JSON, a piece at a time."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta

from trackproof.supervisor.log.search import Entry

COLUMNS = (
    *("number", "time_utc", "trusted", "kind", "subject", "text", "who", "why", "data"),
    *("time_ms", "boot", "uptime_ms", "hash"),
)
_MARK = "\ufeff"  # Without it, Excel garbles names.


def as_csv(entries: Iterable[Entry]) -> Iterator[str]:
    yield _MARK + _line(COLUMNS)
    for entry in entries:
        data = json.dumps(entry.data, ensure_ascii=False, separators=(",", ":"))
        more = {"time_utc": _utc(entry.time_ms), "trusted": int(entry.trusted), "data": data}
        cells = vars(entry) | more
        yield _line(cells[column] for column in COLUMNS)


def as_json(entries: Iterable[Entry]) -> Iterator[str]:
    """An array, with an event on each line."""
    yield "["
    for place, entry in enumerate(entries):
        yield (",\n" if place else "\n") + json.dumps(vars(entry))
    yield "\n]\n"


def _utc(time_ms: int) -> str:
    try:
        moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=time_ms)
    except OverflowError:
        return ""
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _line(cells: Iterable[object]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(_inert(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue()


def _inert(cell: str) -> str:
    """A spreadsheet would take some text for a formula, and some drop a NUL and then do so."""
    cell = cell.replace("\0", "\ufffd")
    risky = cell.startswith(("\t", "\r", "\n")) or cell.lstrip().startswith(tuple("=+-@"))
    return "'" + cell if risky else cell
