"""Logs what a network connection has dropped, but never so often that a flood fills the log."""

from __future__ import annotations

from collections.abc import Mapping

from trackproof.supervisor import events
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.events import Emit, Event

_APART_MS = 60_000


class DropLog:
    def __init__(self, emit: Emit, subject: str, letter: str) -> None:
        self._emit = emit
        self._subject = subject
        self._letter = letter
        self._logged: dict[str, int] = {}
        self._at: Stamp | None = None

    def note(self, totals: Mapping[str, int], at: Stamp) -> None:
        added = {cause: n - self._logged.get(cause, 0) for cause, n in totals.items()}
        added = {cause: n for cause, n in added.items() if n}
        if not added or (self._at and at.since(self._at) < _APART_MS):
            return
        self._logged, self._at = dict(totals), at
        words = ", ".join(f"{n:,} {cause.replace('_', ' ')}" for cause, n in added.items())
        data = {"channel": self._letter, "dropped": added}
        text = f"channel {self._letter}: it dropped {words}"
        self._emit(Event(at, events.LINK, self._subject, text, data))
