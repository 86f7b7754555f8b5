"""Sockets and free addresses on this computer's loopback."""

import socket


def bound(host="127.0.0.1", port=0, kind=socket.SOCK_DGRAM):
    made = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, kind)
    try:
        made.bind((host, port))
    except OSError:
        made.close()
        raise
    made.settimeout(30)
    return made


def free_address(host="127.0.0.1", kind=socket.SOCK_DGRAM):
    with bound(host, 0, kind) as made:
        return made.getsockname()[:2]


def text(address):
    host, port = address[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _hosts():
    try:
        free_address("::1")
    except OSError:
        return ["127.0.0.1"]
    return ["127.0.0.1", "::1"]


HOSTS = _hosts()
