"""Channel B's part in SCI-TDS: it carries records between the pipe and the `Countersigner`."""

from __future__ import annotations

import struct

from trackproof.channel.sci_tds import Part
from trackproof.link import countersign as said
from trackproof.link.pipe import ROOM
from trackproof.link.sci_health import SIGNING
from trackproof.vital import codes
from trackproof.vital.countersigner import Countersigner

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.channel.sci_tds import Agreed

_RECORDS = 12  # In a cycle, for each frame that the pipe may use. A frame holds nine at most.


class Checker(Part):
    HEALTH = SIGNING

    def __init__(self, agreed: Agreed, salt: bytes) -> None:
        super().__init__(agreed)
        self.signer = Countersigner(
            agreed.settings, agreed.reported, agreed.names, agreed.peer, salt
        )
        self._first_told: int | None = None
        self._standing_told = b""
        self._refusal = said.SIGNED
        self._refused = 0

    def work(self, now_ms: int) -> None:
        pipe, signer = self.pipe, self.signer
        signer.watch(now_ms)
        if pipe.restarted:
            pipe.restarted, self._first_told, self._standing_told = False, None, b""
        if pipe.backlog > 3 * ROOM * self.agreed.frames:
            return  # Channel A isn't listening.
        for _ in range(_RECORDS * self.agreed.frames):
            record = pipe.take()
            if record is None:
                break
            if record[:1] == said.PROPOSED:
                pipe.put(self._answer(now_ms, record[1:]))
            elif record[:1] == said.HEARD:
                for number, kind in signer.hear(now_ms, record[1:]):
                    self.order(now_ms, number, kind)
        if signer.first_sn != self._first_told:
            self._first_told = signer.first_sn
            pipe.put(said.FIRST + struct.pack(">I", signer.first_sn))
        standing = self._standing(now_ms)
        if standing != self._standing_told:
            self._standing_told = standing
            pipe.put(standing)

    def _answer(self, now_ms: int, proposal: bytes) -> bytes:
        refusal, cts, half = (
            (said.HALTED, 0, b"") if self.halted else self.signer.sign(now_ms, proposal)
        )
        # Those that follow a refused one are out of turn, which would hide the cause.
        if refusal != said.OUT_OF_TURN or not self._refusal:
            self._refusal = refusal
        self._refused = (self._refused + bool(refusal)) & 0xFFFF
        return said.ANSWERED + struct.pack(said.ANSWER, refusal, cts) + half

    def _standing(self, now_ms: int) -> bytes:
        """So that a sound channel A seldom proposes in vain. Nothing vital depends on it."""
        signer, numbers = self.signer, range(len(self.agreed.reported))
        cs = signer.hearing.last_sn
        clear = sum(1 << number for number in numbers if signer.may_clear(now_ms, number, cs))
        owed = sum(1 << number for number in signer.belief.owed())
        ways, first = 0, len(self.agreed.sections)
        for at, point in enumerate(self.agreed.points):
            calm = point.state == codes.CLEAR and not owed >> first + at & 1
            ways |= (point.ways | calm) << said.WAYS * at
        return self.agreed.standing.pack((said.STANDING[0], clear, owed, ways))

    def state(self) -> tuple[int, ...]:
        return int(self.signer.belief.limit() is not None and not self.halted), self._refusal

    def counts(self) -> list[int]:
        return [self._refused, self.signer.unverified]
