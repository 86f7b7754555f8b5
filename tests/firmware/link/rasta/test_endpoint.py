"""Two endpoints on networks good and bad."""

import pytest

from tests.firmware.link.rasta.parts import Pair, weight
from trackproof.link.rasta import Endpoint, Settings
from trackproof.link.rasta.codec import Codec
from trackproof.link.rasta.connection import CLOSED, DOWN, START, Connection
from trackproof.link.rasta.datagram import wrap
from trackproof.link.rasta.pdu import HEARTBEAT, Pdu
from trackproof.link.rasta.redundancy import Redundancy

pytestmark = pytest.mark.shows("C12")


def numbered(count):
    return [b"%d" % number for number in range(count)]


def test_a_message_lost_from_a_full_window_each_way_is_made_good():
    for victims in [(a, b) for a in (None, 2, 11, 19) for b in (None, 1, 10, 19)]:
        pair = Pair(safety_code=0, paths=1).run(60)
        pair.fate = lambda sender, _, datagram, lost=victims: [0] * (datagram[4] != lost[sender])
        for end in pair.ends:
            assert all(map(end.send, numbered(40)))
        pair.run(3000)
        assert (pair.got, pair.client.closure) == ((numbered(40),) * 2, None), victims
        assert [end.pending for end in pair.ends] == [0, 0]


def test_a_dead_path_shows_and_costs_nothing():
    pair = Pair().run(100)
    for dead in (0, 1):
        pair.fate = lambda _, path, datagram, dead=dead: [0] * (path != dead)
        pair.client.send(b"%d" % dead)
        pair.run(2500)
        for end in pair.ends:
            assert [path.silent for path in end.paths] == [dead == 0, dead == 1]
            assert end.paths[dead].missed
            assert (end.drops, end.closure) == ({}, None)
    assert pair.got[1] == numbered(2)


@pytest.mark.parametrize("outage_ms", range(1900, 5000, 500))
def test_it_connects_again_after_an_outage_and_old_datagrams_bring_nothing(outage_ms):
    old = []
    pair = Pair(lambda sender, path, datagram: old.append((1 - sender, path, datagram)) or [0])
    assert pair.run(100).client.send(b"old")
    pair.run(100).fate = lambda *_: []
    assert not pair.run(outage_ms).client.up
    pair.fate = lambda *_: [0]
    pair.flying += [(0, *each) for each in old]
    assert pair.run(6000).client.send(b"new")
    assert (pair.run(40).got[1], pair.server.connections) == ([b"old", b"new"], 2)


@pytest.mark.parametrize("index", [0, 1])
@pytest.mark.parametrize("late_ms", [1500, 2100, 2500, 4500])
def test_a_slow_path_beside_a_good_one_does_not_stop_it_connecting_after_a_restart(index, late_ms):
    pair = Pair(lambda _, path, datagram: [late_ms * path], safety_code=0).run(3000, 50)
    pair.ends[index].close(pair.clock)
    pair.ends[index].poll(pair.clock)  # The DiscReq is lost.
    pair.run(700, 50).ends[index].open(pair.clock)
    assert all(end.up for end in pair.run(6000, 50).ends)
    assert [(end.up, end.connections) for end in pair.run(9000, 50).ends] == [(True, 2)] * 2


def test_an_earlier_connections_datagrams_take_no_place_in_this_ones_sequence():
    old = []
    pair = Pair(lambda sender, path, datagram: old.append((1 - sender, path, datagram)) or [0])
    pair.run(3000).client.close(pair.clock)
    pair.fate = lambda *_: [0]
    pair.client.open(pair.clock)  # Its ConnReq arrives with the DiscReq.
    assert pair.run(100).server.connections == 2
    pair.flying += [(0, *each) for each in old]
    assert pair.run(200).client.send(b"new")
    assert pair.run(40).got[1] == [b"new"]
    assert [(end.up, end.connections) for end in pair.run(4000).ends] == [(True, 2)] * 2


@pytest.mark.parametrize("index", [0, 1])
def test_closing_sends_what_waits_and_stays_closed(index):
    pair = Pair().run(100)
    one, other = pair.ends[index], pair.ends[1 - index]
    one.send(b"goodbye")
    one.close(pair.clock, detail=5)
    assert (pair.run(100).got[1 - index], other.closure.detail) == ([b"goodbye"], 5)
    assert (pair.run(2000).ends[index].state, one.send(b"x")) == (CLOSED, False)
    one.open(pair.clock)
    assert pair.run(3000).client.up


