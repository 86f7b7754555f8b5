"""The target for a vital link, over a carrier that does whatever the input says."""

from tests.fuzz.tape import Tape
from trackproof.link.frame import Framer
from trackproof.link.ticks import MASK, WRAP
from trackproof.link.vital_link import VitalLink

OURS, THEIRS, SESSION, TIMEOUT_MS = 1, 2, 500, 300


class _Pair:
    """Each of the peer's frames carries its place in `theirs`, so the truth about it is known."""

    def __init__(self, tape):
        self.now_ms = WRAP - tape.below(2000)  # It is wrapped only on its way to the links.
        self.link = VitalLink(OURS, THEIRS, SESSION, TIMEOUT_MS, Framer())
        self.ours, self.theirs, self.made_ms, self.believed = [], [], [], []
        self.restart_peer(tape)

    def restart_peer(self, tape):
        self.peer = VitalLink(THEIRS, OURS, self.now_ms + len(self.theirs), TIMEOUT_MS, Framer())
        self.peer.sequence = MASK - tape.below(8)
        self.now_ms += 1

    def we_send(self):
        self.ours.append(self.link.send(self.now_ms & MASK, 1))
        return self.ours[-1]

    def peer_sends(self):
        self.made_ms.append(self.now_ms)
        self.theirs.append(self.peer.send(self.now_ms + 777 & MASK, 1, b"%d" % len(self.theirs)))
        return self.theirs[-1]

    def peer_hears(self, data):
        self.peer.receive(self.now_ms + 777 & MASK, data)

    def we_hear(self, data):
        dropped = sum(self.link.dropped()[1:])
        frames = self.link.receive(self.now_ms & MASK, data)
        assert len(frames) + sum(self.link.dropped()[1:]) - dropped == len(Framer().feed(data))
        for frame in frames:
            number = int(frame.payload)
            assert Framer().encode(frame) == self.theirs[number]
            dated_ms = self.now_ms - (self.now_ms - frame.echo_ms) % WRAP
            assert self.now_ms - TIMEOUT_MS <= dated_ms <= self.made_ms[number]
            if self.believed:
                session, last_number, last_dated_ms = self.believed[-1]
                same = frame.session == session
                assert number > last_number if same else dated_ms > last_dated_ms
            self.believed.append((frame.session, number, dated_ms))
        return frames


def _misdirected(tape, data):
    """A frame with a good CRC that is meant for another end, another session or another time."""
    [frame] = Framer().feed(data)
    if tape.below(4):
        field = tape.pick(("source", "target", "echo_session"))
        setattr(frame, field, getattr(frame, field) ^ 1 << tape.below(16))
    else:
        frame.echo_ms ^= 1 << tape.pick((28, 29, 30, 31))
    return Framer().encode(frame)


def vital_link(data):
    """Frames that are repeated, delayed, reordered, damaged or meant for someone else."""
    tape = Tape(data)
    pair = _Pair(tape)
    pair.peer_hears(pair.we_send())
    pair.peer_sends()
    while tape:
        match tape.below(10):
            case 0:
                pair.now_ms += tape.pick((1, 50, TIMEOUT_MS - 1, TIMEOUT_MS, TIMEOUT_MS + 1))
            case 1:
                pair.peer_hears(pair.we_send())
            case 2:
                pair.peer_hears(tape.pick(pair.ours[:-5:-1]))
            case 3:
                pair.peer_sends()
            case 4:
                pair.we_hear(tape.pick(pair.theirs[:-9:-1]))
            case 5:
                pair.we_hear(_misdirected(tape, pair.peer_sends()))
            case 6:
                pair.we_hear(tape.flip_a_bit(pair.peer_sends()) + tape.some(9) + bytes(240))
            case 7 if not tape.below(3):
                pair.restart_peer(tape)
            case _:
                pair.we_hear(pair.peer_sends())
    accepted = bool(pair.believed)
    for _ in range(3):  # Whatever has happened, the link heals once the carrier behaves.
        pair.now_ms += 50
        pair.peer_hears(pair.we_send())
        healed = pair.we_hear(pair.peer_sends())
    assert healed
    return accepted
