import pytest

from trackproof.link.modbus import Master, seal

UP, DOWN = seal(b"\x01\x02\x01\x01"), seal(b"\x01\x02\x01\x00")


@pytest.fixture
def master():
    master = Master(1, 40, 300, 0xFFFE)
    master.receive(0, master.fence())
    assert master.ready()
    return master


def test_nothing_is_asked_before_the_first_fence():
    with pytest.raises(ValueError, match="unanswered"):
        Master(1, 40, 300, 0).read_inputs(0, 0, 1)


def test_requests_match_the_examples_in_the_modbus_specification(master):
    assert master.read_inputs(0, 0xC4, 0x16)[1:-2] == bytes.fromhex("02 00c4 0016")
    master.receive(1, seal(bytes.fromhex("01 02 03 acdb35")))
    coils = [1, 0, 1, 1, 0, 0, 1, 1, 1, 0]
    assert master.write_coils(2, 0x13, coils)[1:-2] == bytes.fromhex("0f 0013 000a 02 cd01")


def test_a_sample_is_dated_from_its_request_and_may_come_byte_by_byte(master):
    master.read_inputs(10, 0, 1)
    answers = [master.receive(90, bytes([byte])) for byte in UP]
    assert answers == [None] * 5 + [(10, b"\x01")]


def test_one_request_at_a_time(master):
    master.read_inputs(0, 0, 1)
    with pytest.raises(ValueError, match="unanswered"):
        master.write_coils(1, 0, [1])


def test_an_overdue_reply_keeps_its_own_date(master):
    master.read_inputs(0, 0, 1)
    assert [master.needs_fence(at_ms) for at_ms in (39, 40)] == [False, True]
    fence = master.fence()
    assert master.receive(160, UP) == (0, b"\x01")
    master.read_inputs(170, 0, 1)
    assert master.receive(190, fence + DOWN) == (170, b"\x00")


def test_a_late_reply_is_never_taken_for_a_fresh_one(master):
    master.read_inputs(0, 0, 1)
    fence = master.fence()
    assert master.receive(301, UP) is None
    assert not master.ready()
    master.receive(310, fence)
    master.read_inputs(320, 0, 1)
    assert master.receive(330, DOWN) == (320, b"\x00")
    assert master.unanswered == 1


def test_a_fence_frees_the_line_after_a_lost_reply(master):
    master.read_inputs(0, 0, 1)
    master.receive(50, master.fence())
    assert (master.ready(), master.unanswered) == (True, 1)


def test_a_fence_from_before_the_lost_request_proves_nothing(master):
    old = master.fence()
    master.receive(1, old)
    master.read_inputs(2, 0, 1)
    master.receive(200, b"")
    master.fence()
    master.receive(201, old)
    assert not master.ready()


def test_any_fence_of_the_present_round_will_do(master):
    master.read_inputs(0, 0, 1)
    first, second = master.fence(), master.fence()
    master.receive(60, first)
    master.read_inputs(70, 0, 1)
    assert master.receive(110, second + UP) == (70, b"\x01")


def test_a_reply_that_nobody_asked_for_ends_the_pairing(master):
    master.read_inputs(0, 0, 1)
    master.receive(5, UP)
    assert master.receive(6, UP) is None
    assert not master.ready()


@pytest.mark.parametrize(
    "reply",
    [
        seal(b"\x02\x02\x01\x01"),
        seal(b"\x01\x02\x02\x01\x00"),
        seal(b"\x01\x82\x02"),
        UP[:-1] + b"?",
    ],
    ids=["another unit", "another length", "exception", "bad crc"],
)
def test_only_the_right_reply_is_taken(master, reply):
    master.read_inputs(0, 0, 1)
    assert master.receive(5, reply) is None
    assert not master.ready()


def test_neither_an_echo_nor_another_writes_reply_acknowledges_a_write(master):
    request = master.write_coils(0, 2, [1])
    master.receive(5, request + seal(bytes.fromhex("01 0f 0001 0001")))
    assert not master.ready()
    master.receive(6, seal(request[:6]))
    assert master.ready()


def test_a_stale_copy_ahead_of_the_real_reply_spoils_both(master):
    master.read_inputs(0, 0, 1)
    assert master.receive(5, UP + DOWN) is None
    assert not master.ready()