def test_a_stray_first_datagram_does_not_deafen_a_server():
    pair = Pair()
    stray = Codec(pair.client.settings).seal(Pdu(HEARTBEAT, 2, 1, 0, 0, 0, 0))
    pair.server.receive(0, 0, wrap("A", 0, stray))
    assert (pair.server.state, pair.client.send(b"x"), pair.client.state) == (DOWN, False, START)
    assert pair.run(60).server.up


def test_memory_is_bounded_with_a_dead_path_and_a_sender_that_never_rests():
    pair, weights = Pair(lambda _, path, datagram: [0] * path, safety_code=0, max_waiting=9), []
    for _ in range(200):
        while pair.client.send(b"message"):
            pass
        weights.append(weight(pair.run(20).ends))
    assert len(pair.got[1]) > 1000
    assert max(weights[100:]) <= max(weights[:100]) + 100


def test_a_callers_mistakes_are_named():
    with pytest.raises(ValueError, match=r"^random32 must be a function"):
        Endpoint(Settings(1, 2), 12345)
    with pytest.raises(ValueError, match=r"^now_ms must be a whole number"):
        Endpoint(Settings(1, 2), lambda: 5).open(0.5)


def test_the_layers_work_apart_with_two_pdus_a_cycle_sealed_two_cycles_late():
    settings = Settings(2, 1)
    peer, codec = Endpoint(settings.mirrored(), lambda: 5), Codec(settings)
    connection = Connection(settings)
    redundancy = Redundancy(settings, screen=connection.screen)
    supply, signing, got = iter(numbered(50)), [[], []], []
    peer.open(0)
    connection.open(0, 9)
    for now_ms in range(0, 3000, 50):
        datagrams, messages = peer.poll(now_ms)
        got += messages
        for pdu in [p for each in datagrams for p in redundancy.receive(now_ms, 0, each)]:
            connection.receive(now_ms, pdu)
        due = [connection.next_pdu(now_ms, lambda: next(supply, None)) for _ in range(2)]
        signing.append([codec.encode(pdu) for pdu in due if pdu])
        for each in signing.pop(0):
            datagram = redundancy.wrap(each + codec.half(each, 0) + codec.half(each, 1))
            got += peer.receive(now_ms, 1, datagram) if now_ms != 600 else []
    assert (got, peer.retransmissions, peer.closure) == (numbered(50), 1, None)


def test_one_datagram_that_fills_a_gap_brings_every_message_behind_it():
    pair = Pair().run(100)
    assert all(map(pair.client.send, numbered(3)))
    datagrams, _ = pair.client.poll(pair.clock)
    got = [pair.server.receive(pair.clock, 0, each) for each in datagrams[::-1]]
    assert got == [[], [], numbered(3)]


def test_both_layers_count_their_drops_in_one_place():
    pair = Pair(t_seq_ms=0).run(100)
    assert all(map(pair.client.send, numbered(2)))
    (_, second), _ = pair.client.poll(pair.clock)
    for datagram in (b"", second):
        pair.server.receive(pair.clock, 0, datagram)
    pair.server.poll(pair.clock + 1)
    assert pair.server.drops == {"length": 1, "gap": 1}


def test_a_server_does_not_listen_until_it_is_opened():
    (request,), _ = Pair().client.poll(0)
    server = Endpoint(Settings(2, 1), lambda: 5)
    server.receive(0, 0, request)
    assert (server.poll(0), server.state, server.drops) == (([], []), CLOSED, {"not_connected": 1})


@pytest.mark.parametrize(("options", "then"), [({}, START), ({"reopen_ms": None}, CLOSED)])
def test_a_client_tries_again_a_second_after_it_times_out_unless_told_not_to(options, then):
    client, states = Endpoint(Settings(1, 2), lambda: 5, **options), []
    client.open(0)
    for now_ms in (1799, 1800, 2799, 2800):
        client.poll(now_ms)
        states.append(client.state)
    assert states == [START, CLOSED, CLOSED, then]


def test_closing_gives_no_detail_unless_asked():
    pair = Pair().run(100)
    pair.client.close(pair.clock)
    assert vars(pair.run(40).server.closure) == {"reason": 0, "detail": 0, "by_peer": True}
