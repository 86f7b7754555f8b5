"""Two channels' logic, joined directly. Each hears what the other said a cycle before."""

from random import Random
from types import SimpleNamespace

import pytest

from tests.firmware.vital.parts import TIMING, at
from trackproof.vital import codes, logic
from trackproof.vital.inputs import Contacts, ProvedContacts
from trackproof.vital.logic import Difference, Logic
from trackproof.vital.output import LET_RUN, OFF, RENEW, Output
from trackproof.vital.relays import Relays

ONE, TWO, CLEAR, OCCUPIED, WORKING, HEALTHY = (1 << bit for bit in range(6))
# Relay 0 is a stick, picked by TWO and held by ONE. Relays 1 and 2 follow ONE and TWO.
CONTACTS = ((0, 0, 1), (6, 0, 2), (1, 3, 1), (1, 0, 1))
RELAYS = ((4, 0, 0), (2, 0, 0), (5, 0, 0))


class Side:
    def __init__(self):
        self.board, self.relay_board = Contacts(TIMING), Contacts(TIMING)
        self.outputs = [Output(self.relay_board, bit, TIMING) for bit in range(2)]
        relays = Relays(6, CONTACTS, RELAYS, ((0,), (1,), (2,)))
        self.logic = Logic(relays, list(zip((1, 2), self.outputs, strict=True)), TIMING)
        detector, output = SimpleNamespace(occupancy=codes.VACANT), SimpleNamespace(sampled_ms=0)
        self.section = SimpleNamespace(state=codes.FAILED, detector=detector, output=output)
        self.logic.contacts = [(ONE, self.board, 4), (TWO, self.board, 5)]
        senses = (CLEAR, logic.CLEAR), (OCCUPIED, logic.OCCUPIED), (WORKING, logic.WORKING)
        self.logic.senses = [(bit, sense, self.section) for bit, sense in senses]
        self.logic.healthy_bit, self.logic.boards = HEALTHY, [self.board, self.relay_board]
        self.closed = self.welded = self.dead = self.fault = 0
        self.section_age_ms = self.detector_age_ms = 0
        self.hears = self.reads = True
        self.moving = []  # Commands that its relays have yet to follow.

    def cycle(self, time_ms, said):
        if self.hears:
            self.logic.partner.read(at(time_ms - 50), said)
        if self.reads:
            self.board.read(at(time_ms - 15), bytes([self.closed << 4]))
        self.moving.append(self.logic.driven)
        self.relay_board.read(
            at(time_ms - 15), bytes([self.moving.pop(0) & ~self.dead | self.welded])
        )
        self.board.age(at(time_ms))
        self.section.output.sampled_ms = at(time_ms - self.section_age_ms)
        self.section.detector.sampled_ms = at(time_ms - self.detector_age_ms)
        self.logic.cycle(at(time_ms), self.fault)


