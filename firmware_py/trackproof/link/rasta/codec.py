"""PDUs as bytes, and their safety code. It keeps no state, so it needs no connection."""

from __future__ import annotations

from struct import pack, unpack_from

from trackproof.link.rasta.drops import Dropped
from trackproof.link.rasta.md4 import md4
from trackproof.link.rasta.pdu import MAX_BODY, Pdu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.link.rasta.settings import Settings

HEADER_SIZE = 28
_HEADER = "<HH6I"


class Codec:
    """An *unsealed* PDU lacks its safety code, though its length field already counts it."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._code_size = settings.safety_code

    def encode(self, pdu: Pdu) -> bytes:
        size = HEADER_SIZE + len(pdu.body) + self._code_size
        numbers = (pdu.receiver, pdu.sender, pdu.sn, pdu.cs, pdu.ts, pdu.cts)
        return pack(_HEADER, size, pdu.kind, *numbers) + pdu.body

    def code(self, unsealed: bytes) -> bytes:
        size = self._code_size
        return md4(unsealed, self._settings.start_state)[:size] if size else b""

    def half(self, unsealed: bytes, which: int) -> bytes:
        """The first (0) or second (1) half of the code, for a PDU that two parties must sign."""
        if not self._code_size or which not in (0, 1):
            raise ValueError("only a safety code of 8 or 16 bytes has halves, 0 and 1")
        size = self._code_size // 2
        return self.code(unsealed)[which * size : (which + 1) * size]

    def seal(self, pdu: Pdu) -> bytes:
        unsealed = self.encode(pdu)
        return unsealed + self.code(unsealed)

    def parse(self, unsealed: bytes) -> Pdu:
        """Checks only its form. Raises `Dropped`."""
        if not HEADER_SIZE <= len(unsealed) <= HEADER_SIZE + MAX_BODY:
            raise Dropped("length")
        size, kind, receiver, sender, sn, cs, ts, cts = unpack_from(_HEADER, unsealed)
        if size != len(unsealed) + self._code_size:
            raise Dropped("length")
        pdu = Pdu(kind, receiver, sender, sn, cs, ts, cts, bytes(unsealed[HEADER_SIZE:]))
        pdu.check_form()
        return pdu

    def check(self, sealed: bytes, outgoing: bool = False) -> Pdu:
        """A PDU from the peer to us, or the other way if `outgoing`. Raises `Dropped`.

        The safety code comes last, so that a flood of strays costs little.
        """
        sealed = bytes(sealed)
        end = max(0, len(sealed) - self._code_size)
        unsealed = sealed[:end]
        pdu = self.parse(unsealed)
        ends = (pdu.sender, pdu.receiver) if outgoing else (pdu.receiver, pdu.sender)
        if ends != (self._settings.own_id, self._settings.peer_id):
            raise Dropped("address")
        difference = 0
        for ours, theirs in zip(self.code(unsealed), sealed[end:]):
            difference |= ours ^ theirs
        if difference:
            raise Dropped("safety_code")
        pdu.sealed = sealed
        return pdu
