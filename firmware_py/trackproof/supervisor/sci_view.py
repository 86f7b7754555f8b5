"""What the channels say of their connection to an interlocking."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from trackproof.link import countersign as said
from trackproof.link import sci_health
from trackproof.link.rasta import Closure
from trackproof.link.sci import pdi

if TYPE_CHECKING:
    from trackproof.link.frame import Frame

ESTABLISHED = "established"
PDI_STATES = {
    pdi.DISCONNECTED: "disconnected",
    pdi.NOT_READY: "not ready",
    pdi.SUSPENDED: "suspended",
    pdi.READY: "ready",
    pdi.VERSION_UNEQUAL: "version unequal",
    pdi.AWAITING_INIT: "awaiting initialisation",
    pdi.INITIALISING: "initialising",
    pdi.ESTABLISHED: ESTABLISHED,
}
REFUSALS = {
    said.SIGNED: "",
    said.HALTED: "channel B has failed its self-test",
    said.MALFORMED: "channel A proposed something that a unit never sends",
    said.NOT_CONNECTED: "channel B holds the connection to be over",
    said.OUT_OF_TURN: "channel A proposed a sequence number out of turn",
    said.NOTHING_HEARD: "channel B has yet to hear the interlocking",
    said.WRONG_CONFIRMATION: "channel A confirmed what channel B has not heard",
    said.NOT_CLEAR: "channel A proposed a status that channel B could not bear out",
}


@dataclass(frozen=True)
class PathView:
    working: bool  # A good datagram has come by it within T_max.
    received: int
    missed: int  # Datagrams that came only by the other path.


@dataclass(frozen=True)
class ConnectionView:
    """Channel A's. Counts are since it started, and wrap at 16 bits."""

    rasta: str
    pdi: str
    closure: str  # Why the last connection ended, in words. Empty if none has.
    paths: tuple[PathView, ...]
    connections: int
    retransmissions: int  # That the unit has asked for.
    pdi_resets: int  # For errors in the interlocking's telegrams.
    drops: dict[str, int]  # By each of `sci_health.CAUSES`.

    @property
    def established(self) -> bool:
        return self.pdi == ESTABLISHED

    @staticmethod
    def read(frame: Frame) -> ConnectionView | None:
        """None for any other frame."""
        rows = sci_health.CONNECTION.unpack(frame.kind, frame.payload)
        if not rows or rows[0][0] >= len(sci_health.STATES) or rows[0][1] not in PDI_STATES:
            return None
        state, pdi_state, closer, reason, first, second, *counts = rows[0]
        paths = ((first, counts[3:5]), (second, counts[5:7]))
        return ConnectionView(
            rasta=sci_health.STATES[state],
            pdi=PDI_STATES[pdi_state],
            closure=repr(Closure(reason, 0, closer == sci_health.CLOSED_THERE)) if closer else "",
            paths=tuple(PathView(how == sci_health.WORKING, *n) for how, n in paths if how),
            connections=counts[0],
            retransmissions=counts[1],
            pdi_resets=counts[2],
            drops=dict(zip(sci_health.CAUSES, counts[7:], strict=True)),
        )


@dataclass(frozen=True)
class SigningView:
    """Channel B's. A few refusals are usual, since the channels see each change a moment apart."""

    signing: bool  # It has heard the interlocking itself, and signs for the connection.
    refusal: str  # Why it refused the latest proposal, in words. Empty if it signed it.
    refused: int
    unverified: int  # PDUs passed on by channel A that were not the interlocking's, or too old.

    @staticmethod
    def read(frame: Frame) -> SigningView | None:
        """None for any other frame."""
        rows = sci_health.SIGNING.unpack(frame.kind, frame.payload)
        if not rows or rows[0][1] not in REFUSALS:
            return None
        signing, refusal, refused, unverified = rows[0]
        return SigningView(bool(signing), REFUSALS[refusal], refused, unverified)
