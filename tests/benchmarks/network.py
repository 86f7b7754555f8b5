"""What a flood costs a channel on real sockets, and how soon a TCP link is back after a break.

python -m tests.benchmarks.network    prints the figures in docs/wiring.md; Linux only
"""

import multiprocessing
import os
import random
import socket
import time
from collections import deque
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import median
from unittest import mock

from tests.firmware.ports.test_sockets import SO_DETACH_FILTER, lose_segments
from tests.fuzz.unit import AnyDevice
from tests.loopback import bound, free_address, text
from tests.profiles.wirings import unit_design, unit_text
from trackproof.channel.image import Image
from trackproof.channel.step import ENTROPY_SIZE, Channel
from trackproof.link.mac import Key
from trackproof.ports.opener import open_port
from trackproof.ports.process import clock_ms
from trackproof_hil.rigs.virtual import MemoryStore
from trackproof_profiles.wiring.port_file import port_entries
from trackproof_sim.scheduler import Scheduler

CYCLES, ROUNDS, PER_S = 30, 3, 5000
UNIT = unit_design(unit_text("Birch").replace("tcp =", "udp =")).narrowed().units[0]
CYCLE_S = 0.05


class Crosslink:
    def __init__(self, inward, outward):
        self._inward, self.write = inward, outward.append

    def read(self):
        return b"".join(self._inward.popleft() for _ in range(len(self._inward)))


def flood(senders):
    """Each socket sends PER_S datagrams a second, of random bytes and any length."""
    junk = [os.urandom(random.randint(1, 1400)) for _ in range(PER_S // 100)]
    due = time.monotonic()
    while True:
        for sender, target in senders:
            for datagram in junk:
                sender.sendto(datagram, target)
        due += 0.01
        time.sleep(max(0, due - time.monotonic()))


def cycle_cost(source):
    """Channel A's processor time for a cycle, in seconds. Its four ports are all flooded."""
    keys = {link.key_number: Key(bytes(32)) for link in UNIT.wiring.links.values()}
    remote, pipes = {line.name for line in UNIT.wiring.network_lines()}, (deque(), deque())
    senders = []

    def open_line(name, baud):
        if name.endswith("crosslink"):
            return Crosslink(*pipes[:: 1 if name[0] == "A" else -1])
        if name.endswith("heads"):
            return AnyDevice(False, name, baud)
        if name.endswith("console"):
            return Crosslink(deque(), deque(maxlen=1))
        entry = port_entries(UNIT.wiring)[name]
        if name in remote:
            peer, stranger, own = (*(stack.enter_context(bound()) for _ in "12"), free_address())
            entry |= {"address": text(peer.getsockname()), "listen": text(own)}
            if name[0] == "A" and source:
                senders.append((peer if source == "peer" else stranger, own))
        return stack.enter_context(closing(open_port(Path(), entry)))

    with ExitStack() as stack:
        store, entropy = MemoryStore(Scheduler(), b""), os.urandom(ENTROPY_SIZE)
        a, b = (Channel(Image(UNIT.image), n, open_line, store, keys, entropy) for n in (0, 1))
        flooder = multiprocessing.get_context("fork").Process(target=flood, args=(senders,))
        flooder.start()
        stack.callback(flooder.join)
        stack.callback(flooder.kill)
        spent_s, began = 0.0, time.monotonic() + 0.5
        while time.monotonic() < began + CYCLES * CYCLE_S:
            before = time.thread_time()
            wait_ms = a.step(clock_ms())
            spent_s += (time.thread_time() - before) * (time.monotonic() > began)
            time.sleep(min(wait_ms, b.step(clock_ms())) / 1000)
    return spent_s / CYCLES


def return_time(break_s):
    """Seconds from the end of a break that loses every segment, until both ends hear again."""
    homes = [free_address(kind=socket.SOCK_STREAM) for _ in "12"]
    planned = port_entries(unit_design(unit_text("Birch")).narrowed().units[0].wiring)["A-east"]
    cut, broken, listen = [], [], socket.create_server

    def deaf(handle):
        if broken:
            lose_segments(handle)
            cut.append(handle)
        return handle

    def exchange(until):
        heard = set()
        while not until(heard):
            for end in ends:
                heard |= {end} if end.read().endswith(b"mended") else set()
                end.write(b"broken" if broken else b"mended")
            time.sleep(CYCLE_S)

    with ExitStack() as stack:
        stack.enter_context(
            mock.patch("socket.create_server", lambda *a, **k: deaf(listen(*a, **k)))
        )
        ends = []
        for n in (0, 1):
            own = {"listens": not n, "listen": text(homes[n]), "address": text(homes[1 - n])}
            ends.append(stack.enter_context(closing(open_port(Path(), planned | own))))
        exchange(lambda heard: len(heard) == 2)
        broken.append(time.monotonic())
        for end in ends:
            deaf(end._handle)
        exchange(lambda _: time.monotonic() > broken[0] + break_s)
        broken.clear()
        for handle in (each for each in cut if each.fileno() >= 0):
            handle.setsockopt(socket.SOL_SOCKET, SO_DETACH_FILTER, 0)
        mended = time.monotonic()
        exchange(lambda heard: len(heard) == 2)
        return time.monotonic() - mended


def main():
    sources = (None, "stranger", "peer")
    rounds = [[cycle_cost(source) for source in sources] for _ in range(ROUNDS)]
    quiet, *flooded = (median(costs) for costs in zip(*rounds, strict=True))
    print(f"a quiet cycle takes {quiet / CYCLE_S:.1%} of its period")
    for source, cost in zip(sources[1:], flooded, strict=True):
        share = f"{cost / quiet:.2f} times as long, {cost / CYCLE_S:.1%} of its period"
        print(f"{PER_S:,} datagrams a second at each port, from the {source}: {share}")
    cycles = [return_time(1 + 0.17 * step) / CYCLE_S for step in range(12)]
    print(f"TCP is back after {median(cycles):.0f} cycles, and {max(cycles):.0f} at most")


if __name__ == "__main__":
    main()
