"""The channel's process on MicroPython's Unix port, and its lines and store."""

import ast
import contextlib
import json
import os
import select
import signal
import socket
import struct
import subprocess
import sys
import time

import pytest

from tests.portable.tapes import HERE, micropython
from tests.support import SITES, eventually
from trackproof.channel.image import Image
from trackproof.link.frame import Framer
from trackproof.link.messages import STATUS
from trackproof.ports.key_file import write_keys
from trackproof.vital import codes
from trackproof_hil.rigs import RigError
from trackproof_hil.rigs.channel_control import installed_store
from trackproof_hil.rigs.micropython import micropython_command
from trackproof_profiles.design import load_design
from trackproof_profiles.wiring.port_file import encode, port_entries

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


def spawn(stack, words, environment):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    process = stack.enter_context(subprocess.Popen(words, env=environment, bufsize=0, **pipes))
    stack.callback(process.kill)
    return process


@pytest.fixture
def hold(stack, library):
    """Gives a function that evaluates an expression in which the line or store is `it`."""

    def start(expression):
        words = [micropython(), HERE / "lines_trial.py"]
        process = spawn(stack, words, {"MICROPYPATH": str(library), "IT": expression})

        def ask(text):
            process.stdin.write(text.encode() + b"\n")
            assert select.select([process.stdout], [], [], 30)[0], "it waited"
            return ast.literal_eval((process.stdout.readline() or process.stderr.read()).decode())

        ask.process = process
        return ask

    return start


def plug_in(link):
    near, far = os.openpty()
    link.unlink(missing_ok=True)
    link.symlink_to(os.ttyname(far))
    os.close(far)
    return os.fdopen(near, "r+b", buffering=0)


def heard(ask, size):
    data = bytearray()
    eventually(lambda: data.extend(ask("it.read()")) or len(data) >= size)
    return data


def test_a_serial_line_is_raw_never_waits_and_is_found_again(hold, tmp_path):
    import fcntl

    link = tmp_path / "adapter"
    ask = hold(f"SerialLine('A-heads', {str(link)!r}, 250000, 'even', 2)")
    assert ask("it.write(b'lost'), it.read()") == (None, b"")
    assert b"A-heads: can't be opened: No such file" in ask.process.stderr.readline()
    for _ in range(2):
        with plug_in(link) as near:
            eventually(lambda: ask("it.is_open()"))
            assert (
                struct.unpack_from("II", fcntl.ioctl(near, 0x802C542A, bytes(44)), 36)[1] == 250000
            )
            near.write(bytes(range(256)))
            assert heard(ask, 256) == bytes(range(256))
            ask(r"it.write(b'\n\r\x03\x11')")
            assert near.read(100) == b"\n\r\x03\x11"
            assert ask("len([it.write(bytes(240)) for _ in range(1000)])") == 1000
        eventually(lambda: ask("it.read(), it.is_open()") == (b"", False))


def test_a_serial_device_is_not_shared(hold, tmp_path):
    line = f"SerialLine('A', {str(tmp_path / 'adapter')!r}, 9600, 'none', 1)"
    with plug_in(tmp_path / "adapter"):
        first, second = hold(line), hold(line)
        eventually(lambda: first("it.is_open()"))
        second("it.read()")
        assert b"another program is using it" in second.process.stderr.readline()


def test_a_tcp_request_with_no_reply_is_reset_and_a_new_connection_made(hold, stack):
    server = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
    server.settimeout(30)
    ask = hold(f"TcpLine('A-io', '127.0.0.1:{server.getsockname()[1]}', 100)")
    for _ in range(2):
        eventually(lambda: ask("it.is_open()"))
        with server.accept()[0] as board:
            board.settimeout(30)
            ask("it.write(b'read')")
            assert board.recv(100) == b"read"
            board.send(b"bits")
            time.sleep(0.15)  # A reply that has come counts, however late it is looked for.
            assert heard(ask, 4) == b"bits"
            ask("it.write(b'on')")
            assert board.recv(100) == b"on"
            eventually(lambda: ask("it.read(), it.is_open()") == (b"", False))
            with pytest.raises(ConnectionResetError):
                board.recv(100)


def test_a_local_line_outlives_either_end_in_a_folder_of_any_depth(hold, tmp_path):
    folder = tmp_path / ("deep" * 40)
    folder.mkdir()
    path = str(folder / "crosslink.sock")
    caller = hold(f"LocalCaller('B', {path!r})")
    for _ in range(2):
        listener = hold(f"LocalListener('A', {path!r})")
        for one, other in ((caller, listener), (listener, caller)):
            eventually(lambda a=one, b=other: a("it.read(), it.write(b'hi')") and b("it.read()"))
        listener.process.send_signal(signal.SIGSTOP)
        assert caller("len([it.write(bytes(240)) for _ in range(5000)])") == 5000
        listener.process.kill()
        listener.process.wait()


def test_a_listener_replaces_no_file_but_a_dead_socket(hold, tmp_path):
    (tmp_path / "a.sock").write_text("mine")
    ask = hold(f"LocalListener('A', {str(tmp_path / 'a.sock')!r})")
    ask("it.read()")
    assert b"already in use" in ask.process.stderr.readline()
    assert (tmp_path / "a.sock").read_text() == "mine"


