"""What channel B knows of the interlocking at first hand, though channel A carries it all.

A PDU is *fresh* if it confirms one that B signed within T_max, by B's own clock. It is *in turn* if
it follows the last one that was. Only one that is both, with its whole safety code, is acted on.
"""

from __future__ import annotations

from trackproof.link.rasta.drops import Dropped
from trackproof.link.rasta.pdu import CONN_REQ, MASK32, RETR_DATA, RETR_RESP
from trackproof.link.sci.telegram import TelegramError, decode
from trackproof.link.stateful import Stateful
from trackproof.link.ticks import elapsed
from trackproof.vital.belief import not_after

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.link.rasta.codec import Codec
    from trackproof.link.rasta.pdu import Pdu
    from trackproof.link.sci.telegram import Telegram
    from trackproof.vital.belief import Stamp

_SIGNED_MAX = 256  # No window is wider.
_RECENT_MAX = 32


class Hearing(Stateful):
    VALUES = ("next_sn", "last_sn", "stamp", "_stamped_ms", "_signed_ms", "_recent")

    def __init__(self, codec: Codec, t_max_ms: int) -> None:
        self._codec = codec
        self._t_max_ms = t_max_ms
        self.forget()

    def forget(self) -> None:
        """A connection has ended. The next begins with whatever is signed next."""
        self.next_sn: int | None = None  # Ours.
        self.last_sn: int | None = None  # The interlocking's.
        self.stamp: Stamp | None = None
        self._stamped_ms: int | None = None  # The earliest that the stamp can have been made.
        self._signed_ms: list[int] = []  # For each PDU that a fresh one may confirm.
        self._recent: list[tuple[bytes, int]] = []  # Messages acted on, and when.

    def age(self, now_ms: int) -> None:
        """Call every cycle."""
        self._signed_ms = [ms for ms in self._signed_ms if not self.is_old(now_ms, ms)]
        self._recent = [each for each in self._recent if not self.is_old(now_ms, each[1])]

    def is_old(self, now_ms: int, since_ms: int) -> bool:
        return elapsed(since_ms, now_ms) > self._t_max_ms

    def signed(self, now_ms: int, sn: int) -> None:
        self.next_sn = (sn + 1) & MASK32
        self._signed_ms = self._signed_ms[-_SIGNED_MAX:] + [now_ms]

    def verify(self, sealed: bytes) -> Pdu | None:
        """The PDU, if it is the interlocking's and fresh."""
        try:
            pdu = self._codec.check(sealed)
        except Dropped:
            return None
        if self.next_sn is None or pdu.kind == CONN_REQ:
            return None
        unconfirmed = (self.next_sn - 1 - pdu.cs) & MASK32
        if unconfirmed >= len(self._signed_ms):
            return None
        self._signed_ms = self._signed_ms[-unconfirmed - 1 :]
        return pdu

    def accept(self, now_ms: int, pdu: Pdu) -> list[tuple[Telegram, bool]]:
        """The telegrams of a PDU just verified, if in turn, each with whether it is surely new."""
        expected = pdu.sn if self.last_sn is None else (self.last_sn + 1) & MASK32
        if pdu.sn != expected and not (pdu.kind == RETR_RESP and not_after(expected, pdu.sn)):
            return []
        self.last_sn = pdu.sn
        if pdu.kind not in (RETR_RESP, RETR_DATA):  # Else older messages may be still to come.
            self.stamp, self._stamped_ms = (pdu.ts, now_ms, pdu.cs), self._signed_ms[0]
        # A message that is sent again was first sent after the stamp, and may be as old.
        late = self._stamped_ms is None or self.is_old(now_ms, self._stamped_ms)
        telegrams = []
        for message in pdu.messages():
            try:
                telegram = decode(message)
            except TelegramError:
                continue
            # Channel A could have it sent again under a new number, and pass on both.
            others = [each for each in self._recent if each[0] != message]
            doubtful = late or len(others) < len(self._recent) or len(others) >= _RECENT_MAX
            telegrams.append((telegram, not (doubtful and pdu.kind == RETR_DATA)))
            self._recent = others[-_RECENT_MAX:] + [(message, now_ms)]
        return telegrams
