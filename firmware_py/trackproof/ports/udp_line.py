"""UDP, to a neighbouring unit or to the interlocking."""

from __future__ import annotations

import contextlib
import errno
import logging
import socket
import struct
import sys

from trackproof.ports.reopening import Reopening
from trackproof.ports.two_ends import TwoEnds, in_words

DATAGRAM_MAX = 2048
TRIES_MAX = 8  # How many datagrams one read may drop.
# Our own address has gone. Any other error is news of the peer, or of one datagram.
_UNBOUND = (errno.EINVAL, errno.EADDRNOTAVAIL, errno.ENETUNREACH, errno.ENODEV, errno.EBADF)
_SO_MEMINFO, _MEMINFO = 55, struct.Struct("32xI")  # Linux's; the last figure is what overflowed.
_log = logging.getLogger("trackproof.ports")


class UdpLine(Reopening[socket.socket]):
    """Each read gives one datagram, and each write sends one.

    The socket is connected, so the kernel keeps all but the peer's datagrams out of its queue. On
    Linux those fall into a second socket, where the port's own thread counts them.
    """

    _always_checked = True

    def __init__(self, address: str, listen: str, label: str = "") -> None:
        self._ends = TwoEnds(address, listen)
        self._sink: socket.socket | None = None
        self._misshapen = self._strays = self._overflow = 0
        self._heard = False
        self.stranger = ""  # Where the latest datagram that was not the peer's came from.
        super().__init__(label or address)

    @property
    def dropped(self) -> int:
        """Datagrams that were empty, too long or a stranger's, or that found the queue full."""
        return self._misshapen + self._strays

    def _open(self) -> socket.socket:
        family, own, peer = self._route = self._ends.route()
        with contextlib.ExitStack() as undo:
            line = undo.enter_context(socket.socket(family, socket.SOCK_DGRAM))
            line.setblocking(False)
            line.bind(own)
            line.connect(peer)
            self._sink, self._overflow = _sink_beside(line, own), 0
            undo.pop_all()
        return line

    def _shut(self, handle: socket.socket) -> None:
        handle.close()
        if self._sink:
            self._sink.close()

    def _works(self, handle: socket.socket) -> bool:
        overflow = _overflow(handle) + (_overflow(self._sink) if self._sink else 0)
        self._strays += (overflow - self._overflow) & 0xFFFFFFFF
        self._overflow = overflow
        if self._sink:
            self._count_strays(self._sink)
        heard, self._heard = self._heard, False
        if heard:
            self._ends.confirm()
        route = self._route
        with contextlib.suppress(OSError):
            route = self._ends.route()
        if route != self._route:
            raise OSError("its name now stands for another address")
        return True

    def _count_strays(self, sink: socket.socket) -> None:
        with contextlib.suppress(OSError):
            for _ in range(TRIES_MAX):
                sender = in_words(sink.recvfrom(1)[1])
                if not self.stranger:
                    _log.warning("%s: drops what comes from others, such as %s", self.label, sender)
                self.stranger = sender
                self._strays += 1

    def _read(self, handle: socket.socket) -> bytes:
        for _ in range(TRIES_MAX):
            try:
                data, sender = handle.recvfrom(DATAGRAM_MAX + 1)
            except BlockingIOError:
                break
            except OSError as error:
                _forgive(error)
                continue
            # A stranger's may have come in the moment between binding and connecting.
            if 0 < len(data) <= DATAGRAM_MAX and sender[:2] == self._route.peer[:2]:
                self._heard = True
                return data
            self._misshapen += 1
        return b""

    def _write(self, handle: socket.socket, data: bytes) -> None:
        for _ in range(2 if data else 0):  # The first may only report an earlier one's fate.
            try:
                handle.send(data)
                return
            except OSError as error:
                _forgive(error)


def _overflow(of: socket.socket) -> int:
    if sys.platform == "linux":
        with contextlib.suppress(OSError, struct.error):
            figures = of.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size)
            return int(_MEMINFO.unpack(figures)[0])
    return 0


def _forgive(error: OSError) -> None:
    if error.errno in _UNBOUND:
        raise error


def _sink_beside(line: socket.socket, own: tuple[str, int]) -> socket.socket | None:
    """The address is shared for only as long as binding takes, so nothing else can have it."""
    if sys.platform != "linux":
        return None
    sink = socket.socket(line.family, socket.SOCK_DGRAM)
    sink.setblocking(False)
    sink.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
    for each in (line, sink):
        each.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        sink.bind(own)
        sink.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 0)
    except OSError:
        sink.close()
        return None
    finally:
        line.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 0)
    return sink
