"""A line of 300 m with a siding. Its three sections are 100 to 200 m, 200 to 300 m, and the siding.

The siding leaves at 200 m, and the entry is at 50 m. Trains can do 20 m/s, and run away 10 m.
"""

import pytest

from tests.firmware.vital.parts import CLEAR, TIMING, at
from trackproof.link.position import LOCATED, RESTARTED, ROUGH, STABLED, WHOLE
from trackproof.vital import codes
from trackproof.vital.inputs import Timing
from trackproof.vital.track_plan import TrackPlan
from trackproof.vital.virtual_section import VirtualSection
from trackproof.vital.whereabouts import Whereabouts

pytestmark = pytest.mark.shows("D11")

M = 1000
TRACKS = [(0, 200 * M, 0, 1), (200 * M, 300 * M, 1, 2), (200 * M, 300 * M, 1, 3)]
APART = [*TRACKS[:2], (200 * M, 300 * M, 4, 5)]  # The siding is joined to nothing.
SPANS = [[(0, 100 * M, 200 * M)], [(1, 200 * M, 300 * M)], [(2, 200 * M, 300 * M)]]
WEST, MAIN, SIDING = 1, 2, 4
AWAY = (STABLED, 0, 0, 0, 0)
REPORTED = (codes.OCCUPIED, codes.TRAIN_REPORTED)
UNLOCATED = (codes.OCCUPIED, codes.TRAIN_UNLOCATED)
SILENT = (codes.FAILED, codes.METER_SILENT)
LOST = (codes.DISTURBED, codes.UNIT_LOST)


def located(rear_m, front_m, tracks, flags=WHOLE):
    return LOCATED | flags, rear_m * M, front_m * M, tracks, 0


def adrift(run_m):
    return RESTARTED | WHOLE, 0, 0, run_m * M, 0


