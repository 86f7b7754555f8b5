"""Supervision, head control and sticks, in two real evaluators that hear each other."""

from functools import cache
from pathlib import Path

import pytest

from tests.firmware.vital.parts import BACKWARD, BITS, FORWARD, ILLEGAL, TOUCHED, TURNED, at
from trackproof.channel.assembly import Assembly
from trackproof.channel.image import Image
from trackproof.link.messages import UNFIT
from trackproof.vital import codes
from trackproof.vital.codes import CLEAR, DISTURBED, FAILED, OCCUPIED, SWEEP
from trackproof.vital.guard import Guard
from trackproof_profiles.design import read_design
from trackproof_profiles.files.document import Document

AT, BT, ST = range(3)
H1, H2, H3 = range(3)
SUPERVISES = 'supervises = ["AT", "BT"]'
BOTH_WAYS = SUPERVISES + "\nrestored_from_inside = true"


@cache
def image(outer="", touches=0, first="", dead_end=False):
    counter = 'type = "axle_counter"\nclear_delay_s = 0.5\nat = '
    text = f"""
        format = 1
        name = "Guards"
        line_speed_kmh = 80
        {'buffers = ["line.end"]' * dead_end}
        tracks.line.length_m = 400
        joints = {{ J1.at = "line@10", J2.at = "line@50" }}
        heads.H1.at = "line@100"
        heads.H2 = {{ at = "line@200", forgive_touches = {touches} }}
        {'heads.H3.at = "line@300"' * (not dead_end)}
        [sections.AT]\n{counter}"line@150"\n{first}
        [sections.BT]\n{counter}"line@250"
        [sections.ST]\n{counter}"line@150"\nbounds = {["H1"] if dead_end else ["H1", "H3"]}\n{outer}
        [sections.TC]\ntype = "track_circuit"\nat = "line@20"\nclear_delay_s = 0.5
        stick.sections = ["AT"]
    """
    return Image(read_design(Document(Path("guards.toml"), text)).units[0].image)


class Pair:
    def __init__(self, outer="", proved=True, **site):
        self.channels = [Assembly(image(outer, **site), number, {}, bytes(8)) for number in (0, 1)]
        self.totals = [[[0] * 6 for _ in self.channels[0].heads] for _ in (0, 1)]
        self.incarnations = [1, 1, 1]
        self.silent, self.welded, self.deaf = set(), set(), set()
        self.opened = set()  # Inputs: "relay" of the track circuit, and the stick's "lever".
        self.time_ms, self.notes = 0, set()
        self.run(0.6)
        if proved:
            self.command(codes.UNCONDITIONAL, AT, BT, ST).run()

    def cycle(self):
        self.time_ms += 100
        now_ms = at(self.time_ms)
        for number, parts in enumerate(self.channels):
            for head, totals in enumerate(self.totals[number]):
                if head not in self.silent:
                    parts.heads[head].report(now_ms, self.incarnations[head], tuple(totals))
            outputs = parts.outputs
            closed = sum((outputs[n].wanted or (n, number) in self.welded) << n for n in outputs)
            outputs[0].board.read(now_ms, bytes([closed]))
            for name, table in (("relay", "contacts"), ("lever", "stick_contacts")):
                for _, board, _ in parts.own_inputs(table) if name not in self.silent else ():
                    board.read(now_ms, bytes([name not in self.opened]))
            if number not in self.deaf:
                parts.evaluator.hear_partner(
                    now_ms, 1, self.channels[1 - number].evaluator.verdicts()
                )
            parts.evaluator.cycle(now_ms, True)
            self.notes |= {(n, each.reason) for n, each in enumerate(parts.evaluator.sections)}

    def run(self, seconds=0.9):
        for _ in range(round(seconds * 10)):
            self.cycle()
        return self.states()

    def rest(self):
        """Long enough for the supervisor to clear, and then to restore."""
        return self.run(2.8)

    def states(self):
        return [each.state for each in self.channels[0].evaluator.sections[:3]]

    def reason(self, section):
        return self.channels[0].evaluator.sections[section].reason

    def command(self, kind, *sections):
        for parts in self.channels:
            for section in sections:
                parts.evaluator.sections[section].carry_out(kind)
        return self

    def count(self, head, total, by=1, channels=(0, 1)):
        for channel in channels:
            self.totals[channel][head][total] += by
        self.cycle()
        return self

    def train(self, *counts):
        for head, axles in enumerate(counts):
            self.count(head, FORWARD, axles).cycle()
        return self


ALL_CLEAR = [CLEAR] * 3
BOTH_DISTURBED = [DISTURBED, DISTURBED, CLEAR]


@pytest.mark.parametrize("channels", [(0, 1), (0,), (1,)])
@pytest.mark.parametrize("total", [TOUCHED, ILLEGAL])
def test_a_fault_in_either_channel_is_restored(total, channels):
    pair = Pair(SUPERVISES).count(H2, total, channels=channels)
    assert pair.run(0.8) == BOTH_DISTURBED
    assert pair.rest() == ALL_CLEAR
    assert {(AT, codes.RESTORED), (BT, codes.RESTORED)} <= pair.notes


