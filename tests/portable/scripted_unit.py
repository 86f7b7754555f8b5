"""Runs a whole unit on a scripted railway, and prints all that it does. The same on any Python.

    scripted_unit.py IMAGE

The site is tests/sites/mixed.toml, with an extra contact on CT. Lines are instant, and the clock
wraps during the run.
"""

import asyncio
import sys
from binascii import hexlify
from hashlib import sha256

from trackproof.channel import latches, shell
from trackproof.channel.image import Image
from trackproof.channel.step import Channel
from trackproof.head.counting_head import CountingHead
from trackproof.link import messages
from trackproof.link.frame import Frame, Framer
from trackproof.link.mac import Key
from trackproof.link.modbus import pack_bits, seal
from trackproof.link.ticks import MASK, WRAP

with open(sys.argv[1], "rb") as file:
    IMAGE = Image(file.read())
KEYS = {1: Key(b"signaller"), 2: Key(b"technician")}
TRAFFIC = sha256()
relays_up = [1, 1, 1]
extra_contact = [1]


class Port:
    def __init__(self, device):
        self.device = device
        self.waiting = b""

    def read(self):
        data, self.waiting = self.waiting, b""
        return data

    def write(self, data):
        TRAFFIC.update(data)
        reply = self.device(data)
        self.waiting += reply or b""


class Store:
    def __init__(self, data):
        self.data = data

    def load(self):
        return self.data, True

    def save(self, data):
        self.data = data

    def saved(self):
        return True


def board(inputs):
    def answer(request):
        if request[1] == 15:
            for n in range(request[5]):
                inputs()[request[3] + n] = request[7] >> n & 1
        if request[1] == 2:
            return seal(request[:2] + b"\x01" + pack_bits(inputs()))
        return seal(request[:6])

    return answer


class Side:
    def __init__(self, number, sides):
        self.identity = IMAGE.rows("channels")[number][0]
        self.coils = [0] * 4
        self.heads = [CountingHead(row[1 + 2 * number], 5, 0) for row in IMAGE.rows("heads")]
        self.kind = 0
        self.ports = {
            "crosslink": Port(lambda data: sides[1 - number].deliver("crosslink", data)),
            "console": Port(self.hear),
            "relays-1": Port(board(lambda: self.coils)),
            "contact-1": Port(board(lambda: extra_contact)),
        }
        for n, head in enumerate(self.heads):
            self.ports[f"head-{n + 1}"] = Port(lambda data, h=head: b"".join(h.receive(data)))
        for n in range(3):
            self.ports[f"track-{n + 1}"] = Port(board(lambda n=n: relays_up[n : n + 1]))
        self.store = Store(latches.blank(self.identity, IMAGE.section_names()))
        entropy = bytes([200 + number] * 12)
        self.channel = Channel(IMAGE, number, self.open, self.store, KEYS, entropy)
        self.due_ms = 17 * number

    def open(self, name, baud):
        return self.ports[name[2:]]

    def deliver(self, port, data):
        self.ports[port].waiting += data

    def send(self, message, rows):
        frame = Frame(message.kind, 0, self.identity, 1, 1, 0, 0, 0, message.pack(rows)[0])
        self.deliver("console", Framer(IMAGE.digest).encode(frame))

    def ask(self, section, kind, roles):
        self.kind = kind
        self.send(messages.ASK, [(section, role) for role in roles])

    def hear(self, data):
        for frame in Framer(IMAGE.digest).feed(data):
            for section, role, challenge in messages.CHALLENGE.unpack(frame.kind, frame.payload):
                text = messages.signed_text(IMAGE.digest, challenge, section, role, self.kind)
                self.send(messages.COMMAND, [(section, role, self.kind, KEYS[role].sign(text))])


def act(now_ms, sides):
    """A train runs through AT, BT, CT and DT. Then a second is lost in BT, and AT is blocked.

    Meanwhile a head drifts and is unfit for a while, and the extra contact opens.
    """
    extra_contact[0] = not 12500 <= now_ms < 12700
    levels = {3000: (115, 100), 9500: (115, 130), 9800: (100, 100)}
    drops = {4000: 0, 5000: 1, 6000: 2, 11000: 0, 12000: 1}
    picks = {5200: 0, 6200: 1, 7200: 2, 12200: 0, 13000: 1}
    for changes, up in ((drops, 0), (picks, 1)):
        if now_ms in changes:
            relays_up[changes[now_ms]] = up
    for side in sides:
        for start_ms, head in ((7000, 0), (7100, 0), (8000, 1), (8100, 1)):
            if 0 <= now_ms - start_ms < 4:
                side.heads[head].decoder.sense((1, 3, 2, 0)[now_ms - start_ms])
        if now_ms in levels:
            side.heads[1].measure(levels[now_ms])
        if now_ms in (2000, 11000):
            side.ask(3, 4, [1, 2])
        if now_ms == 15000:
            side.ask(0, 6, [1])
        if now_ms % 700 == 0:
            side.deliver("head-1", b"\xa5\x3c\x2d\xd2noise")


async def run_in_the_shell(side):
    clock = iter(range(100000, 200000, 50))
    task = asyncio.create_task(shell.run(side.channel, lambda: next(clock)))
    await asyncio.sleep(0)
    await asyncio.sleep(0)
    task.cancel()
    try:
        await task
    except asyncio.CancelledError:
        print("stopped", side.coils)


def main():
    sides = []
    for number in (0, 1):
        sides.append(Side(number, sides))
    shown = None
    for now_ms in range(16000):
        act(now_ms, sides)
        for side in sides:
            while side.due_ms <= now_ms:
                side.due_ms = now_ms + side.channel.step((WRAP - 7050 + now_ms) & MASK)
        states = [section.state for section in sides[0].channel.evaluator.sections]
        picture = (states, list(sides[0].coils), list(sides[1].coils))
        if picture != shown:
            shown = picture
            print(now_ms, *picture)
    print("traffic", hexlify(TRAFFIC.digest()).decode())
    print("store", hexlify(sides[0].store.data).decode())
    return sides[0]


survivor = main()
TRAFFIC = sha256()
asyncio.run(run_in_the_shell(survivor))