class Area:
    def __init__(self, units=1, proved=True, timing=TIMING, tracks=TRACKS, entry_m=50):
        plan = TrackPlan(tracks, SPANS, [(0, entry_m * M)])
        self.trains = [Whereabouts(timing, 7, plan, (20, 10 * M)) for _ in range(units)]
        self.sections = [VirtualSection(number, self.trains) for number in range(3)]
        self.time_ms, self.incarnation, self.events = 0, 1, 0
        if proved:
            self.hear(*[AWAY] * units)
            self.reset(0, 1, 2)

    def cycle(self, *reports):
        self.time_ms += 50
        for train, (flags, *values) in zip(self.trains, reports, strict=False):
            row = (flags, self.time_ms // 50, self.events, 7, *values)
            train.report(at(self.time_ms - 15), self.incarnation, row)
        for train in self.trains:
            train.age(at(self.time_ms))
        for section in self.sections:
            section.evaluate(at(self.time_ms))
        return [(section.state, section.reason) for section in self.sections]

    def hear(self, *reports):
        self.cycle(*reports)
        return self.cycle(*reports)

    def wait(self, seconds):
        return [self.cycle() for _ in range(round(seconds * 20))][-1]

    def reset(self, *numbers):
        for number in numbers:
            self.sections[number].reset(codes.UNCONDITIONAL)


def test_it_starts_failed_and_then_disturbed():
    area = Area(proved=False)
    assert area.cycle() == [SILENT] * 3
    assert area.hear(AWAY) == [(codes.DISTURBED, codes.POWER_UP)] * 3
    area.reset(1)
    assert area.hear(AWAY)[1] == CLEAR


@pytest.mark.parametrize(
    ("report", "held"),
    [
        (located(60, 99, WEST), []),
        (located(60, 100, WEST), [0]),
        (located(190, 220, WEST | MAIN | SIDING), [0, 1, 2]),
        (located(210, 220, SIDING), [2]),
        (located(300, 320, MAIN), [1]),
        (located(301, 320, MAIN), []),
    ],
)
def test_an_interval_occupies_what_it_touches(report, held):
    assert Area().hear(report) == [REPORTED if n in held else CLEAR for n in range(3)]


def test_the_channels_compare_only_what_is_certain():
    area = Area(units=2)
    area.hear(located(210, 220, MAIN), located(190, 205, WEST | MAIN))
    assert [each.occupancy for each in area.sections] == [codes.UNKNOWN, codes.HELD, codes.VACANT]


@pytest.mark.parametrize(
    ("report", "occupancy"),
    [
        (located(200, 300, MAIN), codes.HELD),
        (located(199, 300, MAIN), codes.UNKNOWN),
        (located(200, 301, MAIN), codes.UNKNOWN),
        (located(200, 300, MAIN | SIDING), codes.UNKNOWN),
    ],
)
def test_a_train_is_certain_only_while_all_its_interval_is_inside_and_new(report, occupancy):
    area = Area()
    section = area.sections[1]
    area.cycle(report)
    assert (section.occupancy, section.moved) == (occupancy, True)
    area.cycle(report)
    assert not section.moved
    area.wait(0.1)
    assert section.occupancy == codes.UNKNOWN
    area.hear(report)
    area.incarnation += 1
    area.hear(adrift(0))
    assert section.occupancy == codes.UNKNOWN


def test_tracks_beyond_the_thirtieth_are_in_the_second_word():
    area = Area()
    area.hear((LOCATED | WHOLE, 1, 2, 4, 1))
    assert area.trains[0].interval == (1, 2, 1 << 30 | 4)


@pytest.mark.parametrize(("renew_age_ms", "prompt_ms"), [(180, 130), (280, 150)])
def test_the_limits_of_prompt_and_lost(renew_age_ms, prompt_ms):
    area = Area(timing=Timing((50, 15, 300, 300, renew_age_ms, 1000, 30_000)))
    train, found = area.trains[0], []
    for unheard_ms in (prompt_ms, prompt_ms + 1, 30_300, 30_301):
        train.age(at(35 + unheard_ms))
        found.append((train.is_prompt(), train.is_lost()))
    assert found == [(True, False), (False, False), (False, False), (False, True)]


def test_a_verdict_is_as_old_as_the_report_until_the_interval_grows():
    area = Area()
    area.hear(located(250, 260, MAIN))
    assert area.sections[0].sampled_ms == at(area.time_ms - 65)
    assert area.wait(0.1) == [CLEAR, REPORTED, CLEAR]
    assert area.sections[0].sampled_ms == at(area.time_ms)


def test_a_silent_train_reaches_the_parallel_track_only_by_way_of_the_points():
    area = Area()
    area.hear(located(250, 260, MAIN))
    assert area.wait(2.4) == [CLEAR, SILENT, CLEAR]
    assert area.wait(0.05) == [SILENT] * 3
    assert area.hear(located(250, 260, MAIN)) == [CLEAR, REPORTED, CLEAR]


def test_a_silent_unit_outside_may_come_in_at_the_entry():
    area = Area()
    assert area.wait(2.4) == [CLEAR] * 3
    assert area.wait(0.05) == [SILENT, CLEAR, CLEAR]


def test_with_no_place_yet_it_is_near_its_fix_or_has_come_from_the_entry():
    area = Area()
    assert area.hear((ROUGH | WHOLE, 0, 30 * M, 50 * M, 20 * M)) == [CLEAR] * 3
    assert area.hear((ROUGH | WHOLE, 0, 30 * M, 51 * M, 20 * M)) == [UNLOCATED, CLEAR, CLEAR]
    assert area.hear((ROUGH | WHOLE, 240 * M, 270 * M, 0, 20 * M)) == [CLEAR, UNLOCATED, UNLOCATED]
    assert area.hear((ROUGH | WHOLE, 0, 80 * M - 1, 0, 20 * M)) == [CLEAR] * 3
    assert area.hear((ROUGH | WHOLE, 0, 80 * M, 0, 20 * M)) == [UNLOCATED, CLEAR, CLEAR]
    assert area.hear((WHOLE, 0, 0, 0, 0)) == [UNLOCATED] * 3


def test_silence_adds_to_the_distance_from_a_fix():
    area = Area()
    area.hear((ROUGH | WHOLE, 30 * M, 60 * M, 0, 21_300))
    assert area.wait(1)[0] == SILENT


def test_after_each_restart_it_is_within_all_that_it_has_run():
    area = Area()
    area.hear(located(110, 120, WEST))
    area.incarnation += 1
    assert area.hear(adrift(0)) == [(codes.DISTURBED, codes.METER_RESTARTED), CLEAR, CLEAR]
    assert area.hear(adrift(40))[1] == CLEAR
    area.incarnation += 1
    assert area.hear(adrift(30))[1] == CLEAR
    assert area.hear(adrift(40))[1] == UNLOCATED


def test_so_it_is_each_time_that_it_loses_its_place():
    area = Area()
    area.hear(located(110, 120, WEST))
    assert area.hear(adrift(70))[1] == CLEAR
    assert area.hear(adrift(78))[1] == UNLOCATED
    area.hear(located(110, 120, WEST))
    area.hear(adrift(40))
    area.events += 1
    assert area.hear(adrift(30))[1] == CLEAR
    assert area.hear(adrift(40))[1] == UNLOCATED


def test_one_that_restarts_with_no_place_goes_on_coming_from_the_entry():
    area = Area()
    area.hear((ROUGH | WHOLE, -900 * M, -870 * M, 20 * M, 20 * M))
    area.incarnation += 1
    area.hear(adrift(10))
    area.reset(0)
    assert area.hear(adrift(26))[0] == CLEAR
    assert area.hear(adrift(28))[0] == UNLOCATED


def test_a_keyed_out_unit_is_outside_an_entry_that_is_a_boundary():
    assert Area(entry_m=100).hear(AWAY) == [CLEAR] * 3


def test_a_restart_is_not_hidden_by_a_long_outage_just_after_it():
    area = Area()
    area.hear(located(110, 120, WEST))
    area.trains[0].hear(at(area.time_ms - 300), 2)  # It comes too late to be believed.
    area.wait(31)
    area.incarnation = 2
    assert area.hear(AWAY) == [(codes.DISTURBED, codes.METER_RESTARTED)] * 3


def test_a_unit_that_was_keyed_in_while_it_was_off_may_be_anywhere():
    area = Area()
    area.incarnation += 1
    assert area.hear(adrift(0)) == [UNLOCATED] * 3


def test_a_parted_train_disturbs_its_track_and_as_far_as_vehicles_may_run():
    area, parted = Area(), (codes.DISTURBED, codes.INTEGRITY_LOST)
    area.hear(located(150, 160, WEST))
    assert area.hear(located(150, 160, WEST, 0)) == [parted, CLEAR, CLEAR]
    area.reset(0)
    area.hear(located(180, 191, WEST, 0))
    assert area.hear(AWAY) == [parted] * 3


@pytest.mark.parametrize("flags", [(WHOLE, 0), (0, WHOLE)])
def test_one_report_of_an_open_contact_disturbs_both_before_and_after_it(flags):
    area = Area()
    area.hear(located(150, 160, WEST, flags[0]))
    area.reset(0)
    assert area.cycle(located(150, 160, WEST, flags[1]))[0][1] == codes.INTEGRITY_LOST


@pytest.mark.parametrize("flags", [WHOLE, 0])
def test_a_restart_is_named_before_what_comes_with_it(flags):
    area = Area()
    area.hear(located(150, 160, WEST))
    area.incarnation, area.events = 2, 1
    assert area.hear(located(150, 160, WEST, flags))[0][1] == codes.METER_RESTARTED


def test_what_happened_during_a_silence_is_not_lost():
    area = Area()
    area.hear(located(150, 160, WEST))
    area.wait(1)
    area.events += 1
    assert area.hear(AWAY) == [(codes.DISTURBED, codes.UNIT_UPSET), CLEAR, CLEAR]


def test_a_lost_unit_is_written_off_when_every_section_is_reset_and_counts_again_when_heard():
    area = Area()
    area.wait(29)
    area.reset(2)
    assert area.wait(2) == [LOST] * 3
    area.reset(0, 1)
    assert area.cycle() == [LOST] * 3
    area.reset(2)
    assert area.cycle() == [CLEAR] * 3
    area.hear(located(150, 160, WEST))
    assert area.wait(1)[0] == SILENT


def test_a_write_off_spares_what_is_out_of_reach_and_works_are_named_before_it():
    area = Area(tracks=APART)
    area.sections[0].unblock()
    assert area.wait(31) == [(codes.DISTURBED, codes.WORKS_ENDED), LOST, CLEAR]
    area.reset(0, 1)
    assert area.cycle() == [CLEAR] * 3


def test_a_unit_that_is_never_heard_is_not_written_off_by_itself():
    area = Area(proved=False)
    area.wait(31)
    assert area.trains[0].may_be_in(0)


def test_a_unit_that_was_written_off_unheard_disturbs_when_it_is_first_heard():
    area = Area(proved=False)
    area.wait(31)
    area.reset(0, 1, 2)
    assert area.cycle() == [CLEAR] * 3
    assert area.hear(AWAY) == [(codes.DISTURBED, codes.POWER_UP)] * 3
