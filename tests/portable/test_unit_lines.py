"""The Unix port's lines between units, against plain sockets and against CPython's lines."""

import contextlib
import socket
import sys

import pytest

from tests.loopback import HOSTS, bound, free_address, text
from tests.portable.test_process import hold, stack  # noqa: F401
from tests.support import eventually
from trackproof.link.crc import crc16
from trackproof.link.phantom import PhantomBoards
from trackproof.ports.opener import open_port

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


@pytest.fixture
def line(hold):  # noqa: F811
    return lambda entry: hold(f"open_line('link', {entry!r})")


@pytest.mark.parametrize("host", HOSTS)
def test_udp_gives_only_the_peers_whole_datagrams_and_outlasts_its_absence(line, host):
    home, own = free_address(host), free_address(host)
    ask = line({"kind": "udp", "address": text(home), "listen": str(own[1])})
    eventually(lambda: ask("it.is_open()"))
    ask("it.write(b'refused')")
    with bound(*home) as peer, bound(host) as stranger:
        ask("it.write(b'welcome')")
        assert peer.recv(99) == b"welcome"
        for _ in range(500):
            stranger.sendto(bytes(1000), own)
        for data in (b"one", b"", bytes(2049), b"two"):
            peer.sendto(data, own)
        assert [eventually(lambda: ask("it.read()")) for _ in range(2)] == [b"one", b"two"]
        assert ask("it.read(), it.dropped") == (b"", 2)


@pytest.mark.parametrize("listens", [True, False])
def test_tcp_joins_a_cpython_unit_past_strangers_and_again_after_its_restart(
    line, listens, tmp_path
):
    own, far = (free_address(kind=socket.SOCK_STREAM) for _ in range(2))
    entry = {"kind": "unit_tcp", "greeting": "hello", "patience_ms": 60_000}
    ask = line(entry | {"address": text(far), "listen": text(own), "listens": listens})
    entry |= {"address": text(own), "listen": text(far), "listens": not listens}

    def call():
        ask("it.read()")
        with contextlib.suppress(ConnectionError):
            return socket.create_connection(own, 30)

    with contextlib.ExitStack() as strangers:
        for number in range(40 * listens):
            strangers.enter_context(eventually(call)).sendall([b"", b"hel", b"junk"][number % 3])
        for word in (b"first", b"again"):
            with contextlib.closing(open_port(tmp_path, entry)) as other:

                def echoed(other=other, word=word):
                    other.write(word)
                    ask("it.write(it.read())")
                    return other.read()

                assert not eventually(echoed).replace(word, b"")


def test_phantom_relays_answer_as_on_cpython(hold):  # noqa: F811
    rows = [[0, 0, 1], [1, 1, 0]]
    ask = hold(f"phantom({{'boards': [{{'board': 1, 'read_backs': {rows}}}]}})")
    twin = PhantomBoards({1: rows})
    for body in (b"\x01\x0f\0\0\0\x02\x01\x01", b"\x01\x02\0\0\0\x02"):
        request = body + crc16(body).to_bytes(2, "little")
        twin.write(request)
        reply = twin.read()
        assert ask(f"it.write({request!r}) or it.read()") == reply
    assert reply[3] == 0b11
