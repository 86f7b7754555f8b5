"""Where a broker is."""

from __future__ import annotations

import ipaddress
import re
from dataclasses import dataclass

_FORM = re.compile(
    r"(?:(mqtts?)://)?(?:\[([0-9a-f:.]+)\]|((?:[\w-]{1,63}\.)*[\w-]{1,63}\.?))(?::(\d{1,5}))?/?",
    re.ASCII | re.IGNORECASE,
)


@dataclass(frozen=True)
class Address:
    host: str
    port: int
    tls: bool

    @classmethod
    def parse(cls, text: str) -> Address:
        """Its errors never repeat the text, in case a password is in it."""
        if "@" in text:
            raise ValueError("a user name or password doesn't go in the address")
        match = _FORM.fullmatch(text) if len(text) < 300 else None
        if not match or (match[2] and not _number(match[2])):
            raise ValueError("write it as mqtts://HOST[:PORT], or as mqtt://HOST[:PORT] for no TLS")
        tls = (match[1] or "").lower() == "mqtts"
        port = int(match[4] or (8883 if tls else 1883))
        if not 0 < port < 65536:
            raise ValueError("the port must be from 1 to 65535")
        return cls(match[2] or match[3], port, tls)

    @property
    def exposed(self) -> bool:
        """Whether what is sent leaves this computer in the clear."""
        number = _number(self.host)
        return not (
            self.tls or (number.is_loopback if number else self.host.lower() == "localhost")
        )

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def _number(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
