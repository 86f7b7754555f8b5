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
    HEAD_HEALTH,
    HEALTH,
    STATUS,
    SUPERVISOR,
)
from trackproof.link.ticks import MASK
from trackproof.vital.timer import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from trackproof.channel.interfaces import Port
    from trackproof.link.messages import Message, Row
    from trackproof.vital.evaluator import Evaluator
    from trackproof.vital.inputs import Head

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
        heads: Sequence[Head] = (),
    ) -> None:
        self._port = port
        self._identity = identity
        self._session = session
        self._framer = Framer(digest)
        self._evaluator = evaluator
        self._health = health
        self._heads = heads
        self._sequence = 0
        self._events = 0  # Changes and answers share one numbering, so that a gap shows.
        self._status: list[Row] = [(0, 0, 0, 0, 0)] * len(evaluator.sections)
        self._refresh = Timer(REFRESH_MS)

    def serve(self, now_ms: int, answers: list[tuple[int, int, int, int]]) -> None:
        """Call after the evaluator's cycle, with the answers that it gave."""
        self._report(now_ms)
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
        if self._refresh.run_out(now_ms):
            self._refresh.start(now_ms)
            changes = self._status
            self._send(now_ms, HEALTH, self._health())
            conditions = [(index, head.condition) for index, head in enumerate(self._heads)]
            self._send(now_ms, HEAD_HEALTH, conditions)
        self._send(now_ms, STATUS, changes)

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
