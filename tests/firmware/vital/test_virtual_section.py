"""A line of 300 m with a siding. Its three sections are 100 to 200 m, 200 to 300 m, and the siding.

The siding leaves at 200 m, and the entry is at 50 m. Trains can do 20 m/s, and run away 10 m.
"""

import pytest

from tests.firmware.vital.parts import CLEAR, TIMING, at
from trackproof.link.position import LOCATED, RESTARTED, ROUGH, STABLED, WHOLE
from trackproof.vital import codes
from trackproof.vital.track_plan import FAR, TrackPlan
from trackproof.vital.virtual_section import VirtualSection
from trackproof.vital.whereabouts import Whereabouts

pytestmark = pytest.mark.shows("D11")

M = 1000
TRACKS = [(0, 200 * M, 0, 1), (200 * M, 300 * M, 1, 2), (200 * M, 300 * M, 1, 3)]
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
    def __init__(self, units=1, proved=True):
        plan = TrackPlan(TRACKS, SPANS, [(0, 50 * M)])
        self.trains = [Whereabouts(TIMING, 7, plan, (20, 10 * M)) for _ in range(units)]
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
        (located(301, 320, MAIN), []),
    ],
)
def test_an_interval_occupies_what_it_touches(report, held):
    assert Area().hear(report) == [REPORTED if n in held else CLEAR for n in range(3)]


def test_the_channels_compare_only_what_is_certain():
    area = Area(units=2)
    area.hear(located(210, 220, MAIN), located(190, 205, WEST | MAIN))
    assert [each.occupancy for each in area.sections] == [codes.UNKNOWN, codes.HELD, codes.VACANT]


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
    assert area.hear((WHOLE, 0, 0, 0, 0)) == [UNLOCATED] * 3


def test_after_each_restart_it_is_within_all_that_it_has_run():
    area = Area()
    area.hear(located(110, 120, WEST))
    area.incarnation += 1
    assert area.hear(adrift(0)) == [(codes.DISTURBED, codes.METER_RESTARTED), CLEAR, CLEAR]
    assert area.hear(adrift(40))[1] == CLEAR
    area.incarnation += 1
    assert area.hear(adrift(30))[1] == CLEAR
    assert area.hear(adrift(40))[1] == UNLOCATED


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


def test_works_need_a_reset():
    area = Area()
    area.sections[1].unblock()
    assert area.hear(AWAY) == [CLEAR, (codes.DISTURBED, codes.WORKS_ENDED), CLEAR]


def test_track_that_is_not_joined_is_out_of_reach():
    plan = TrackPlan([*TRACKS[:2], (200 * M, 300 * M, 4, 5)], SPANS, [])
    assert plan.distances((0, 10 * M, WEST)) == [90 * M, 190 * M, FAR]
    assert plan.from_entries == [FAR] * 3
