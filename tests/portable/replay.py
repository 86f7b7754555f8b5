"""Runs one channel against a tape, on any Python, and fails at the first byte that differs.

    replay.py FOLDER LETTER [leak]

The folder is a unit's, with a `tape` of all that the channel was given and did in a virtual run.
The tape is read a little at a time, so the railway, the partner and the devices take no heap.
At each mark on it, and at the end, a line of JSON gives what has been measured.
"""

import gc
import json
import sys
import time

MICRO = sys.implementation.name == "micropython"
if MICRO:
    gc.threshold(1024)  # As the live rig has it while the code is loaded.
    from micropython import mem_current

    # The code for real lines and a real store counts against the heap too.
    from trackproof.micro import linux_sockets, process  # noqa: F401

folder, letter = sys.argv[1:3]
tape = open(folder + "/tape", "rb")  # noqa: SIM115
header = bytearray(6)  # The kind of event, a line's number, and a value or a length.
counts = {"steps": 0, "sent": 0}
STEP, WAIT, OPEN, READ, WRITE, LOAD, SAVE, SAVED, ENTROPY, MARK = b"SEORWLPVNM"


def value():
    return header[2] | header[3] << 8 | header[4] << 16 | header[5] << 24


def expect(kind, line=0):
    if not tape.readinto(header) or header[0] != kind or header[1] != line:
        raise AssertionError(f"step {counts['steps']}: did {chr(kind)} {line}, not {header}")
    return value()


def take(kind, line=0):
    size = expect(kind, line)
    return tape.read(size) if size else b""


def same(ours, theirs):
    if ours != theirs:
        raise AssertionError(f"step {counts['steps']}: gave {ours!r}, not {theirs!r}")


class Port:
    opened = 0

    def __init__(self, name, entry):
        self.line = Port.opened
        Port.opened += 1
        same(name.encode(), take(OPEN, self.line))

    def read(self):
        return take(READ, self.line)

    def write(self, data):
        counts["sent"] += len(data)
        same(data, take(WRITE, self.line))


class Store:
    def load(self):
        data = take(LOAD)
        return data[1:], data[0] == 1

    def save(self, data):
        same(data, take(SAVE))

    def saved(self):
        return expect(SAVED) == 1


def plant_a_leak():
    """It keeps one small integer whenever a head has counted more axles."""
    from trackproof.vital.inputs import Head

    report, kept, seen = Head.report, [], {}

    def leaky(self, sampled_ms, session, totals):
        if seen.get(id(self)) != totals[0]:
            seen[id(self)] = totals[0]
            kept.append(totals[0])
        report(self, sampled_ms, session, totals)

    Head.report = leaky


def measure():
    gc.collect()
    heap, allocated = (gc.mem_alloc(), mem_current()) if MICRO else (0, 0)
    cpu_s = time.clock() if MICRO else time.process_time()
    print(json.dumps(dict(counts, heap=heap, allocated=allocated, cpu_s=cpu_s)))


def main():
    from trackproof.micro.folder import load_channel

    if sys.argv[3:] == ["leak"]:
        plant_a_leak()
    with open(folder + "/ports.json") as file:
        if MICRO and any('"listen"' in line for line in file):
            from trackproof.micro import linux_units  # noqa: F401
    openers = dict.fromkeys(("serial", "tcp", "udp", "local", "gpio", "gpio_head", "phantom"), Port)
    channel = load_channel(folder, letter, openers, Store(), lambda size: take(ENTROPY))
    if MICRO:
        gc.threshold(-1)
    while tape.readinto(header):
        if header[0] == MARK:
            measure()
            continue
        same(STEP, header[0])
        wait_ms = channel.step(value())
        counts["steps"] += 1
        same(wait_ms, expect(WAIT))
    measure()


main()