class Pair:
    def __init__(self, closed=0, started=True):
        self.a, self.b = self.sides = Side(), Side()
        self.time_ms = 0
        self.close(closed).wait(1000 * started)

    def close(self, closed):
        self.a.closed = self.b.closed = closed
        return self

    def wait(self, ms):
        for _ in range(ms // 50):
            self.time_ms += 50
            for side, said in zip(
                self.sides, [self.b.logic.says(), self.a.logic.says()], strict=True
            ):
                side.cycle(self.time_ms, said)
        return self

    def both(self, name):
        return [getattr(side.logic, name) for side in self.sides]

    def commands(self):
        return [output.command(at(self.time_ms)) for output in self.a.outputs]


def test_before_its_first_cycle_it_says_and_drives_nothing():
    new = Side().logic
    assert new.says() == (logic.OUT_OF_SERVICE, 0, 0, 0)
    assert new.partner.said == (logic.PARTNER_SILENT, 0, 0, 0)
    assert (new.inputs, new.driven, new.faulty, new.doubted) == (0, 0, 0, 0)


def test_it_needs_no_inputs_and_its_timers_run_on_the_channels_clock():
    alone = Logic(Relays(1, ((0, 1, 0),), ((2, 500, 0),), ((0,),)), [], TIMING)
    for time_ms, word in ((0, 0), (499, 0), (500, 1)):
        alone.partner.read(at(time_ms), (logic.RUNNING, 1, 0, 0))
        alone.cycle(at(time_ms), codes.OK)
        assert alone.says() == (logic.RUNNING, 0, word, 0)


def test_both_read_an_input_and_both_offer_an_output_before_it_closes():
    pair = Pair().close(ONE)
    assert pair.wait(50).both("inputs") == [HEALTHY] * 2
    assert pair.wait(50).both("inputs") == [HEALTHY | ONE] * 2
    assert pair.commands() == [OFF, OFF]
    assert pair.wait(50).commands() == [RENEW, OFF]
    assert pair.close(TWO).wait(150).commands() == [OFF, RENEW]
    assert pair.a.logic.says() == (logic.RUNNING, HEALTHY | TWO, 0b101, 0b10)


def test_either_channel_drops_it_at_once_and_the_other_follows():
    pair = Pair(ONE | TWO)
    assert pair.both("driven") == [3, 3]
    pair.a.closed = TWO
    assert pair.wait(50).both("driven") == [2, 3]
    assert pair.wait(50).both("driven") == [2, 2]


@pytest.mark.parametrize(
    ("state", "occupancy", "senses"),
    [
        (codes.CLEAR, codes.VACANT, CLEAR | WORKING),
        (codes.OCCUPIED, codes.HELD, OCCUPIED | WORKING),
        (codes.OCCUPIED, codes.VACANT, WORKING),
        (codes.SWEEP, codes.HELD, 0),
        (codes.DISTURBED, codes.HELD, 0),
        (codes.FAILED, codes.VACANT, 0),
        (codes.BLOCKED, codes.HELD, 0),
    ],
)
def test_what_a_section_tells(state, occupancy, senses):
    pair = Pair()
    for side in pair.sides:
        side.section.state, side.section.detector.occupancy = state, occupancy
    assert pair.wait(100).both("inputs") == [HEALTHY | senses] * 2


def test_a_silent_board_stops_renewals_and_then_reads_down():
    pair = Pair(ONE)
    pair.a.reads = False
    assert pair.wait(150).commands() == [RENEW, OFF]
    assert pair.wait(50).commands() == [LET_RUN, OFF]
    assert pair.wait(100).commands() == [OFF, OFF]
    assert pair.a.logic.inputs == 0
    assert pair.a.outputs[0].sampled_ms == at(pair.time_ms - 50)  # It holds nothing up any more.
    pair.a.reads = True
    assert pair.wait(200).commands() == [RENEW, OFF]


def test_a_board_is_as_old_as_its_test_bits_last_change():
    pair = Pair(ONE)
    proved = ProvedContacts(TIMING, 0)
    proved.read(at(pair.time_ms - 200), b"\0")
    proved.read(at(pair.time_ms - 150), b"\1")
    proved.read(at(pair.time_ms), b"\1")
    pair.a.logic.boards.insert(0, proved)
    assert pair.wait(50).commands() == [LET_RUN, OFF]


@pytest.mark.parametrize(
    ("state", "ages_ms", "command"),
    [
        (codes.CLEAR, (181, 0), LET_RUN),
        (codes.OCCUPIED, (180, 0), RENEW),
        (codes.OCCUPIED, (300, 0), LET_RUN),
        (codes.OCCUPIED, (301, 180), RENEW),  # Its overlay is silent, and holds nothing up.
        (codes.OCCUPIED, (301, 181), LET_RUN),
        (codes.FAILED, (181, 181), RENEW),
    ],
)
def test_the_data_of_a_section_that_works_must_be_young_too(state, ages_ms, command):
    pair = Pair(ONE)
    pair.a.section.state = state
    pair.a.section_age_ms, pair.a.detector_age_ms = ages_ms
    assert pair.wait(50).commands() == [command, OFF]


def test_the_partners_word_must_be_young():
    pair = Pair(ONE)
    pair.a.hears = False
    assert pair.wait(100).commands() == [RENEW, OFF]
    assert pair.wait(50).commands() == [LET_RUN, OFF]


def test_a_weld_in_one_channel_keeps_the_others_relay_open():
    pair = Pair()
    pair.a.welded = 2
    assert pair.wait(1000).both("faulty") == [0, 0]
    assert pair.wait(100).both("faulty") == [2, 0]
    assert pair.close(ONE | TWO).wait(3000).both("driven") == [1, 1]
    assert pair.both("inputs") == [ONE | TWO] * 2
    pair.a.welded = 0
    assert pair.wait(200).both("driven") == [3, 3]
    assert pair.both("inputs") == [HEALTHY | ONE | TWO] * 2


def test_a_relay_must_be_seen_open_before_it_is_driven_so_no_weld_hides():
    pair = Pair()
    pair.a.welded = 1
    assert pair.close(ONE).wait(500).both("driven") == [0, 1]
    assert pair.wait(650).both("driven") == [0, 0]


@pytest.mark.parametrize("lag", range(1, 5))
def test_a_gap_in_an_offer_does_not_go_round_for_ever(lag):
    pair = Pair(ONE)
    pair.a.moving, pair.b.moving = [1], [1]
    said = [[side.logic.says()] * lag for side in pair.sides]
    said[0][0] = (*said[0][0][:3], 0)
    driven = []
    for time_ms in range(1050, 3000, 50):
        for number, side in enumerate(pair.sides):
            side.cycle(time_ms, said[1 - number].pop(0))
        for number, side in enumerate(pair.sides):
            said[number].append(side.logic.says())
        driven.append(pair.both("driven"))
    assert driven[0] == [1, 0]
    assert driven[10:] == [[1, 1]] * 29


def test_dead_relays_are_left_alone_for_a_while():
    pair = Pair(ONE | TWO)
    pair.b.dead = 3
    assert pair.wait(1200).both("faulty") == [0, 3]
    assert pair.both("driven") == [0, 0]


def test_a_contact_that_the_channels_read_differently_is_down_and_unhealthy():
    pair = Pair()
    pair.a.closed = ONE | TWO
    assert pair.wait(1000).both("inputs") == [HEALTHY] * 2
    assert pair.wait(100).both("doubted") == [ONE | TWO] * 2
    assert pair.both("inputs") == [0, 0]
    assert pair.both("condition") == [logic.RUNNING] * 2
    assert pair.close(0).wait(150).both("inputs") == [HEALTHY] * 2


def test_sections_and_a_silent_partner_put_no_contact_in_doubt():
    pair = Pair()
    pair.a.section.state = codes.CLEAR
    assert pair.wait(2500).both("doubted") == [0, 0]
    pair.a.hears, pair.a.closed = False, ONE
    assert pair.wait(2500).a.logic.doubted == 0


@pytest.mark.parametrize("cause", [logic.OUT_OF_SERVICE, logic.PARTNER_SILENT])
def test_a_stop_in_one_channel_starts_both_afresh(cause):
    pair = Pair(ONE | TWO).close(ONE).wait(200)
    assert pair.a.logic.relays.word == 0b011
    if cause == logic.OUT_OF_SERVICE:
        pair.a.fault = codes.SELF_TEST_FAILED
    else:
        pair.a.hears = False
        assert pair.wait(250).both("condition") == [logic.RUNNING] * 2
    assert pair.wait(50).both("condition") == [cause, logic.RUNNING]
    assert (pair.a.logic.driven, pair.a.logic.relays.word) == (0, 0)
    assert pair.a.logic.inputs == (0 if cause == logic.PARTNER_SILENT else HEALTHY | ONE)
    pair.a.fault, pair.a.hears = codes.OK, True
    assert pair.wait(650).both("condition") == [cause, logic.PARTNER_STARTING]
    assert pair.both("driven") == [0, 0]
    assert pair.wait(50).both("condition") == [logic.RUNNING, logic.PARTNER_STARTING]
    assert pair.wait(2500).both("driven") == [1, 1]
    assert [side.logic.relays.word for side in pair.sides] == [0b010] * 2


def test_a_partner_that_is_slow_to_start_is_not_disagreeing():
    pair = Pair(ONE)
    for _ in range(60):
        pair.time_ms += 50
        pair.a.cycle(pair.time_ms, (logic.PARTNER_STARTING, ONE, 0, 0))
        assert (pair.a.logic.condition, pair.a.logic.driven) == (logic.RUNNING, 0)


@pytest.mark.parametrize("condition", [0, 6, 255])
def test_a_condition_that_it_does_not_know_stops_it(condition):
    pair = Pair(ONE)
    pair.a.cycle(pair.time_ms + 50, (condition, ONE, 0b010, 1))
    assert (pair.a.logic.condition, pair.a.logic.driven) == (logic.PARTNER_STARTING, 0)


def test_channels_that_take_turns_pick_and_drop_the_same_sticks_however_brief_the_cause():
    random, pair, words = Random(8), Pair(ONE), set()
    for _ in range(200):
        for side, other in (pair.sides, pair.sides[::-1]):
            pair.time_ms += 25
            side.closed = random.choice((0, ONE, ONE | TWO, ONE | TWO, TWO))
            side.cycle(pair.time_ms, other.logic.says())
            other_then = Side().logic
            other_then.restore(other.logic.snapshot())
            other_then.relays.follow(0, side.logic.inputs)  # As its next cycle begins.
            assert other_then.relays.word == side.logic.relays.word
            words.add(side.logic.relays.word)
    assert words >= {0b010, 0b011}


def test_sticks_that_have_parted_are_both_dropped():
    pair = Pair(ONE)
    pair.b.closed = ONE | TWO  # Their words cross, so only A sees both channels read it.
    pair.wait(50).close(ONE).a.closed = ONE | TWO
    pair.wait(50).close(ONE).wait(1000)
    assert [side.logic.relays.word for side in pair.sides] == [0b011, 0b010]
    assert pair.wait(50).both("condition") == [logic.DISAGREED] * 2
    assert pair.wait(50).both("driven") == [0, 0]
    assert pair.wait(1000).both("driven") == [1, 1]
    assert [side.logic.relays.word for side in pair.sides] == [0b010] * 2


@pytest.mark.parametrize(
    "looks",
    [
        [(0, 1, 0), (999, 1, 0), (1000, 1, 1), (5000, 1, 1), (5001, 0, 0), (5002, 1, 0)],
        [(0, 1, 0), (900, 2, 0), (1899, 2, 0), (1900, 2, 2)],
        [(0, 1, 0), (50, 3, 0), (1000, 3, 1), (1999, 3, 1), (2000, 3, 3), (2001, 2, 2)],
        [(0, 3, 0), (500, 2, 0), (600, 3, 0), (1000, 3, 2)],
        [(0, 0, 0), (5000, 1, 0), (5999, 1, 0)],
    ],
)
def test_only_a_bit_that_stays_different_is_lasting(looks):
    difference = Difference(1000)
    assert [(t, bits, difference.lasting(at(t), bits)) for t, bits, _ in looks] == looks


def test_its_state_can_be_put_back():
    pair = Pair(ONE | TWO).close(ONE).wait(200)
    other = Side().logic
    other.restore(pair.a.logic.snapshot())
    assert other.says() == pair.a.logic.says()
    assert other.partner.said == pair.a.logic.partner.said
