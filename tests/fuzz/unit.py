"""Starts both channels from an image, with devices that answer at once, and runs a few cycles."""

import struct
from functools import partial

from trackproof.channel.image import Image
from trackproof.channel.step import ENTROPY_SIZE, Channel
from trackproof.head.counting_head import CountingHead
from trackproof.link.frame import SYNC, Framer
from trackproof.link.mac import Key
from trackproof.link.messages import LINK_KEY, POLL
from trackproof.link.modbus import READ_INPUTS, WRITE_COILS, seal
from trackproof.vital import codes
from trackproof_hil.rigs.virtual import MemoryStore
from trackproof_sim.scheduler import Scheduler

_STEPS = 16
_KEYS = {LINK_KEY: Key(b"")}


class AnyDevice:
    """A port with whatever head or board is asked for at its far end."""

    def __init__(self, only_relays, name, baud):
        self._only_relays = only_relays
        self._waiting = b""
        self._heads = {}

    def read(self):
        data, self._waiting = self._waiting, b""
        return data

    def write(self, data):
        if data.startswith(SYNC):
            [frame] = Framer().feed(data) or [None]
            if frame and frame.kind == POLL:
                head = self._heads.setdefault(frame.target, CountingHead(frame.target, 1, 0))
                self._waiting += b"".join(head.receive(data))
        elif data[1] == READ_INPUTS:
            size = (struct.unpack_from(">H", data, 4)[0] + 7) // 8
            self._waiting += seal(data[:2] + bytes([size]) + b"\xff" * size)
        else:
            on = data[1] == WRITE_COILS and any(data[7:-2])
            assert not (on and self._only_relays), "a relay was commanded on"
            self._waiting += seal(data[:6])


def start_unit(sealed):
    """Neither channel hears the other or has a store, so nothing may show clear."""
    for number in (0, 1):
        image, store = Image(sealed), MemoryStore(Scheduler(), b"")
        device = partial(AnyDevice, not (image.rows("lamps") or image.rows("test_bits")))
        keys = _KEYS | {row[2]: Key(b"") for row in image.rows("links")}
        channel = Channel(image, number, device, store, keys, bytes(ENTROPY_SIZE))
        now_ms = 0
        for _ in range(_STEPS):
            wait_ms = channel.step(now_ms)
            assert 0 <= wait_ms <= 10_000  # Any longer, and it has as good as hung.
            now_ms += wait_ms
        assert all(section.state > codes.CLEAR for section in channel.evaluator.sections)
        channel.stop()
