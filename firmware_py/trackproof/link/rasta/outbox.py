"""What one connection has sent that is not yet confirmed, and what it has yet to send."""

from __future__ import annotations

from trackproof.link.rasta.pdu import DATA, HEARTBEAT, MASK32, RETR_DATA, RETR_RESP


class Outbox:
    def __init__(self, first_sn: int) -> None:
        self.next_sn = first_sn
        self.window = 1  # How many PDUs the peer lets us have unconfirmed.
        self.owed: list[tuple[int, bytes]] = []  # Kinds and bodies, which go before new messages.
        self.waiting: list[bytes] = []  # The bodies of new messages.
        self._held: list[bytes] = []  # For each PDU up to `next_sn`, its body if it carried data.

    def room(self) -> int:
        return self.window - len(self._held)

    def has_room_for_data(self) -> bool:
        """One place is kept, or two ends that filled their windows could never confirm."""
        return self.room() > min(1, self.window - 1)

    def pending(self) -> int:
        """The messages that are not yet confirmed, sent or not."""
        owed = sum(kind == RETR_DATA for kind, _ in self.owed)
        return len(self.waiting) + owed + sum(map(bool, self._held))

    def number(self, kind: int, body: bytes) -> int:
        """For a PDU that goes now. It is held until it is confirmed."""
        self._held.append(body if kind in (DATA, RETR_DATA) else b"")
        sn, self.next_sn = self.next_sn, (self.next_sn + 1) & MASK32
        return sn

    def confirm(self, cs: int) -> None:
        after = self._sent_after(cs)
        if after < len(self._held):
            self._held = self._held[len(self._held) - after :]

    def resend(self, cs: int) -> bool:
        """Owes all messages after `cs` again, under new numbers, if it still has them."""
        if not 0 < self._sent_after(cs) <= len(self._held):
            return False
        self.confirm(cs)
        again = [(RETR_DATA, body) for body in self._held if body]
        again += [each for each in self.owed if each[0] == RETR_DATA]
        # New data could mark the end too, but some stacks would discard it.
        self.owed = [(RETR_RESP, b"")] + again + [(HEARTBEAT, b"")]
        self._held = []
        return True

    def _sent_after(self, cs: int) -> int:
        return (self.next_sn - 1 - cs) & MASK32
