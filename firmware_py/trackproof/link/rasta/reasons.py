"""Why a connection closed, by the numbers that a DiscReq carries."""

from __future__ import annotations

USER_REQUEST = 0
UNEXPECTED_TYPE = 2
SEQUENCE_AT_START = 3
TIMEOUT = 4
NOT_ALLOWED = 5
VERSION_REFUSED = 6
CANNOT_RESEND = 7
PROTOCOL_SEQUENCE = 8

_WORDS = {
    USER_REQUEST: "the application asked",
    UNEXPECTED_TYPE: "a PDU came that its state doesn't expect",
    SEQUENCE_AT_START: "a sequence number was wrong while connecting",
    TIMEOUT: "nothing came in time",
    NOT_ALLOWED: "the application asked for what its state doesn't allow",
    VERSION_REFUSED: "the protocol version is not accepted",
    CANNOT_RESEND: "what was asked for again is no longer held",
    PROTOCOL_SEQUENCE: "a confirmed timestamp was out of order",
}


class Closure:
    def __init__(self, reason: int, detail: int, by_peer: bool) -> None:
        self.reason = reason
        self.detail = detail  # Its meaning is the application's.
        self.by_peer = by_peer

    def __repr__(self) -> str:
        who = "the peer" if self.by_peer else "this end"
        words = _WORDS.get(self.reason, "an unknown reason")
        detail = f", detail {self.detail}" if self.detail else ""
        return f"closed by {who}: {words} (reason {self.reason}{detail})"
