"""The two addresses of a line to another unit or to the interlocking, and what they look up as."""

from __future__ import annotations

import socket
import time
from typing import Any, NamedTuple

from trackproof.ports.tcp_line import split_address

_KEEP_S = 60  # A name server may be behind the same break as the peer, and slow to say so.


class Route(NamedTuple):
    family: int
    own: Any  # As `bind` takes it.
    peer: Any


def _split(key: str, address: str) -> tuple[str, int]:
    try:
        host, port = split_address(address)
    except ValueError:
        host, port = "", 0
    if not host or not address.endswith(f":{port}"):
        raise ValueError(f"`{key}` must be HOST:PORT")
    return host, port


class TwoEnds:
    def __init__(self, address: str, listen: str) -> None:
        """A bare port as `listen` is on loopback. Raises ValueError, and looks nothing up."""
        self._peer = _split("address", address)
        self._own: tuple[str | None, int]
        if listen.isdecimal():
            self._own = None, _split("listen", f"localhost:{listen}")[1]
        else:
            self._own = _split("listen", listen)
        self._route: Route | None = None
        self._good_at = 0.0

    def route(self) -> Route:
        """May wait, or raise OSError. Names are looked up again only after a long silence."""
        if self._route is None or time.monotonic() - self._good_at > _KEEP_S:
            self.confirm()
            self._route = self._look_up()
        return self._route

    def confirm(self) -> None:
        """The peer has just been heard."""
        self._good_at = time.monotonic()

    def _look_up(self) -> Route:
        owns = {found[0]: found[4] for found in socket.getaddrinfo(*self._own)}
        peers = {found[0]: found[4] for found in socket.getaddrinfo(*self._peer)}
        for family in (socket.AF_INET, socket.AF_INET6):  # Both ends must choose alike.
            if family in owns and family in peers:
                return Route(family, owns[family], peers[family])
        raise OSError("one of its two addresses is IPv4, and the other IPv6")


def in_words(address: Any) -> str:
    host, port = address[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
