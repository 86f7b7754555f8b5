"""The supervisor's line: status and answers go out, commands come in.

Nothing here waits. A cycle reads a bounded number of bytes and takes only so many requests, which
limits the time that the far end can cost it.
"""

from __future__ import annotations

from trackproof.link.frame import Frame, Framer
from trackproof.link.messages import (
    ANSWER,
    ASK,
    CHALLENGE,
    COMMAND,
    EXISTING,
    HEAD_HEALTH,
    HEALTH,
    PRESSED,
    STATUS,
    SUPERVISOR,
)
from trackproof.link.ticks import MASK
from trackproof.vital import codes
from trackproof.vital.timer import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from trackproof.channel.interfaces import Port
    from trackproof.channel.levels import Levels
    from trackproof.link.messages import Message, Row
    from trackproof.vital.evaluator import Evaluator
    from trackproof.vital.inputs import Contacts, Head

REFRESH_MS = 500


class Console:
    def __init__(
        self,
        port: Port,
        identity: int,
        session: int,
        digest: bytes,
        evaluator: Evaluator,
        health: Callable[[], list[Row]],
        levels: Levels,
        heads: Sequence[Head] = (),
        existing: Sequence[tuple[int, Contacts, int]] = (),
    ) -> None:
        self._port = port
        self._identity = identity
        self._session = session
        self._framer = Framer(digest)
        self._evaluator = evaluator
        self._health = health
        self._levels = levels
        self._heads = heads
        self._existing = existing  # A section, and where its old track relay is read.
        self._existing_said: list[Row] = []
        self._sequence = 0
        self._events = 0  # Changes and answers share one numbering, so that a gap shows.
        self._status: list[Row] = [(0, 0, 0, 0, 0)] * len(evaluator.sections)
        self._refresh = Timer(REFRESH_MS)

    def serve(self, now_ms: int, answers: list[tuple[int, int, int, int]]) -> None:
        """Call after the evaluator's cycle, with the answers that it gave."""
        self._report(now_ms)
        pressed = [button for button in self._evaluator.buttons if button.pressed]
        self._send(now_ms, PRESSED, [(self._number(),) + b.command + (b.name,) for b in pressed])
        challenges = []
        allowance = 4 * len(self._status) + 4
        for frame in self._framer.feed(self._port.read()):
            if frame.target != self._identity or allowance <= 0:
                continue
            for section, role in ASK.unpack(frame.kind, frame.payload)[:allowance]:
                allowance -= 1
                challenge = self._evaluator.challenge(now_ms, section, role)
                if challenge:
                    challenges.append((section, role, challenge))
            for section, role, kind, mac in COMMAND.unpack(frame.kind, frame.payload)[:allowance]:
                allowance -= 1
                outcome = self._evaluator.command(now_ms, section, role, kind, mac)
                if outcome is not None:
                    answers.append((section, role, kind, outcome))
        self._send(now_ms, CHALLENGE, challenges)
        self._send(now_ms, ANSWER, [(self._number(),) + answer for answer in answers])

    def _report(self, now_ms: int) -> None:
        changes = []
        for index, section in enumerate(self._evaluator.sections):
            status = (index, section.state, section.reason, section.detector.axles)
            if status != self._status[index][1:]:
                self._status[index] = (self._number(),) + status
                changes.append(self._status[index])
        refresh = self._refresh.run_out(now_ms)
        for message, rows in self._levels.news(refresh, bool(changes)):
            self._send(now_ms, message, rows)
        if refresh:
            self._refresh.start(now_ms)
            changes = self._status
            self._send(now_ms, HEALTH, self._health())
            conditions = [(index, head.condition) for index, head in enumerate(self._heads)]
            self._send(now_ms, HEAD_HEALTH, conditions)
            self._existing_said = []
        self._send(now_ms, STATUS, changes)
        existing = [(section, _shown(board, bit)) for section, board, bit in self._existing]
        if existing != self._existing_said:
            self._existing_said = list(existing)
            self._send(now_ms, EXISTING, existing)

    def _number(self) -> int:
        self._events = (self._events + 1) & MASK
        return self._events

    def _send(self, now_ms: int, message: Message, rows: Sequence[Row]) -> None:
        if not rows:
            return
        for payload in message.pack(rows):
            self._sequence = sequence = (self._sequence + 1) & MASK
            source, session = self._identity, self._session
            frame = Frame(
                message.kind, source, SUPERVISOR, session, sequence, now_ms, 0, 0, payload
            )
            self._port.write(self._framer.encode(frame))


def _shown(board: Contacts, bit: int) -> int:
    return codes.UNKNOWN if not board.fresh else codes.VACANT if board.closed(bit) else codes.HELD
