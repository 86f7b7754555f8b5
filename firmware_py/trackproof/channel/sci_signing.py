"""Channel A's PDUs, from being numbered until both halves of their safety code are there.

A "vacant" must be true in this channel when it is numbered and again when it leaves, and in
channel B in between. One that B refuses is changed, keeping its number. One that B has signed in
vain is left unsent: the interlocking notices the gap, and is sent the truth in its place. The
same goes for a detection point's "not passed".

This channel keeps a `Belief` of its own. So a wrong channel B, which can spoil or delay any PDU
that it likes, can't keep the connection alive without the one that takes a "vacant" back.
"""

from __future__ import annotations

import struct

from trackproof.link import countersign as said
from trackproof.link.rasta import pdu as kinds
from trackproof.link.rasta.codec import Codec
from trackproof.link.sci import codes as sci
from trackproof.link.sci.telegram import HEADER_SIZE, TelegramError, decode
from trackproof.link.ticks import elapsed
from trackproof.vital import codes
from trackproof.vital.belief import STATUSES, Belief, not_after, says_vacant

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.channel.sci_reporter import Reporter
    from trackproof.channel.sci_tds import Agreed
    from trackproof.link.pipe import Pipe
    from trackproof.link.rasta.pdu import Pdu
    from trackproof.link.sci.telegram import Telegram
    from trackproof.vital.belief import Stamp

# How many PDUs may await channel B, for each frame that the pipe may use. The difference is kept
# for those that can't wait.
_URGENT_MAX, _ROUTINE_MAX = 12, 5
_GREETINGS = (kinds.CONN_REQ, kinds.CONN_RESP)
_UNCONFIRMED_MAX = 512


