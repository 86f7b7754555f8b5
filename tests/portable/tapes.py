"""Records all that each channel is given and does in a virtual run, for replay.py."""

import contextlib
import json
import os
import shutil
import struct
import subprocess
import sys
from pathlib import Path
from unittest import mock

from tests.support import lacking
from trackproof.channel.image import Image
from trackproof.channel.step import Channel
from trackproof.ports.key_file import write_keys
from trackproof.tools.bundle_code import find_mpy_cross, write_code
from trackproof_hil.rigs import RigError
from trackproof_hil.rigs.micropython import find_micropython
from trackproof_profiles.wiring.port_file import encode, port_entries

HERE = Path(__file__).parent


def micropython():
    try:
        return find_micropython()
    except RigError as error:
        lacking("MicroPython", str(error))


def mpy_cross():
    return find_mpy_cross() or lacking("mpy-cross", "pip install 'mpy-cross==1.29.*' mpremote")


def compiled_library(folder):
    write_code(["trackproof.micro.process"], folder, mpy_cross())
    subprocess.run([mpy_cross(), "-o", folder / "replay.mpy", HERE / "replay.py"], check=True)
    return folder


class Tape:
    def __init__(self, image, channel):
        self.digest, self.letter = image.digest, "AB"[channel]
        self.bytes = bytearray()

    def note(self, kind, value=0, line=0):
        self.bytes += struct.pack("<cBI", kind, line, value)
        return value

    def keep(self, kind, data, line=0):
        self.note(kind, len(data), line)
        self.bytes += data
        return data

    def write(self, folder, stage):
        (unit,) = (u for u in stage.scenario.design.units if Image(u.image).digest == self.digest)
        entries = port_entries(unit.wiring).items()
        folder.mkdir()
        (folder / "tape").write_bytes(self.bytes)
        (folder / "image").write_bytes(unit.image)
        own = {name: entry for name, entry in entries if entry["channel"] == self.letter}
        (folder / "ports.json").write_bytes(encode(own))
        write_keys(folder / "keys", stage.secrets)
        return folder, self.letter


class _Port:
    def __init__(self, tape, line, port):
        self.read = lambda: tape.keep(b"R", port.read(), line)
        self.write = lambda data: port.write(tape.keep(b"W", data, line))


class _Store:
    def __init__(self, tape, store):
        self._tape, self._store = tape, store
        self.save = lambda data: store.save(tape.keep(b"P", data))
        self.saved = lambda: tape.note(b"V", store.saved())

    def load(self):
        data, up_to_date = self._store.load()
        self._tape.keep(b"L", bytes([up_to_date]) + data)
        return data, up_to_date


@contextlib.contextmanager
def recording():
    """Gives a list, which gains a tape at each start of a channel on the virtual rig."""
    tapes = []

    class Recorded(Channel):
        def __init__(self, image, channel, open_port, store, keys, entropy):
            self.tape = tape = Tape(image, channel)
            tapes.append(tape)
            names = []

            def open_recorded(name, baud):
                tape.keep(b"O", name.encode(), len(names))
                names.append(name)
                return _Port(tape, len(names) - 1, open_port(name, baud))

            tape.keep(b"N", entropy)
            super().__init__(image, channel, open_recorded, _Store(tape, store), keys, entropy)

        def step(self, now_ms):
            return self.tape.note(b"E", super().step(self.tape.note(b"S", now_ms)))

    with mock.patch("trackproof_hil.rigs.virtual.Channel", Recorded):
        yield tapes


def replay(library, folder, letter, *more, heap_kb=192):
    """The lines of figures. With no library it runs on CPython. Raises AssertionError."""
    words, environment = [sys.executable, HERE / "replay.py"], os.environ
    if library:
        words = [micropython(), "-X", f"heapsize={heap_kb}K", "-c", "import replay"]
        # Each module's path is kept in the heap, so it must not depend on where the test runs.
        if not (folder / "lib").exists():
            shutil.copytree(library, folder / "lib")
        environment = {"MICROPYPATH": "lib"}
    done = subprocess.run(
        [*words, ".", letter, *more],
        env=environment,
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]