def test_it_is_off_by_default():
    assert Pair().count(H2, TOUCHED).rest() == BOTH_DISTURBED


@pytest.mark.parametrize(("seen", "at_once"), [(3, 1), (2, 1), (1, 0), (0, 0), (5, 0)])
def test_a_miscount_is_restored_at_once_only_if_the_train_explains_it(seen, at_once):
    pair = Pair(SUPERVISES).train(4, seen, 4)
    assert (pair.rest() == ALL_CLEAR) == at_once
    assert pair.train(4, 4, 4).rest() == ALL_CLEAR


def test_a_head_that_stays_blind_is_never_trusted():
    pair = Pair(SUPERVISES)
    for _ in range(2):
        assert pair.train(4, 0, 4).rest() == [OCCUPIED, DISTURBED, CLEAR]


def test_a_head_that_restarts_under_a_train_has_owned_up():
    pair = Pair(SUPERVISES).train(4, 4)
    pair.incarnations[H2], pair.totals[0][H2], pair.totals[1][H2] = 2, [0] * 6, [0] * 6
    assert pair.count(H3, FORWARD, 4).rest() == ALL_CLEAR


def test_an_axle_that_the_supervisors_own_head_missed_stays_counted():
    assert Pair(SUPERVISES).train(3, 4, 3).rest() == [DISTURBED, OCCUPIED, CLEAR]


def test_no_sweep_proves_a_dead_end_after_a_stray_count():
    pair = Pair(SUPERVISES, dead_end=True).count(H2, FORWARD)
    pair.rest()
    assert pair.train(4, 4).count(H2, BACKWARD, 4).count(H1, BACKWARD, 4).rest()[BT] == OCCUPIED


@pytest.mark.parametrize(("bits", "state"), [(1, DISTURBED), (UNFIT, FAILED)])
def test_nothing_is_restored_while_the_head_is_covered_or_unfit(bits, state):
    pair = Pair(SUPERVISES).count(H2, ILLEGAL).count(H2, BITS, bits)
    assert pair.rest() == [state, state, CLEAR]
    assert pair.count(H2, BITS, -bits).rest() == ALL_CLEAR


def test_nor_on_a_supervisors_old_data():
    pair = Pair(SUPERVISES).count(H2, TOUCHED)
    pair.run(0.8)
    pair.silent = {H3}
    assert pair.rest()[AT] == DISTURBED


def test_a_shared_head_disturbs_both_and_the_supervisors_reset_is_not_spread():
    pair = Pair(SUPERVISES).count(H1, TOUCHED)
    assert pair.rest() == [DISTURBED, CLEAR, DISTURBED]
    assert pair.command(codes.UNCONDITIONAL, ST).rest() == [DISTURBED, CLEAR, CLEAR]


def test_nor_is_a_reset_that_wipes_out_its_train():
    pair = Pair(SUPERVISES).train(4).count(H2, TOUCHED)
    assert pair.command(codes.UNCONDITIONAL, ST).rest() == BOTH_DISTURBED


@pytest.mark.parametrize("reset", [(ST,), (AT, BT)])
def test_after_power_up_each_section_needs_its_own_reset(reset):
    states = Pair(BOTH_WAYS, proved=False).command(codes.UNCONDITIONAL, *reset).rest()
    assert states == [CLEAR if section in reset else DISTURBED for section in (AT, BT, ST)]


@pytest.mark.parametrize("blocked", [AT, ST])
def test_works_anywhere_in_it_suspend_it(blocked):
    pair = Pair(SUPERVISES).command(codes.BLOCK, blocked)
    pair.cycle()
    assert pair.command(codes.UNBLOCK, blocked).rest()[blocked] == SWEEP
    assert pair.count(H2, TOUCHED).rest()[:2] == [DISTURBED] * 2


def test_a_sweep_that_a_person_asked_for_stays_owed():
    pair = Pair(SUPERVISES).count(H2, TOUCHED).command(codes.PREPARATORY, AT)
    assert pair.rest() == [SWEEP, CLEAR, CLEAR]


@pytest.mark.parametrize("channel", [0, 1])
def test_a_weld_beneath_an_earlier_doubt_is_restored_in_neither_channel(channel):
    pair = Pair(SUPERVISES).train(4).count(H2, TOUCHED)
    pair.welded = {(AT, channel)}
    pair.run(1.5)
    pair.welded = set()
    assert pair.train(0, 4, 4).rest() == [DISTURBED, CLEAR, CLEAR]
    assert all(parts.detectors[AT].doubt for parts in pair.channels)


def test_a_channel_that_misses_the_vote_restores_a_moment_later():
    pair = Pair(SUPERVISES).count(H2, TOUCHED)
    pair.run(0.9)
    pair.deaf = {0}
    pair.run(0.1)
    pair.run(0.1)
    pair.deaf = set()
    assert pair.rest() == ALL_CLEAR


