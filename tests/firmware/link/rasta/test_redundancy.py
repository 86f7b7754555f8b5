import pytest

from trackproof.link.rasta import Settings
from trackproof.link.rasta.codec import Codec
from trackproof.link.rasta.datagram import wrap
from trackproof.link.rasta.pdu import HEARTBEAT, MASK32, Pdu
from trackproof.link.rasta.redundancy import Redundancy

pytestmark = pytest.mark.shows("C12")

CODEC = Codec(Settings(1, 2))


def datagram(number, option="A"):
    return wrap(option, number, CODEC.seal(Pdu(HEARTBEAT, 1, 2, number, 0, 0, 0)))


def give(layer, *numbers, now_ms=0, path=0):
    return [pdu.sn for n in numbers for pdu in layer.receive(now_ms, path, datagram(n))]


@pytest.fixture
def layer():
    return Redundancy(Settings(1, 2, n_defer=4))


def test_the_other_path_fills_a_gap_and_its_copies_are_no_fault(layer):
    assert give(layer, 0, 2, 3) == [0]
    assert give(layer, 0, 1, 2, 3, path=1, now_ms=30) == [1, 2, 3]
    assert give(layer, 4, path=1, now_ms=31) + give(layer, 4, now_ms=38) == [4]
    assert (layer.poll(1832), layer.drops) == ([], {})
    assert list(map(repr, layer.paths)) == [
        "<working: 4 received, 1 missed, lag 7 ms>",
        "<silent: 5 received, 0 missed, lag 0 ms>",
    ]


def test_a_gap_is_given_up_after_t_seq(layer):
    give(layer, 0, 5)
    give(layer, 3, 8, now_ms=50)
    assert [[pdu.sn for pdu in layer.poll(t)] for t in (100, 101, 150, 151)] == [
        [],
        [3, 5],
        [],
        [8],
    ]
    assert give(layer, 1, 9) == [9]


def test_the_limits_of_the_queue(layer):
    assert (give(layer, 1, MASK32), layer.drops) == ([], {"out_of_range": 2})
    assert give(layer, 0, 42, 41, 41, 2, 3, 4, 5, 1) == [0, 1, 2, 3, 4]
    assert layer.drops == {"out_of_range": 3, "repeated": 1, "queue_full": 1}
    layer.wrap(b"")
    layer.reset()
    assert (layer.poll(999), give(layer, 0), layer.wrap(b"")[4:]) == ([], [0], bytes(4))


def test_a_full_queue_that_is_overdue_makes_room(layer):
    give(layer, 0, 2, 3, 4, 5)
    assert give(layer, 6, now_ms=101) == [2, 3, 4, 5, 6]


def test_its_numbers_wrap(layer):
    give(layer, 0)
    layer._next_in = layer._next_out = MASK32 - 1
    assert give(layer, 1, MASK32) == []
    assert [pdu.sn for pdu in layer.poll(101)] == [MASK32, 1]
    assert [layer.wrap(b"")[4] for _ in range(3)] == [254, 255, 0]


@pytest.mark.parametrize("option", "ABCDE")
def test_a_damaged_copy_neither_takes_the_good_ones_place_nor_vouches_for_its_path(option):
    layer, good = Redundancy(Settings(1, 2, check_code=option)), datagram(0, option)
    bad = [good[:size] for size in range(len(good))] + [good + b"\0", bytes(70000)]
    bad += [good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :] for at in range(len(good))]
    assert not any(layer.receive(0, 0, each) for each in bad)
    assert sum(layer.drops.values()) == len(bad)
    assert ("safety_code" if option == "A" else "check_code") in layer.drops
    assert len(layer.receive(0, 1, bytearray(good))) == 1
    assert not any(layer.receive(0, 0, each) for each in bad if each[8:] != good[8:])
    assert [path.silent for path in layer.paths] == [True, False]


def test_a_path_that_does_not_exist_is_the_callers_mistake(layer):
    with pytest.raises(ValueError, match="path must be a whole number from 0 to 1"):
        layer.receive(0, 2, b"")


def test_a_gap_may_be_filled_after_t_seq_by_what_is_read_before_the_next_poll(layer):
    give(layer, 0, 2)
    assert give(layer, 1, now_ms=101) == [1, 2]


def test_half_of_all_numbers_are_behind(layer):
    give(layer, 0, 2**31)
    assert layer.drops == {"out_of_range": 1}
    give(layer, 2**31 + 1)
    assert layer.drops == {"out_of_range": 1, "repeated": 1}


def test_a_path_is_silent_and_its_copy_missed_only_after_t_max(layer):
    give(layer, 0)
    for now_ms, late in ((1800, False), (1801, True)):
        layer.poll(now_ms)
        assert layer.paths[0].silent == late
        assert repr(layer.paths[1]) == f"<silent: 0 received, {late:d} missed, lag 0 ms>"


def test_a_path_may_be_two_windows_behind(layer):
    give(layer, *range(41))
    assert layer.paths[1].missed == 1
