import pytest

from tests.firmware.vital.parts import TIMING
from trackproof.vital import codes
from trackproof.vital.inputs import Contacts
from trackproof.vital.output import LET_RUN, OFF, RENEW, Output


class Relay:
    def __init__(self):
        self.board = Contacts(TIMING)
        self.output = Output(self.board, 9, TIMING)

    def cycle(self, now_ms, closed, clear):
        self.board.read(now_ms, bytes([0xFF, closed << 1]))
        fault = self.output.inspect(now_ms)
        self.output.drive(clear and not fault and self.output.may_close(), now_ms)
        return fault


@pytest.fixture
def relay():
    relay = Relay()
    relay.cycle(0, closed=False, clear=True)
    return relay


def test_the_three_commands_can_be_told_apart():
    assert len({OFF, RENEW, LET_RUN}) == 3


def test_it_is_renewed_only_on_young_data(relay):
    assert [relay.output.command(at_ms) for at_ms in (0, 180, 181)] == [RENEW, RENEW, LET_RUN]


def test_it_is_commanded_off_at_once(relay):
    relay.cycle(50, closed=True, clear=False)
    assert relay.output.command(50) == OFF


def test_it_must_be_seen_open_before_it_closes_again(relay):
    relay.cycle(50, closed=True, clear=False)
    relay.cycle(100, closed=True, clear=True)
    assert relay.output.command(100) == OFF
    relay.cycle(150, closed=False, clear=True)
    assert relay.output.command(150) == RENEW


@pytest.mark.shows("C1", "C16")
def test_a_weld_is_found_after_the_discrepancy_time_and_lasts_until_it_opens(relay):
    relay.cycle(50, closed=True, clear=False)
    faults = [relay.cycle(at_ms, closed=True, clear=False) for at_ms in (100, 1099, 1100)]
    assert faults == [codes.OK, codes.OK, codes.OUTPUT_WELDED]
    assert relay.cycle(1150, closed=False, clear=False) == codes.OK


@pytest.mark.shows("C1", "C11")
def test_a_relay_that_will_not_pick_up_fails_and_is_tried_again(relay):
    faults = [relay.cycle(at_ms, closed=False, clear=True) for at_ms in (50, 1050, 6049)]
    assert faults == [codes.OK, codes.OUTPUT_DEAD, codes.OUTPUT_DEAD]
    assert relay.cycle(6050, closed=False, clear=True) == codes.OK
    assert relay.output.command(6050) == RENEW


@pytest.mark.shows("C1")
def test_no_read_back_is_a_failure(relay):
    relay.board.age(301)
    assert relay.output.inspect(301) == codes.OUTPUT_SILENT


def test_it_starts_off_and_may_not_close_before_it_has_been_read():
    output = Relay().output
    assert (output.command(0), output.wanted, output.welded) == (OFF, False, False)
    assert not output.may_close()


def test_a_contact_that_is_closed_at_power_up_gets_the_discrepancy_time_too():
    relay = Relay()
    faults = [relay.cycle(at_ms, closed=True, clear=True) for at_ms in (0, 999, 1000)]
    assert faults == [codes.OK, codes.OK, codes.OUTPUT_WELDED]
    assert relay.output.command(1000) == OFF


def test_a_relay_that_follows_its_command_never_fails(relay):
    faults = [relay.cycle(at_ms, closed=True, clear=True) for at_ms in (50, 2000, 4000)]
    assert faults == [codes.OK] * 3
    assert relay.output.command(4000) == RENEW


def test_each_dip_of_the_contact_is_timed_from_its_own_start(relay):
    readings = [(50, False), (100, True), (2000, False), (2999, False), (3000, False)]
    faults = [relay.cycle(at_ms, closed, clear=True) for at_ms, closed in readings]
    assert faults == [codes.OK] * 4 + [codes.OUTPUT_DEAD]


def test_a_new_command_starts_the_comparison_again(relay):
    relay.cycle(50, closed=False, clear=True)
    relay.cycle(900, closed=False, clear=False)  # It picks up only now, as it is let go.
    faults = [relay.cycle(at_ms, closed=True, clear=False) for at_ms in (1100, 2099, 2100)]
    assert faults == [codes.OK, codes.OK, codes.OUTPUT_WELDED]


def test_open_before_it_picked_up_does_not_count_as_seen_open(relay):
    relay.cycle(50, closed=False, clear=False)
    assert not relay.output.may_close()


def test_a_weld_is_judged_by_the_time_of_the_reading(relay):
    relay.cycle(50, closed=True, clear=False)
    relay.cycle(100, closed=True, clear=False)
    relay.cycle(1099, closed=True, clear=False)
    assert relay.output.inspect(1200) == codes.OK


def test_a_weld_is_not_forgotten_while_the_read_back_is_silent(relay):
    for at_ms in (50, 100, 1100):
        relay.cycle(at_ms, closed=True, clear=False)
    relay.board.age(2000)
    assert relay.output.inspect(2000) == codes.OUTPUT_WELDED


def test_a_silence_of_the_read_back_voids_what_was_seen_before_it():
    relay = Relay()
    relay.cycle(0, closed=False, clear=False)
    relay.board.age(301)
    relay.output.inspect(301)
    assert not relay.output.may_close()
    faults = [relay.cycle(at_ms, closed=True, clear=False) for at_ms in (2000, 2999, 3000)]
    assert faults == [codes.OK, codes.OK, codes.OUTPUT_WELDED]


@pytest.mark.parametrize(("age_ms", "lapses_ms"), [(180, 400), (181, 300)])
def test_it_has_lapsed_a_watchdog_time_after_the_last_data_young_enough(relay, age_ms, lapses_ms):
    output = relay.output
    output.starved(0, 0)
    assert not output.starved(100, 100 - age_ms)
    assert [output.starved(at_ms, 0) for at_ms in (lapses_ms - 1, lapses_ms)] == [False, True]