class Signing:
    def __init__(self, agreed: Agreed, pipe: Pipe, reporter: Reporter) -> None:
        self._agreed = agreed
        self._pipe = pipe
        self._reporter = reporter
        self._codec = Codec(agreed.settings)
        self._names = {name: number for number, name in enumerate(agreed.names)}
        self.belief = Belief(agreed.reported, agreed.names[:-1])
        self._now_ms = 0
        self.restart()

    def restart(self) -> None:
        """Channel B has been heard for the first time since either started."""
        self.first_sn: int | None = None  # For the next connection.
        self._clear_in_b = 0  # A bit for each section that B would let be called vacant.
        self._asked = 0  # How many at the head of the queue have been proposed.
        self._void = 0  # Answers still to come, to proposals that no longer matter.
        self.end(None)

    def end(self, farewell: Pdu | None) -> None:
        """The connection has closed, and only its DiscReq is still to go."""
        self._void, self._asked = self._void + self._asked, 0
        self._queue: list[tuple[Pdu, Telegram | None]] = [(farewell, None)] if farewell else []
        self.belief.forget()
        self._stamp: Stamp | None = None
        self._last_sn = 0
        self.broken = False  # Channel B has answered what it never should, or a debt is overdue.

    @property
    def idle(self) -> bool:
        return not self._queue

    def has_room(self) -> bool:
        return len(self._queue) < _URGENT_MAX * self._agreed.frames

    def watch(self, now_ms: int) -> None:
        """Call after every evaluation, before anything else."""
        self._now_ms = now_ms
        self.belief.watch(now_ms, self._stamp)
        limit = self.belief.limit()
        if limit and elapsed(limit[1], now_ms) > self._agreed.settings.t_max_ms:
            self.broken = True  # The interlocking ought to have timed out, but may ignore the echo.

    def hear(self, pdu: Pdu, messages: list[bytes]) -> None:
        """A PDU from the interlocking, and those of its messages that RaSTA has delivered."""
        if (self._last_sn - pdu.cs) & kinds.MASK32 > _UNCONFIRMED_MAX:
            return
        self.belief.confirm(pdu.cs)
        if not self._stamp or not_after(self._stamp[0], pdu.ts):
            self._stamp = (pdu.ts, self._now_ms, pdu.cs)
        for message in messages:
            try:
                telegram = decode(message)
            except TelegramError:
                continue
            if (telegram.sender, telegram.receiver) == (self._agreed.peer, self._agreed.names[-1]):
                self.belief.heard(telegram.kind)

    def next_message(self) -> bytes | None:
        routine = len(self._queue) < _ROUTINE_MAX * self._agreed.frames
        return self._reporter.next_message(self.belief.owed(), self._may_clear, routine)

    def _may_clear(self, number: int) -> bool:
        return bool(self._clear_in_b >> number & 1) and self.belief.may_clear(self._now_ms, number)

    def add(self, pdu: Pdu) -> None:
        """One that has just been numbered."""
        self._last_sn, limit = pdu.sn, self.belief.limit()
        if limit and not not_after(pdu.cts, limit[0]):
            pdu.cts = limit[0]
        if pdu.kind == kinds.RETR_RESP:
            self.belief.leap()
        telegram = None
        for message in pdu.messages():
            telegram = decode(message)
            if pdu.kind == kinds.RETR_DATA:  # A "vacant" is not repeated, but said afresh later.
                if says_vacant(telegram):
                    self._take_back(pdu, telegram)
                self._reporter.note(telegram)
            self.belief.sent(telegram, pdu.sn)
        self._queue.append((pdu, telegram))

    def _take_back(self, pdu: Pdu, telegram: Telegram) -> None:
        telegram.values = self._reporter.instead_of_vacant(self._names[telegram.sender])
        pdu.body = kinds.data_body(telegram.encode())

    def propose(self) -> None:
        if self._void:
            return  # So that refusals can't pile up proposals in the pipe.
        for pdu, telegram in self._queue[self._asked :]:
            body = pdu.body
            if telegram:
                subject = struct.pack(said.SUBJECT, self._names[telegram.sender], telegram.kind)
                body = subject + body[2 + HEADER_SIZE :]
            fields = struct.pack(said.FIELDS, pdu.kind, pdu.sn, pdu.cs, pdu.ts, pdu.cts)
            self._pipe.put(said.PROPOSED + fields + body)
            if pdu.kind in _GREETINGS:
                self.first_sn = None
        self._asked = len(self._queue)

    def collect(self) -> list[bytes]:
        """Takes what channel B has said. Returns the PDUs to send, sealed."""
        ready = []
        for _ in range(2 * _URGENT_MAX * self._agreed.frames):
            record = self._pipe.take()
            if record is None:
                break
            kind, rest = record[:1], record[1:]
            if kind == said.FIRST and len(rest) == 4:
                self.first_sn = int.from_bytes(rest, "big")
            elif kind == said.STANDING:
                self._take_standing(self._agreed.standing.unpack(0, record))
            elif kind == said.ANSWERED and self._void:
                self._void -= 1
            elif kind == said.ANSWERED and self._asked and len(rest) >= said.ANSWER_SIZE:
                ready += self._take_answer(rest)
        return ready

    def _take_standing(self, words: tuple[int, ...]) -> None:
        """Channel B may have seen a section not clear for a moment in which we didn't."""
        _, self._clear_in_b, owed, ways = words or (0, 0, 0, 0)
        for at, point in enumerate(self._reporter.points):
            point.in_b = ways >> said.WAYS * at & (1 << said.WAYS) - 1
        for _, telegram in self._queue:
            if telegram and telegram.kind == sci.STATUS and not says_vacant(telegram):
                owed &= ~(1 << self._names[telegram.sender])
        for number in range(len(self._agreed.sections)):
            if owed >> number & 1:
                self._reporter.insist(number)

    def _take_answer(self, answer: bytes) -> list[bytes]:
        refusal, cts = struct.unpack_from(said.ANSWER, answer)
        half, (pdu, telegram) = answer[said.ANSWER_SIZE :], self._queue[0]
        if refusal and pdu.kind != kinds.DISC_REQ:
            self._void, self._asked = self._asked - 1, 0
            self.broken |= refusal not in (said.NOT_CLEAR, said.NOTHING_HEARD)
            if refusal == said.NOT_CLEAR and telegram and telegram.kind in STATUSES:
                self._change(pdu, telegram)
            return []
        self._queue.pop(0)
        self._asked -= 1
        if 2 * len(half) != self._agreed.settings.safety_code or not not_after(cts, pdu.cts):
            self.broken = True
            return []
        if telegram and says_vacant(telegram):
            section = self._agreed.reported[self._names[telegram.sender]]
            if section.state != codes.CLEAR:
                return []
        pdu.cts = cts
        unsealed = self._codec.encode(pdu)
        return [unsealed + self._codec.half(unsealed, 0) + half]

    def _change(self, pdu: Pdu, refused: Telegram) -> None:
        self._take_back(pdu, refused)
        for each, telegram in self._queue:
            if telegram and telegram.sender == refused.sender:
                if says_vacant(telegram):
                    self._take_back(each, telegram)
                self._reporter.note(telegram)
                self.belief.sent(telegram, each.sn)