def test_a_stuck_disk_holds_up_nothing_and_a_failed_write_is_not_trusted(hold, tmp_path):
    store, draft = tmp_path / "store-A", tmp_path / "store-A.new"
    store.write_bytes(b"old")
    os.mkfifo(draft)  # Opening it waits for a reader, and then it can't be synced.
    ask = hold(f"FileStore({str(tmp_path)!r}, 'store-A')")
    assert ask("it.load()") == (b"old", True)
    assert ask("it.save(b'new'), __import__('gc').collect() * 0, it.saved()") == (None, 0, False)
    with draft.open("rb") as reader:
        draft.unlink()
        assert reader.read() == b"new"
    assert ask("it.load()") == (b"old", False)
    ask("it.save(b'newer')")
    eventually(lambda: ask("it.saved()"))
    assert (store.read_bytes(), os.listdir(tmp_path)) == (b"newer", ["store-A"])
    assert b"store-A: can't be written" in ask.process.stderr.readline()


def test_a_write_that_hangs_is_reported_and_one_that_is_killed_is_not_trusted(hold, tmp_path):
    (tmp_path / "store-A").write_bytes(b"old")
    os.mkfifo(tmp_path / "store-A.new")
    ask = hold(f"FileStore({str(tmp_path)!r}, 'store-A')")
    ask("it.save(b'new'), setattr(it, '_begun_ms', it._begun_ms - 5000), it.saved()")
    assert b"can't be written: the disk doesn't answer" in ask.process.stderr.readline()
    assert ask("it.load()") == (b"old", True)
    os.kill(ask("it._errand._child"), signal.SIGKILL)
    eventually(lambda: ask("it.saved(), it.load()") == (False, (b"old", False)))


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The passing loop's channel A. Only its console is there."""
    micropython()
    folder = tmp_path_factory.mktemp("unit") / ("Zürich's " * 24)
    folder.mkdir()
    (unit,) = load_design(SITES / "acceptance" / "loop.toml").units
    entries = port_entries(unit.wiring, {line.name: line.name for line in unit.wiring.lines()})
    entries[unit.wiring.consoles[0].name] |= {"kind": "local", "address": "c.sock", "listens": True}
    (folder / "ports.json").write_bytes(encode(entries))
    (folder / "image").write_bytes(unit.image)
    (folder / "store-A").write_bytes(installed_store(unit, 0))
    write_keys(folder / "keys", {1: b"one", 2: b"two"})
    return folder, *micropython_command(folder, "A")


def call(path):
    from trackproof.ports.local_line import connect

    with contextlib.suppress(OSError):
        return connect(path)


@pytest.mark.parametrize("ending", ["stdin", signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
def test_a_channel_runs_in_192_kb_through_noise_and_ends_with_its_children(
    installed, stack, ending
):
    folder, words, environment = installed
    process = spawn(stack, [*words[:2], "heapsize=192K", *words[3:]], environment)
    console = stack.enter_context(eventually(lambda: call(folder / "c.sock")))
    console.settimeout(30)
    console.sendall(b"\xa5\x3c\xe0\x1f" * 2000)
    framer, rows = Framer(Image((folder / "image").read_bytes()).digest), []
    while len(rows) < 20:
        data = console.recv(4096)
        assert data, process.stderr.read()
        rows += [row for f in framer.feed(data) for row in STATUS.unpack(f.kind, f.payload)]
    assert {row[2] for row in rows} == {codes.FAILED}
    process.stdin.close() if ending == "stdin" else process.send_signal(ending)
    assert process.wait(30) == (-ending if ending == signal.SIGKILL else 0)
    assert select.select([process.stdout], [], [], 30)[0]  # A child would hold this open.


def first_port(**keys):
    def change(data):
        content = json.loads(data)
        content["ports"]["A-crosslink"] |= keys
        return json.dumps(content).encode()

    return change


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("image", lambda data: data[:-1], "image: it does not match its digest"),
        (
            "keys",
            lambda data: b"\xef\xbb\xbf" + data + b"\r\n3 secret",
            "keys:5: expected a role and a key in hex",
        ),
        ("keys", lambda data: data + b"1 00\n", "keys:4: role 1 already has a key"),
        ("ports.json", lambda data: b"{", "ports.json: it is not JSON"),
        ("ports.json", lambda data: data.replace(b"A-crosslink", b"x"), "it lacks A-crosslink"),
        ("ports.json", first_port(kind="gpio"), "can't serve a gpio line, only local, phantom, s"),
        ("ports.json", first_port(baud="fast"), "`baud` must be a whole number"),
        ("ports.json", first_port(kind="tcp"), "A-crosslink: it lacks patience_ms"),
    ],
)
def test_a_bad_file_is_named(installed, stack, name, change, cause):
    folder, words, environment = installed
    good = (folder / name).read_bytes()
    stack.callback((folder / name).write_bytes, good)
    (folder / name).write_bytes(change(good))
    process = spawn(stack, words, environment)
    assert process.wait(30) == 2
    assert cause in process.stderr.read().decode().splitlines()[-1]


def test_the_rig_says_what_it_lacks_and_can_do_without_a_compiler(
    installed, stack, tmp_path, monkeypatch
):
    for name in ("image", "keys", "ports.json"):
        (tmp_path / name).write_bytes((installed[0] / name).read_bytes())
    monkeypatch.setattr("trackproof_hil.rigs.micropython.find_mpy_cross", lambda: None)
    process = spawn(stack, *micropython_command(tmp_path, "A"))
    eventually(lambda: (tmp_path / "store-A").exists() or process.poll())
    assert process.poll() is None, process.stderr.read()
    ports = tmp_path / "ports.json"
    ports.write_bytes(first_port(kind="gpio")(ports.read_bytes()))
    with pytest.raises(RigError, match="A-crosslink is a gpio line"):
        micropython_command(tmp_path, "A")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RigError, match="micromamba create"):
        micropython_command(tmp_path, "B")
