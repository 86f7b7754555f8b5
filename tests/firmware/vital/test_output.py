import pytest

from tests.support import TIMING
from trackproof.vital import codes
from trackproof.vital.inputs import Contacts
from trackproof.vital.output import LET_RUN, OFF, RENEW, RETRY_MS, Output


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


def test_a_weld_is_found_after_the_discrepancy_time_and_lasts_until_it_opens(relay):
    relay.cycle(50, closed=True, clear=False)
    faults = [relay.cycle(at_ms, closed=True, clear=False) for at_ms in (100, 1099, 1100)]
    assert faults == [codes.OK, codes.OK, codes.OUTPUT_WELDED]
    assert relay.cycle(1150, closed=False, clear=False) == codes.OK


def test_a_relay_that_will_not_pick_up_fails_and_is_tried_again(relay):
    faults = [relay.cycle(at_ms, closed=False, clear=True) for at_ms in (50, 1050, 1049 + RETRY_MS)]
    assert faults == [codes.OK, codes.OUTPUT_DEAD, codes.OUTPUT_DEAD]
    assert relay.cycle(1050 + RETRY_MS, closed=False, clear=True) == codes.OK
    assert relay.output.command(1050 + RETRY_MS) == RENEW


def test_no_read_back_is_a_failure(relay):
    relay.board.age(301)
    assert relay.output.inspect(301) == codes.OUTPUT_SILENT
