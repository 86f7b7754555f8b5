"""What the channels tell the supervisor of their connection to an interlocking."""

from __future__ import annotations

from trackproof.link.messages import Message

STATES = ("closed", "down", "start", "up", "retransmission requested", "retransmission running")
NEVER_CLOSED, CLOSED_HERE, CLOSED_THERE = 0, 1, 2
UNWIRED, SILENT, WORKING = 0, 1, 2
# RaSTA's own causes, and then: what a port dropped, telegrams that meant nothing, and answers to
# commands for which there was no room.
CAUSES = (
    "length",
    "check_code",
    "type",
    "address",
    "safety_code",
    "out_of_range",
    "repeated",
    "queue_full",
    "not_connected",
    "confirmation",
    "sequence",
    "timestamp",
    "gap",
    "stranger",
    "telegram",
    "answer",
)

# From channel A: RaSTA's state, the PDI's, who closed it last and why, each path's state; and
# then counts: connections, retransmissions asked for, PDI resets, each path's datagrams received
# and missed, and drops by cause.
CONNECTION = Message(34, ">BBBHBB" + "H" * (7 + len(CAUSES)))
STATE_SIZE = 7  # Bytes, before the counts.
# From channel B: whether it signs for a connection, and why it refused the latest proposal; and
# then counts: proposals refused, and PDUs that it could not verify.
SIGNING = Message(35, ">BBHH")
