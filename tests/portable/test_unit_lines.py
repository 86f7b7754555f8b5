"""The Unix port's lines between units, against plain sockets and against CPython's lines."""

import contextlib
import shutil
import socket
import sys

import pytest

from tests.loopback import HOSTS, bound, free_address, text
from tests.portable.test_process import hold, spawn, stack  # noqa: F401
from tests.profiles.wirings import unit_design, unit_text
from tests.support import eventually
from trackproof.link.crc import crc16
from trackproof.link.frame import SYNC
from trackproof.link.phantom import PhantomBoards
from trackproof.ports.key_file import write_keys
from trackproof.ports.opener import open_port
from trackproof_hil.rigs.micropython import micropython_command
from trackproof_profiles.wiring.port_file import encode, port_entries

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


@pytest.fixture
def line(hold):  # noqa: F811
    return lambda entry: hold(f"open_port('link', {entry!r}, lambda line: line)")


@pytest.mark.parametrize("host", HOSTS)
def test_udp_gives_only_the_peers_whole_datagrams_and_outlasts_its_absence(line, host):
    home, own = free_address(host), free_address(host)
    ask = line({"kind": "udp", "address": text(home), "listen": str(own[1])})
    eventually(lambda: ask("it.is_open()"))
    ask("it.read(), it.write(b'refused')")
    with bound(*home) as peer, bound(host) as stranger:
        ask("it.write(b'welcome')")
        assert peer.recv(99) == b"welcome"
        for _ in range(500):
            stranger.sendto(bytes(1000), own)
        for data in (b"one", b"", bytes(2049), b"two"):
            peer.sendto(data, own)
        assert [eventually(lambda: ask("it.read()")) for _ in range(2)] == [b"one", b"two"]
        assert ask("it.read()") == b""
        eventually(lambda: ask("it.dropped") == 502)
        with pytest.raises(OSError, match="in use"):
            bound(*own)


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


def test_phantom_relays_answer_as_on_cpython(line):
    rows = [[0, 0, 1], [1, 1, 0]]
    ask = line({"kind": "phantom", "boards": [{"board": 1, "read_backs": rows}]})
    twin = PhantomBoards({1: rows})
    for body in (b"\x01\x0f\0\0\0\x02\x01\x01", b"\x01\x02\0\0\0\x02"):
        request = body + crc16(body).to_bytes(2, "little")
        twin.write(request)
        reply = twin.read()
        assert ask(f"it.write({request!r}) or it.read()") == reply
    assert reply[3] == 0b11


def test_a_unit_with_links_and_sci_tds_starts_in_the_heap_that_the_rig_gives_it(
    stack,  # noqa: F811
    library,
    tmp_path,
):
    unit = unit_design(unit_text("Birch")).narrowed().units[0]
    entries = port_entries(unit.wiring)
    peers = {line.name: stack.enter_context(bound()) for line in unit.wiring.network_lines()}
    for name, entry in entries.items():
        if name in peers:
            ends = {"address": text(peers[name].getsockname()), "listen": text(free_address())}
            entry |= ends | {"kind": "udp"}
        elif entry["kind"] == "serial":
            entry["address"] = "unplugged"
    (tmp_path / "image").write_bytes(unit.image)
    (tmp_path / "ports.json").write_bytes(encode(entries))
    write_keys(tmp_path / "keys", {k.key_number: b"key" for k in unit.wiring.links.values()})
    (shutil.copytree(library, tmp_path / "micropython-lib") / "whole").touch()
    for letter in "AB":
        spawn(stack, *micropython_command(tmp_path, letter))
        assert peers[f"{letter}-west"].recv(999).startswith(SYNC)
