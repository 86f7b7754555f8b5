import pytest

from tests.firmware.vital.test_virtual_section import APART, SPANS, TRACKS, WEST, M
from trackproof.vital.track_plan import FAR, TrackPlan

pytestmark = pytest.mark.shows("D11")


def test_track_that_is_not_joined_is_out_of_reach():
    plan = TrackPlan(APART, SPANS, [])
    assert plan.distances((0, 10 * M, WEST)) == [90 * M, 190 * M, FAR]
    assert plan.from_entries == [FAR] * 3


def test_distance_is_by_the_shortest_way_however_the_tracks_are_ordered():
    ends = [(2, 3), (0, 1), (3, 4), (1, 2), (4, 5)]
    tracks = [(1000, 1900, 1, 4)] + [(1000, 1100, *each) for each in ends]
    plan = TrackPlan(tracks, [[(5, 1010, 1020)], [(2, 1010, 1020)]], [])
    assert plan.distances((1000, 1050, 1 << 2)) == [360, 0]


def test_a_section_on_several_tracks_is_as_near_as_its_nearest_span():
    spans = [(0, 150 * M, 200 * M), (1, 200 * M, 250 * M)]
    plan = TrackPlan(TRACKS, [spans, spans[::-1]], [])
    assert plan.distances((0, 10 * M, WEST)) == [140 * M] * 2
