"""The simulator's UDP sockets."""

from __future__ import annotations

import errno
import socket
from ipaddress import ip_address

from trackproof.ports.two_ends import TwoEnds, in_words
from trackproof_hil.interlocking.setup import SetupError

_BATCH = 64  # So that a flood can't hold up the timers.
_WHY = {
    errno.EADDRINUSE: "another program has that port, or another path does",
    errno.EADDRNOTAVAIL: "it is not one of this computer's addresses; choose one with --path",
}


class UdpPath:
    """It takes datagrams from any port of the unit's host, since some stacks send from another."""

    def __init__(self, ours: str, theirs: str) -> None:
        """A bare port is on loopback. Raises SetupError."""
        unit = f"127.0.0.1:{theirs}" if theirs.isdecimal() else theirs
        try:
            family, own, self._peer = TwoEnds(unit, ours).route()
        except ValueError:
            cause = "each end must be HOST:PORT or PORT, with a port from 1 to 65535"
            raise SetupError(f"the path {ours}={theirs}: {cause}") from None
        except OSError as error:
            raise SetupError(f"the path {ours}={theirs}: {error.strerror or error}") from None
        self.ours, self.theirs = in_words(own), in_words(self._peer)
        if ip_address(own[0]).is_loopback and not ip_address(self._peer[0]).is_loopback:
            cause = "loopback can't reach another computer; give our address as HOST:PORT"
            raise SetupError(f"the path {ours}={theirs}: {cause}")
        if self.ours == self.theirs:
            raise SetupError(f"the path {ours}={theirs}: its two ends need different ports")
        self.socket = socket.socket(family, socket.SOCK_DGRAM)
        try:
            self.socket.bind(own)
        except OSError as error:
            self.socket.close()
            why = _WHY.get(error.errno or 0, error.strerror)
            raise SetupError(f"can't listen on {self.ours}: {why}") from None
        self.socket.setblocking(False)
        self.heard = 0  # Datagrams from the unit's host, good or bad.
        self.latest = b""
        self.source = ""  # Of the latest.
        self.strays = 0
        self.stranger = ""
        self.trouble = ""  # Why the last datagram could not be sent.

    def read(self) -> list[bytes]:
        datagrams = []
        for _ in range(_BATCH):
            try:
                data, sender = self.socket.recvfrom(0xFFFF)
            except OSError:  # Nothing waits, or Windows reports that the unit's port is closed.
                break
            if sender[0] == self._peer[0]:
                self.heard, self.latest, self.source = self.heard + 1, data, in_words(sender)
                datagrams.append(data)
            else:
                self.strays, self.stranger = self.strays + 1, in_words(sender)
        return datagrams

    def write(self, datagram: bytes) -> None:
        try:
            self.socket.sendto(datagram, self._peer)
            self.trouble = ""
        except OSError as error:
            self.trouble = error.strerror or str(error)
