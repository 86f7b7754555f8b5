"""A PDU of the safety and retransmission layer, and the bodies of each kind."""

from __future__ import annotations

from struct import pack

from trackproof.link.rasta.drops import Dropped

CONN_REQ, CONN_RESP = 6200, 6201
RETR_REQ, RETR_RESP = 6212, 6213
DISC_REQ, HEARTBEAT = 6216, 6220
DATA, RETR_DATA = 6240, 6241
NAMES = {
    CONN_REQ: "ConnReq",
    CONN_RESP: "ConnResp",
    RETR_REQ: "RetrReq",
    RETR_RESP: "RetrResp",
    DISC_REQ: "DiscReq",
    HEARTBEAT: "HB",
    DATA: "Data",
    RETR_DATA: "RetrData",
}

MASK32 = 0xFFFFFFFF  # Sequence numbers and timestamps wrap here.
MAX_MESSAGE = 1055
MAX_BODY = 3 * (2 + MAX_MESSAGE)  # We send one message in a PDU, but some stacks pack several.
_BODY_SIZES = {CONN_REQ: 14, CONN_RESP: 14, DISC_REQ: 4}


class Pdu:
    def __init__(
        self,
        kind: int,
        receiver: int,
        sender: int,
        sn: int,
        cs: int,
        ts: int,
        cts: int,
        body: bytes = b"",
    ) -> None:
        self.kind = kind
        self.receiver = receiver
        self.sender = sender
        self.sn = sn  # Its sequence number.
        self.cs = cs  # That of the last PDU that its sender accepted.
        self.ts = ts  # Its sender's clock, in milliseconds.
        self.cts = cts  # The timestamp of the last PDU that its sender accepted.
        self.body = body
        self.sealed = b""  # The bytes that it was read from, if their safety code was checked.

    def messages(self) -> list[bytes]:
        """The application's. Only Data and RetrData have any."""
        found = []
        at, body = 0, self.body
        while self.kind in (DATA, RETR_DATA) and (at < len(body) or not at):
            size = int.from_bytes(body[at : at + 2], "little")
            at += 2 + size
            if not 0 < size <= MAX_MESSAGE or at > len(body):
                raise Dropped("length")
            found.append(body[at - size : at])
        return found

    def check_form(self) -> None:
        if self.kind not in NAMES:
            raise Dropped("type")
        if not self.messages() and len(self.body) != _BODY_SIZES.get(self.kind, 0):
            raise Dropped("length")

    def __repr__(self) -> str:
        name = NAMES.get(self.kind, self.kind)
        numbers = f"sn={self.sn} cs={self.cs} ts={self.ts} cts={self.cts}"
        return f"<{name} {self.sender} to {self.receiver} {numbers} body={self.body.hex()}>"


def data_body(message: bytes) -> bytes:
    if not isinstance(message, (bytes, bytearray)) or not 0 < len(message) <= MAX_MESSAGE:
        raise ValueError(f"a message must be bytes, and from 1 to {MAX_MESSAGE} of them")
    return pack("<H", len(message)) + message


def connection_body(version: str, n_sendmax: int) -> bytes:
    return version.encode() + pack("<H", n_sendmax) + bytes(8)
