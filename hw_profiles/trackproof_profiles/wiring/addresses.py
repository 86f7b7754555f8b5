"""Checks what a port names, and tells when two spellings name one thing.

No name is looked up and no device is opened, since a wiring is often checked far from its unit.
"""

from __future__ import annotations

import ipaddress
import os
import posixpath
import re
import stat

from trackproof_profiles.files.document import quoted

MODBUS_PORT = 502
LOOPBACK = "localhost"
_LENGTH_MAX = 255
_SOCKET_LENGTH_MAX = 60  # The whole path must fit in 108 bytes.
_HOST = re.compile(r"(?:\[(?P<v6>[^\]]+)\]|(?P<name>[^:]+))(?::(?P<port>[0-9]{1,5}))?")


def _check_text(what: str, text: str) -> None:
    if not text or text != text.strip() or not text.isprintable() or len(text) > _LENGTH_MAX:
        raise ValueError(f"{quoted(text)} is not a possible {what}")


def parse_device(text: str) -> str:
    """Like the other parsers, it returns the line's address or raises ValueError."""
    _check_text("device", text)
    if "://" in text:
        raise ValueError(f"{quoted(text)} is not a device; for Modbus TCP, write host = ...")
    if text.startswith("~"):
        raise ValueError("write the device's whole path, since a service has another home than ~")
    if re.match(r"tty|serial|dev/", text):
        whole = "/dev/" + text.removeprefix("dev/")
        raise ValueError(f"write the device's whole path, as in {quoted(whole)}")
    return text


def parse_host(text: str) -> str:
    how = 'write an address and perhaps a port, as in "192.168.1.10" or "192.168.1.10:502"'
    return _one_device(text, _host_and_port(text, MODBUS_PORT, f"is not a host; {how}"))


def parse_peer(text: str) -> str:
    """Of another unit or an interlocking. A bare port is on loopback."""
    return _one_device(text, _endpoint(text, "127.0.0.1"))


def parse_listen(text: str, peer: str) -> str:
    """Our own end of a line to that peer. A bare port is on loopback."""
    own = _endpoint(text, "[::1]" if peer.startswith("[") else "127.0.0.1")
    if host_of(own) == LOOPBACK and host_of(peer) != LOOPBACK:
        how = f'write this computer\'s own address before the port: "ADDRESS:{port_of(own)}"'
        raise ValueError(f"{quoted(text)} is on loopback, which {peer} can't reach; {how}")
    numbers = all(is_number(each.rpartition(":")[0].strip("[]")) for each in (own, peer))
    if numbers and own.startswith("[") != peer.startswith("["):
        raise ValueError(f"{own} and {peer} must both be IPv4, or both IPv6")
    if port_of(own) == port_of(peer) and host_of(peer) == (
        LOOPBACK if is_everywhere(own) else host_of(own)
    ):
        raise ValueError(f"{peer} is this port itself; listen is our own address, not the peer's")
    return own


def _endpoint(text: str, loopback: str) -> str:
    how = 'write HOST:PORT, as in "10.0.0.2:7001" or "[fd00::2]:7001", or a port from 1 to 65535'
    bare = re.fullmatch(r":?([0-9]{1,5})", text)
    if bare and 0 < int(bare[1]) <= 0xFFFF:
        return f"{loopback}:{int(bare[1])}"
    return _host_and_port(text, 0, f"is not an address and a port; {how}")


def _one_device(text: str, address: str) -> str:
    if is_everywhere(address):
        raise ValueError(f"{quoted(text)} is not the address of one device")
    return address


def _host_and_port(text: str, usual_port: int, complaint: str) -> str:
    _check_text("host", text)
    bare_v6 = text.count(":") > 1 and not text.startswith("[")
    found = _HOST.fullmatch(f"[{text}]" if bare_v6 else text)
    problem = ValueError(f"{quoted(text)} {complaint}")
    if not found or not 0 < (port := int(found["port"] or usual_port)) <= 0xFFFF:
        raise problem
    host, percent, interface = (found["v6"] or found["name"]).partition("%")
    host = host.lower().removesuffix(".") + percent + interface  # Its name may have capitals.
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        # The C library would take 192.168.1.010 or 0x7f.1 as an address, and not as it looks.
        numeric = re.fullmatch(r"[0-9]+|0x[0-9a-f]*", host.rpartition(".")[2])
        if numeric or not re.fullmatch(r"[a-z0-9_-]{1,63}(\.[a-z0-9_-]{1,63})*", host):
            raise problem from None
        return f"{host}:{port}"
    address = getattr(address, "ipv4_mapped", None) or address
    if address.is_multicast:
        raise ValueError(f"{quoted(text)} is not the address of one device")
    return f"[{address}]:{port}" if address.version == 6 else f"{address}:{port}"


def parse_chip(text: str) -> str:
    _check_text("GPIO chip", text)
    if "/" in text or re.fullmatch(r"(gpiochip)?[0-9]+", text):
        raise ValueError(
            "chips' numbers change between kernels, so give the label that gpiodetect shows:"
            ' "pinctrl-bcm2711" on a Pi 4, or "pinctrl-rp1" on a Pi 5'
        )
    return text


def parse_socket(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_-]+\.sock", text) or len(text) > _SOCKET_LENGTH_MAX:
        raise ValueError(
            f'{quoted(text)} is not a socket; write a short file name, as in "link.sock".'
            " It is made in the unit's folder"
        )
    return text


def device_marks(device: str) -> set[str]:
    """Two devices are one if they have a mark in common. Links count if they exist here."""
    if windows := re.fullmatch(r"(?:\\\\\.\\)?(COM[0-9]+):?", device, re.IGNORECASE):
        return {windows[1].upper()}
    path = posixpath.normpath(re.sub("^/+", "/", device))
    marks = {path.replace("/dev/cu.", "/dev/tty.")}  # On macOS a port has both names.
    # udev may give an adapter two paths, which differ only in this.
    marks.add(re.sub(r"-usbv[0-9]-", "-usb-", path) if "/by-path/" in path else path)
    if posixpath.isabs(path):
        marks.add(os.path.realpath(device))
        try:
            status = os.stat(device)
        except OSError:
            return marks
        if stat.S_ISCHR(status.st_mode):
            marks.add(f"device {status.st_rdev}")
    return marks


def host_of(address: str) -> str:
    """Without its port. Every name for the computer itself gives LOOPBACK."""
    host = address.rpartition(":")[0].strip("[]")
    if is_number(host):
        return LOOPBACK if ipaddress.ip_address(host).is_loopback else host
    own = host.rpartition(".")[2] == LOOPBACK or host in ("ip6-localhost", "localhost.localdomain")
    return LOOPBACK if own else host


def port_of(address: str) -> int:
    return int(address.rpartition(":")[2])


def is_everywhere(address: str) -> bool:
    """Whether it stands for every address that a computer has."""
    return address.startswith(("0.0.0.0:", "[::]:"))


def is_number(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True