def test_after_three_in_a_row_it_takes_a_person_unless_a_train_passes_soundly():
    pair = Pair(SUPERVISES)
    assert [pair.count(H2, TOUCHED).run(2) for _ in range(3)] == [ALL_CLEAR] * 3
    pair.train(4, 4, 4).run()
    assert [pair.count(H2, TOUCHED).run(2) for _ in range(4)] == [ALL_CLEAR] * 3 + [BOTH_DISTURBED]


@pytest.mark.parametrize(("outer", "state"), [(SUPERVISES, DISTURBED), (BOTH_WAYS, CLEAR)])
@pytest.mark.parametrize("channels", [(0, 1), (1,)])
def test_clear_sections_restore_their_supervisor_if_the_site_says_so(outer, state, channels):
    pair = Pair(outer).count(H1, TOUCHED, channels=channels)
    assert pair.rest() == [DISTURBED, CLEAR, DISTURBED]
    assert pair.command(codes.UNCONDITIONAL, AT).rest() == [CLEAR, CLEAR, state]


def test_a_wrong_reset_inside_does_not_wipe_out_the_supervisors_sound_count():
    pair = Pair(BOTH_WAYS).train(4).command(codes.UNCONDITIONAL, AT)
    assert pair.rest() == [CLEAR, CLEAR, OCCUPIED]


@pytest.mark.parametrize("total", [TOUCHED, TURNED])
def test_touches_are_forgiven_up_to_the_limit_which_only_a_whole_axle_renews(total):
    pair = Pair(touches=2)
    assert [pair.count(H2, total).run() for _ in range(2)] == [ALL_CLEAR] * 2
    assert (BT, codes.TOUCH_FORGIVEN) in pair.notes
    assert pair.train(2, 2, 2).count(H2, total, 2).run() == ALL_CLEAR
    assert pair.count(H2, total).run() == BOTH_DISTURBED
    assert pair.command(codes.UNCONDITIONAL, AT, BT).count(H2, total).run() == BOTH_DISTURBED


def test_a_dead_system_is_not_forgiven_however_late_the_train_is_reported():
    pair = Pair(touches=2)
    pair.silent = {H1}
    pair.count(H1, FORWARD).count(H2, TOUCHED).cycle()
    pair.silent = set()
    assert pair.run()[:2] == [DISTURBED] * 2
    assert (BT, codes.TOUCH_FORGIVEN) not in pair.notes


@pytest.mark.parametrize(
    "spoil",
    [
        lambda pair: pair.train(1),
        lambda pair: pair.count(H1, BITS),
        lambda pair: pair.count(H1, TOUCHED),
        lambda pair: pair.command(codes.BLOCK, AT),
        lambda pair: pair.command(codes.PREPARATORY, AT),
        lambda pair: pair.silent.add(H1),
    ],
    ids=["occupied", "covered", "disturbed", "blocked", "unswept", "silent"],
)
def test_a_touch_beside_a_section_that_is_not_proved_empty_disturbs(spoil):
    pair = Pair(touches=2)
    spoil(pair)
    assert pair.count(H2, TOUCHED).run()[BT] == DISTURBED


def test_a_lever_releases_a_stick_only_once_the_train_has_gone():
    pair = Pair(first='stick.contact = "1N"').train(2)
    pair.opened = {"lever"}
    assert pair.train(0, 2, 2).run() == [OCCUPIED, CLEAR, CLEAR]
    assert pair.reason(AT) == codes.STICK_SET
    pair.opened = set()
    assert pair.run() == ALL_CLEAR
    pair.opened = {"lever"}
    assert pair.run() == ALL_CLEAR


def test_a_lever_that_cannot_be_read_releases_nothing():
    pair = Pair(first='stick.contact = "1N"')
    pair.silent = {"lever"}
    assert pair.train(2, 2, 2).run()[AT] == OCCUPIED


def test_a_stick_is_set_at_every_start_and_takes_a_reset_of_its_own():
    pair = Pair(first='stick.sections = ["BT"]')
    assert pair.reason(AT) == codes.STICK_SET
    assert pair.command(codes.UNCONDITIONAL, AT).run() == ALL_CLEAR


def test_only_a_train_that_goes_on_releases_it():
    pair = Pair(first='stick.sections = ["BT"]')
    assert pair.train(2, 2, 2).run() == ALL_CLEAR
    assert pair.train(2).count(H1, BACKWARD, 2).run()[AT] == OCCUPIED
    assert pair.count(H2, BITS).count(H2, BITS, -1).run()[AT] == OCCUPIED
    assert pair.train(2, 2).run()[:2] == [CLEAR, OCCUPIED]
    # The train that already stands ahead says nothing of the next.
    assert pair.train(2).count(H1, BACKWARD, 2).run()[AT] == OCCUPIED


def test_a_guard_must_say_what_it_does():
    with pytest.raises(NotImplementedError):
        Guard().advance(0)


def test_a_circuit_that_could_not_be_read_may_have_had_a_train():
    pair = Pair().command(codes.UNCONDITIONAL, 3)
    pair.run()
    assert pair.reason(3) == codes.OK
    pair.silent = {"relay", H1}
    pair.run()
    pair.silent = set()
    pair.run()
    assert pair.reason(3) == codes.STICK_SET
