"""Finds one channel's frames in what comes from its console, or says why there are none."""

from __future__ import annotations

import re

from trackproof.link.frame import FRAME_MAX, Frame, Framer
from trackproof.link.messages import SUPERVISOR
from trackproof.supervisor.plant import LETTERS, Plant

_LEAD = re.compile(rb"(?=\xa5\x3c(.)(.)\x01)", re.DOTALL)
_EVIDENCE = 4 * FRAME_MAX
_REMEMBERED_MS = 3000


class Reader:
    def __init__(self, plant: Plant, channel: int) -> None:
        self._plant = plant
        self._channel = channel
        self._framer = Framer(plant.image.digest)
        self._unread = b""  # The last of what has come since a good frame.
        self._unread_ms = 0
        self._crossed = False

    def encode(self, frame: Frame) -> bytes:
        return self._framer.encode(frame)

    def feed(self, data: bytes, awake_ms: int) -> list[Frame]:
        frames, identities = self._framer.feed(data), self._plant.identities
        ours = (identities[self._channel], SUPERVISOR)
        good = [frame for frame in frames if (frame.source, frame.target) == ours]
        if frames:
            self._crossed = any(frame.source == identities[1 - self._channel] for frame in frames)
        self._unread = b"" if good else (self._unread + data[-_EVIDENCE:])[-_EVIDENCE:]
        self._unread_ms = awake_ms
        return good

    def puzzle(self, awake_ms: int) -> str:
        """What is wrong with a console that speaks and isn't understood. Empty if it doesn't."""
        if awake_ms - self._unread_ms > _REMEMBERED_MS:
            self._unread, self._crossed = b"", False
        if len(self._unread) < FRAME_MAX:
            return ""
        if self._crossed:
            return (
                f"it is channel {LETTERS[1 - self._channel]} that speaks there; swap the consoles"
            )
        if sum(size[0] ^ check[0] == 0xFF for size, check in _LEAD.findall(self._unread)) > 1:
            return (
                f"the channel runs another image than {self._plant.image.digest.hex()[:12]};"
                " install the same files on both computers, and restart the unit and the supervisor"
            )
        return "only noise comes from it; check the cable, and the baud rate at both ends"
