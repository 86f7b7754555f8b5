"""Follows commands through the merged stream, so that each is recorded once and a block never waits
for the past."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import Any

from trackproof.link.frame import Frame
from trackproof.link.messages import ANSWER, CHALLENGE, COMMAND, PRESSED, Message, Row

_ANSWERED_WITHIN_MS = 2000
_CLOCKS_APART_MS = 300

_Command = tuple[int, ...]  # A section, a role and a kind.


class Answers:
    def __init__(self, memo: Any, stopped: int) -> None:
        """`stopped` is the date of the memo."""
        self._posted: dict[_Command, int] = {}
        self._open: dict[_Command, tuple[int, set[int]]] = {}  # When, and who has answered.
        self._recorded = {tuple(each) for each in memo or ()}  # A channel, and then a command.
        self._stopped = stopped
        self._closed = False

    def memo(self) -> Any:
        """An orderly stop records a command that one channel has answered. The other will too."""
        half = [(*by, *command) for command, (_, by) in self._open.items() if len(by) == 1]
        owed = [(1 - channel, *command) for channel, *command in half if self._closed]
        return [*owed, *self._recorded]

    def close(self) -> None:
        self._closed = True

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

    def follow(self, channel: int, frame: Frame, date: int) -> Frame:
        """The frame, less any answer to a command that is already recorded."""
        if self._open:
            self._open = {c: o for c, o in self._open.items() if date - o[0] < _ANSWERED_WITHIN_MS}
        if date - self._stopped > _ANSWERED_WITHIN_MS:
            self._recorded.clear()
        for row in PRESSED.unpack(frame.kind, frame.payload):
            self._open.setdefault(row[1:4], (date, set()))
        rows = ANSWER.unpack(frame.kind, frame.payload)
        kept = [row for row in rows if (channel, *row[1:4]) not in self._recorded]
        self._recorded -= {(channel, *row[1:4]) for row in rows}
        for row in kept:
            _, by = self._open.setdefault(row[1:4], (date, set()))
            by.add(channel)
            if len(by) > 1:
                del self._open[row[1:4]]
        if len(kept) < len(rows):
            frame = copy(frame)
            frame.payload = b"".join(ANSWER.pack(kept))
        return frame
