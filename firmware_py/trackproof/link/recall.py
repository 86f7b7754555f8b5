"""The messages by which a supervisor gets what it missed. A board never loads them."""

from __future__ import annotations

from trackproof.link.messages import Message

# Supervisor to channel: its session, the frames after and before those wanted, the most rows.
RECALL = Message(17, ">IIII")
# Channel to supervisor: how many rows it has, whether that is all, how often its clock has wrapped.
EXTENT = Message(18, ">IBB")
# Channel to supervisor: its frame's sequence number, wraps, clock and kind, and then the row.
RECALLED = Message(19, ">IBIB15s")

LOT_FRAMES = 32  # For one recall.
WRAPS_MASK = 0xFF
