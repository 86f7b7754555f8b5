import pytest

from tests.firmware.vital.parts import TIMING
from trackproof.link.messages import UNFIT
from trackproof.link.ticks import MASK
from trackproof.vital import codes
from trackproof.vital.reading import Reading

CHECK = 77


class Polled:
    def __init__(self, start_ms=0):
        self.reading, self.now_ms, self.blocks = Reading(TIMING, CHECK), start_ms, 0

    def cycle(self, times=1, blocks=1, flags=0, events=0, check=CHECK, life=1, answers=True):
        for _ in range(times):
            self.now_ms, self.blocks = (self.now_ms + 50) & MASK, self.blocks + blocks
            if answers:
                row = (flags, self.blocks, events, check, self.blocks, 2, 3, 4)
                self.reading.report(self.now_ms, life, row)
            self.reading.age(self.now_ms)
        return self.reading.failure()


@pytest.mark.parametrize("start_ms", [0, MASK - 70])
def test_it_is_believed_from_the_second_report_and_dated_by_the_first(start_ms):
    meter = Polled(start_ms)
    assert (meter.cycle(), meter.cycle()) == (codes.METER_SILENT, codes.OK)
    assert (meter.reading.sampled_ms, meter.reading.values) == (start_ms + 50, (2, 2, 3, 4))


def test_a_meter_that_answers_but_has_stopped_sampling_is_silent():
    meter = Polled()
    meter.cycle(2)
    assert [meter.cycle(5, blocks=0), meter.cycle(blocks=0)] == [codes.OK, codes.METER_SILENT]
    assert meter.cycle() == codes.OK


@pytest.mark.parametrize(("cycles", "failure"), [(4, codes.OK), (7, codes.METER_SILENT)])
def test_after_a_silence_it_must_be_seen_to_sample_again(cycles, failure):
    meter = Polled()
    meter.cycle(2)
    meter.cycle(cycles, answers=False)
    assert (meter.cycle(), meter.cycle()) == (failure, codes.OK)


def test_a_report_from_before_the_clock_came_round_dates_nothing():
    meter = Polled()
    meter.cycle(2)
    meter.cycle(7, answers=False)
    meter.now_ms = 100
    assert meter.cycle() == codes.METER_SILENT


def test_other_settings_and_a_failed_self_test_are_refused():
    meter = Polled()
    assert meter.cycle(2, check=78) == meter.cycle(flags=UNFIT, check=78) == codes.METER_SET_WRONGLY
    assert (meter.cycle(flags=UNFIT), meter.cycle(flags=1)) == (codes.METER_UNFIT, codes.OK)


def test_an_event_or_a_restart_shows_for_one_cycle():
    meter, seen = Polled(), []
    meter.cycle(3)
    for keys in [{}, {"events": 1}, {"events": 1}, *[{"events": 1, "life": 2}] * 3]:
        meter.cycle(**keys)
        seen.append((meter.reading.eventful, meter.reading.lost))
    calm = (False, codes.OK)
    assert seen == [calm, (True, codes.OK), calm, calm, (True, codes.METER_RESTARTED), calm]


def test_a_meter_that_has_never_answered_is_unfit_and_has_counted_nothing():
    meter = Polled()
    assert (meter.reading.flags, meter.reading.eventful) == (UNFIT, False)
    assert (meter.cycle(answers=False), meter.reading.eventful) == (codes.METER_SILENT, False)


@pytest.mark.parametrize(("gap_ms", "taken"), [(300, 2), (301, 1)])
def test_a_report_dates_the_next_for_as_long_as_the_links_timeout(gap_ms, taken):
    reading = Reading(TIMING, CHECK)
    for asked_ms, blocks in ((0, 0), (50, 1), (50 + gap_ms, 2)):
        reading.age(asked_ms)
        reading.report(asked_ms, 1, (0, blocks, 0, CHECK, 0, 0, 0, 0))
    assert reading.blocks == taken
