"""The safety and retransmission layer: checked PDUs in, unsealed PDUs out.

A PDU is numbered and stamped only when the caller takes it, so the caller sets the pace.
"""

from __future__ import annotations

from struct import pack, unpack, unpack_from

from trackproof.link.rasta import pdu as kinds
from trackproof.link.rasta import reasons
from trackproof.link.rasta.drops import count
from trackproof.link.rasta.outbox import Outbox
from trackproof.link.rasta.pdu import MASK32, Pdu, connection_body, data_body
from trackproof.link.rasta.reasons import Closure
from trackproof.link.rasta.settings import MAX_WINDOW, VERSION, whole
from trackproof.link.ticks import elapsed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from trackproof.link.rasta.settings import Settings

CLOSED, DOWN, START, UP = "closed", "down", "start", "up"
RETR_REQ, RETR_RUN = "retransmission requested", "retransmission running"
_TIMED = (kinds.HEARTBEAT, kinds.DATA, kinds.RETR_DATA)
_REQUESTS_KEPT = 8


def _after(earlier: int, later: int) -> int:
    return (later - earlier) & MASK32


class Connection:
    def __init__(self, settings: Settings, drops: dict[str, int] | None = None) -> None:
        self._settings = settings
        self.drops = {} if drops is None else drops
        self.state = CLOSED
        self.connections = 0  # How often it has come up.
        self.retransmissions = 0  # How often it has asked for one.
        self.closure: Closure | None = None  # The latest.
        self._requests: list[tuple[int, int]] = []  # The latest ConnReqs' SN and TS.
        self._begin(0, 0)

    def _begin(self, now_ms: int, first_sn: int) -> None:
        self._now_ms = now_ms  # The caller's clock, which may wrap at 30 bits.
        self._clock = now_ms & MASK32  # Ours, which follows it and wraps at 32.
        self._outbox = Outbox(first_sn)
        self._farewell: Pdu | None = None
        self._asking = False  # Whether a RetrReq has yet to go.
        self._sent_at = self._clock
        self._unconfirmed = 0  # PDUs accepted since we last sent one.
        # From the last PDU that was accepted. Its CTS is by our clock, and sets the deadline.
        self._sn, self._cs, self._ts, self._cts = 0, first_sn, 0, self._clock

    @property
    def up(self) -> bool:
        """Whether messages can be sent, as they can during a retransmission."""
        return self.state in (UP, RETR_REQ, RETR_RUN)

    @property
    def pending(self) -> int:
        return self._outbox.pending()

    def open(self, now_ms: int, first_sn: int) -> None:
        """`first_sn` must be random: it tells this connection's PDUs from an earlier one's."""
        whole("first_sn", first_sn, 0, MASK32)
        if self.state not in (CLOSED, DOWN):
            self.close(now_ms, reasons.NOT_ALLOWED)
            return
        self._begin(now_ms, first_sn)
        self.state = DOWN
        if self._settings.is_client:
            self._greet(kinds.CONN_REQ)

    def close(self, now_ms: int, reason: int = reasons.USER_REQUEST, detail: int = 0) -> None:
        """Messages that have not gone are forgotten. `next_pdu` still gives the DiscReq."""
        whole("reason", reason, 0, reasons.PROTOCOL_SEQUENCE)
        whole("detail", detail, 0, 0xFFFF)
        self.tick(now_ms)
        if self.state in (CLOSED, DOWN):
            self.state = CLOSED
        else:
            self._disconnect(reason, detail)

    def send(self, message: bytes) -> bool:
        """Queues it, unless the connection is not up or `max_waiting` are queued already."""
        body = data_body(message)
        if self.state == START:
            self._disconnect(reasons.NOT_ALLOWED)
        if not self.up or len(self._outbox.waiting) >= self._settings.max_waiting:
            return False
        self._outbox.waiting.append(body)
        return True

    def tick(self, now_ms: int) -> None:
        """Closes it once the peer has confirmed nothing that is less than T_max old."""
        self._clock = (self._clock + elapsed(self._now_ms, now_ms)) & MASK32
        self._now_ms = now_ms
        if self.state not in (CLOSED, DOWN) and self._is_too_old(self._cts):
            self._disconnect(reasons.TIMEOUT)

    def next_pdu(self, now_ms: int, source: Callable[[], bytes | None] | None = None) -> Pdu | None:
        """One PDU, if any is due. `source` is asked for a message only if one could go now."""
        self.tick(now_ms)
        if self.state in (CLOSED, DOWN):
            farewell, self._farewell = self._farewell, None
            return farewell
        outbox = self._outbox
        # While we wait for a RetrResp we take no confirmations, so room would never come.
        if outbox.owed and (outbox.room() > 0 or self._asking):
            return self._make(*outbox.owed.pop(0))
        if self._asking:
            self._asking = False
            return self._make(kinds.RETR_REQ)
        if outbox.room() <= 0:
            return None
        if self.up and outbox.has_room_for_data():
            if outbox.waiting:
                return self._make(kinds.DATA, outbox.waiting.pop(0))
            message = source() if source else None
            if message is not None:
                return self._make(kinds.DATA, data_body(message))
        idle = _after(self._sent_at, self._clock) >= self._settings.t_h_ms
        if idle or self._unconfirmed >= self._settings.mwa:
            return self._make(kinds.HEARTBEAT)
        return None

    def receive(self, now_ms: int, pdu: Pdu) -> list[bytes]:
        """The messages to believe, from a PDU that `Codec.check` has passed."""
        self.tick(now_ms)
        kind = pdu.kind
        cause = self._cause_to_drop(pdu)
        if cause:
            count(self.drops, cause)
        elif kind == kinds.DISC_REQ:
            detail, reason = unpack("<HH", pdu.body)
            self._end(Closure(reason, detail, True))
        elif not self.up:
            self._connect(pdu)
        elif kind in _TIMED:
            return self._take_timed(pdu)
        elif kind == kinds.RETR_REQ:
            self._take_request(pdu)
        elif kind == kinds.RETR_RESP and self.state == RETR_REQ and not self._asking:
            self._accept(pdu)
            self.state = RETR_RUN
        else:
            self._disconnect(reasons.UNEXPECTED_TYPE)
        return []

    def screen(self, pdu: Pdu) -> str:
        """For `Redundancy`: why a PDU, in order or not, can't be of this connection; or "".

        A slow path brings each ConnReq again when its client may have given it up. A server that
        answered it would be deaf to the next, and then answer that one's copy, for ever.
        """
        if pdu.kind == kinds.CONN_REQ:
            if (pdu.sn, pdu.ts) in self._requests:
                return "repeated"
            self._requests = self._requests[1 - _REQUESTS_KEPT :] + [(pdu.sn, pdu.ts)]
        return self._why_foreign(pdu)

    def _why_foreign(self, pdu: Pdu) -> str:
        kind, next_sn = pdu.kind, self._outbox.next_sn
        if self.state == CLOSED or (self.state == DOWN and kind != kinds.CONN_REQ):
            return "not_connected"
        if kind == kinds.CONN_REQ:
            return "confirmation" if pdu.cs else ""
        if _after(self._cs, pdu.cs) >= _after(self._cs, next_sn):
            return "confirmation"
        if kind == kinds.CONN_RESP and _after(pdu.cs, next_sn) != 1:
            return "confirmation"
        return ""

    def _cause_to_drop(self, pdu: Pdu) -> str:
        kind, settings, cause = pdu.kind, self._settings, self._why_foreign(pdu)
        if cause or kind in (kinds.CONN_REQ, kinds.CONN_RESP):
            return cause
        heard = self.up or not settings.is_client  # Else the peer's numbers could be any.
        # A RetrResp may leap any distance, but one that led back would have messages repeated.
        reach = MASK32 >> 1 if kind == kinds.RETR_RESP else 10 * settings.n_sendmax
        if heard and _after(self._sn + 1, pdu.sn) > reach:
            return "sequence"
        if heard and kind in _TIMED and _after(self._ts, pdu.ts) >= settings.t_max_ms:
            return "timestamp"
        return ""

    def _connect(self, pdu: Pdu) -> None:
        client = self._settings.is_client
        if self.state == DOWN or (client and pdu.kind == kinds.CONN_RESP):
            self._sn, self._ts = pdu.sn, pdu.ts
            if not any(pdu.body[:4] == each.encode() for each in self._settings.versions):
                self._disconnect(reasons.VERSION_REFUSED)
                return
            self._outbox.window = max(1, min(unpack_from("<H", pdu.body, 4)[0], MAX_WINDOW))
            if client:
                self._accept(pdu)
                self._outbox.owed.append((kinds.HEARTBEAT, b""))
                self._come_up()
            else:
                self._cts = self._clock
                self._greet(kinds.CONN_RESP)
        elif client or pdu.kind != kinds.HEARTBEAT:
            self._disconnect(reasons.UNEXPECTED_TYPE)
        elif self._is_gap(pdu):
            self._disconnect(reasons.SEQUENCE_AT_START)
        elif self._accept_if_timely(pdu):
            self._come_up()

    def _greet(self, kind: int) -> None:
        self._outbox.owed.append((kind, connection_body(VERSION, self._settings.n_sendmax)))
        self.state = START

    def _come_up(self) -> None:
        self.state = UP
        self.connections += 1

    def _take_timed(self, pdu: Pdu) -> list[bytes]:
        if self.state == RETR_REQ:
            count(self.drops, "gap")
        elif self.state == UP and pdu.kind == kinds.RETR_DATA:
            self._disconnect(reasons.UNEXPECTED_TYPE)
        elif self._is_gap(pdu):
            count(self.drops, "gap")
            self._ask_again()
        elif self._accept_if_timely(pdu):
            if pdu.kind != kinds.RETR_DATA:
                self.state = UP
            return pdu.messages()
        return []

    def _take_request(self, pdu: Pdu) -> None:
        gap = self._is_gap(pdu)
        if self.state == RETR_RUN and not gap:
            self._disconnect(reasons.UNEXPECTED_TYPE)
        elif not self._outbox.resend(pdu.cs):
            self._disconnect(reasons.CANNOT_RESEND)
        elif not gap:
            self._accept(pdu)
        else:
            self._cs = pdu.cs
            if self.state != RETR_REQ:
                self._ask_again()

    def _ask_again(self) -> None:
        self.state, self._asking = RETR_REQ, True
        self.retransmissions += 1

    def _is_gap(self, pdu: Pdu) -> bool:
        return _after(self._sn, pdu.sn) != 1

    def _is_too_old(self, stamp: int) -> bool:
        return _after(stamp, self._clock) >= self._settings.t_max_ms

    def _accept_if_timely(self, pdu: Pdu) -> bool:
        if _after(self._cts, pdu.cts) >= self._settings.t_max_ms:
            self._disconnect(reasons.PROTOCOL_SEQUENCE)
        elif self._is_too_old(pdu.cts):
            self._disconnect(reasons.TIMEOUT)
        else:
            self._accept(pdu)
            self._cts = pdu.cts
        return self.state != CLOSED

    def _accept(self, pdu: Pdu) -> None:
        self._sn, self._cs, self._ts = pdu.sn, pdu.cs, pdu.ts
        self._unconfirmed += 1
        self._outbox.confirm(pdu.cs)

    def _make(self, kind: int, body: bytes = b"") -> Pdu:
        self._sent_at, self._unconfirmed = self._clock, 0
        ours, sn = self._settings, self._outbox.number(kind, body)
        return Pdu(kind, ours.peer_id, ours.own_id, sn, self._sn, self._clock, self._ts, body)

    def _disconnect(self, reason: int, detail: int = 0) -> None:
        self._farewell = self._make(kinds.DISC_REQ, pack("<HH", detail, reason))
        self._end(Closure(reason, detail, False))

    def _end(self, closure: Closure) -> None:
        self.state, self.closure, self._outbox = CLOSED, closure, Outbox(0)
