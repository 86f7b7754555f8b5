from contextlib import closing

import pytest

from tests.support import eventually, unix_only
from trackproof.link.frame import Frame, Framer
from trackproof.link.messages import ANSWER, HEALTH, STATUS
from trackproof.link.recall import EXTENT, LOT_FRAMES, RECALL, RECALLED
from trackproof.link.sci_health import CAUSES, CONNECTION
from trackproof.link.ticks import MASK, WRAP
from trackproof.ports.history import History, payload_of

DIGEST, IDENTITY, SESSION = b"digest", 7, 99


class Line:
    """A channel on one side of a history, and a supervisor on the other."""

    def __init__(self, baud=10_000_000, rows_max=1000, sequence=0):
        self.history = History(self, DIGEST, baud, rows_max)
        self.now_ms, self.sequence = WRAP - 5000, sequence
        self.waiting, self.sent = b"", []
        self.say(HEALTH, (0,) * 5)
        self.now_ms += 3000

    def read(self):
        data, self.waiting = self.waiting, b""
        return data

    def write(self, data):
        self.sent += Framer(DIGEST).feed(data)

    def say(self, message, *rows):
        self.sequence = (self.sequence + 1) & MASK
        fields = (IDENTITY, 0, SESSION, self.sequence, self.now_ms & MASK, 0, 0)
        self.history.write(Framer(DIGEST).encode(Frame(message.kind, *fields, *message.pack(rows))))
        return self.sequence

    def count(self, axles):
        for each in range(axles):
            self.say(STATUS, (each, 0, 2, 10, each))
        self.now_ms += 1000
        return self.say(HEALTH, (0,) * 5)

    def ask(self, after, before, most=MASK, session=SESSION, target=IDENTITY, times=1):
        (payload,) = RECALL.pack([(session, after, before, most)])
        frame = Frame(RECALL.kind, 0, target, 5, 1, 1234, 0, 0, payload)
        self.waiting, self.sent = Framer(DIGEST).encode(frame) * times, []
        self.history.read()

    def serve(self, spare_ms=10):
        self.history.serve(self.now_ms & MASK, spare_ms)
        return self

    def rows(self, message):
        return [row for frame in self.sent for row in message.unpack(frame.kind, frame.payload)]


@pytest.mark.parametrize("sequence", [0, MASK - 3])
def test_only_the_news_between_two_frames_is_resent_with_its_time(sequence):
    line, status = Line(sequence=sequence), (1, 0, 2, 10, 4)
    after = line.say(STATUS, status)
    first = line.say(STATUS, status, (2, 1, 1, 0, 0))
    line.now_ms += 2500
    second = line.say(ANSWER, (3, 0, 1, 6, 0))
    before = line.say(STATUS, (4, 0, 6, 60, 4))
    line.ask(after, before)
    assert line.serve().rows(EXTENT) == [(2, 1, 1)]
    assert line.rows(RECALLED) == [
        (first, 0, WRAP - 2000, STATUS.kind, STATUS.pack([(2, 1, 1, 0, 0)])[0] + bytes(5)),
        (second, 1, 500, ANSWER.kind, ANSWER.pack([(3, 0, 1, 6, 0)])[0] + bytes(6)),
    ]
    assert [(f.sequence, f.echo_session, f.echo_ms) for f in line.sent] == [
        (0, 5, 1234),
        (2, 5, 1234),
    ]


@pytest.mark.parametrize(("after", "whole"), [(0, 0), (20, 0), (21, 1)])
def test_it_is_bounded_and_says_when_it_has_forgotten(after, whole):
    line = Line(rows_max=10)
    line.ask(after, line.count(30))
    assert line.serve().rows(EXTENT) == [(10, whole, 0)]
    assert [row[0] for row in line.rows(RECALLED)] == list(range(22, 32))


def test_everything_is_kept_again_now_and_then_so_that_a_late_start_has_every_state():
    line, steady = Line(rows_max=2100), (1, 1, 1, 0, 0)
    for each in range(5000):
        line.say(STATUS, (each, 0, 2, 10, each), steady)
    before, rows = line.count(0), []
    for most in range(2100, 0, -LOT_FRAMES * RECALLED.rows_max):
        line.now_ms += 50
        line.ask(0, before, most)
        rows += [row[4][:10] for row in line.serve().rows(RECALLED)]
    assert (len(rows), rows.count(*STATUS.pack([steady]))) == (2100, 1)


@pytest.mark.shows("O5")
def test_a_flood_gets_one_lot_and_only_in_spare_time():
    line = Line()
    before = line.count(900)
    line.serve().ask(0, before, times=5000)
    assert line.serve(spare_ms=4).sent == []
    assert len(line.serve().serve().sent) == 1 + LOT_FRAMES


def test_a_channel_that_never_waits_long_answers_now_and_then_but_not_with_a_step_due():
    line = Line()
    before = line.count(900)
    line.serve().ask(0, before)
    line.now_ms += 99
    assert line.serve(spare_ms=2).sent == []
    line.now_ms += 1
    assert line.serve(spare_ms=0).sent == []
    assert len(line.serve(spare_ms=2).sent) == 1 + LOT_FRAMES
    line.ask(0, before)
    assert line.serve(spare_ms=2).sent == []


@pytest.mark.parametrize("wrong", [{"session": SESSION + 1}, {"target": IDENTITY + 1}])
def test_a_recall_for_another_is_ignored(wrong):
    line = Line()
    line.ask(0, line.count(3), **wrong)
    assert line.serve().sent == []


def test_a_serial_line_is_never_given_more_than_it_carries():
    line = Line(baud=19_200)
    before = line.count(900)
    line.now_ms += 1000
    line.ask(0, before)
    for cycle in range(1, 41):
        line.now_ms += 50
        line.say(HEALTH, (0,) * 5)
        sent = sum(len(frame.payload) + 34 for frame in line.serve().sent)
        assert sent / 1920 < cycle * 0.05 + 0.2
    assert len(line.rows(RECALLED)) >= 30


@unix_only
def test_a_socket_gives_only_so_much_of_a_flood_in_one_read(tmp_path):
    from trackproof.ports.local_line import LocalListener, connect

    with closing(LocalListener(tmp_path / "console")) as port:
        port.read_max = 100
        assert port.settle(30)
        with connect(tmp_path / "console") as caller:
            caller.send(bytes(50_000))
            assert len(eventually(port.read)) == 100


def test_a_change_in_the_interlockings_connection_is_news_and_its_counts_alone_are_not():
    line, counts = Line(), 7 + len(CAUSES)
    said = [(3, 7, 0, 0, 2, path) + (n,) * counts for n, path in enumerate((2, 2, 1, 1))]
    for row in said:
        line.say(CONNECTION, row)
    line.ask(1, line.count(0))
    pieces = {}
    for sequence, *_, piece in line.serve().rows(RECALLED):
        pieces.setdefault(sequence, []).append(piece)
    payloads = [payload_of(CONNECTION.kind, each) for each in pieces.values()]
    assert payloads == [CONNECTION.pack([row])[0] for row in said[::2]]
