"""Follows commands through the merged stream, so that a block never waits for the past."""

from __future__ import annotations

from collections.abc import Sequence

from trackproof.link.frame import Frame
from trackproof.link.messages import ANSWER, CHALLENGE, COMMAND, PRESSED, Message, Row

_ANSWERED_WITHIN_MS = 2000
_CLOCKS_APART_MS = 300

_Command = tuple[int, ...]  # A section, a role and a kind.


class Answers:
    def __init__(self) -> None:
        self._posted: dict[_Command, int] = {}
        self._open: dict[_Command, tuple[int, set[int]]] = {}  # When, and who has answered.

    def post(self, message: Message, rows: Sequence[Row], date: int) -> None:
        if message is COMMAND:
            self._posted.update((row[:3], date) for row in rows)

    def is_awaited(self, frame: Frame, date: int) -> bool:
        """Whether it is for someone who is giving a command now."""
        sent = [self._posted.get(row[1:4]) for row in ANSWER.unpack(frame.kind, frame.payload)]
        ours = [
            at is not None and -_CLOCKS_APART_MS <= date - at <= _ANSWERED_WITHIN_MS for at in sent
        ]
        return frame.kind == CHALLENGE.kind or (bool(ours) and all(ours))

    def under_way(self, position: int) -> bool:
        """Whether the stream stands between a command's beginning and its last answer."""
        return any(0 <= position - at < _ANSWERED_WITHIN_MS for at, _ in self._open.values())

    def follow(self, channel: int, frame: Frame, date: int) -> None:
        if self._open:
            self._open = {c: o for c, o in self._open.items() if date - o[0] < _ANSWERED_WITHIN_MS}
        for row in PRESSED.unpack(frame.kind, frame.payload):
            self._open.setdefault(row[1:4], (date, set()))
        for row in ANSWER.unpack(frame.kind, frame.payload):
            _, by = self._open.setdefault(row[1:4], (date, set()))
            by.add(channel)
            if len(by) > 1:
                del self._open[row[1:4]]
