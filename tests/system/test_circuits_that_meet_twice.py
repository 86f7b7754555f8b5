"""Where two track circuits' joints may be one side for sequencing, and where they must not."""

import pytest

from tests.profiles.rules.sites import reviewed, text_of
from tests.support import drive, expect, fault, reset, step, train

FAST = 360  # 100 m a second.


def marks(prefix, places):
    return {prefix + place.replace("@", ""): {"at": place} for place in places.split()}


def circuits(sequenced, **places):
    return {
        name: {"type": "track_circuit", "at": at, "sequenced": name in sequenced.split()}
        for name, at in places.items()
    }


def balloon(sequenced, divided=False):
    """PT lies over the points, and meets the loop at both legs."""
    loop = {"LT": "loop@200"} | ({"MT": "loop@400"} if divided else {})
    return {
        "tracks": {"w": {"length_m": 400}, "loop": {"length_m": 600}},
        "points": {"P": {"toe": "w.end", "normal": "loop.start", "reverse": "loop.end"}},
        "joints": marks("J", "w@50 w@150 w@250 w@350 loop@50 loop@550" + " loop@300" * divided),
        "sections": circuits(sequenced, VT="w@100", WT="w@200", XT="w@300", PT="w@380", **loop),
    }


def two_roads():
    """AT and BT each lie over points, and meet on both roads between them."""
    return {
        "tracks": {track: {"length_m": 300} for track in "wude"},
        "points": {
            "P": {"toe": "w.end", "normal": "u.start", "reverse": "d.start"},
            "Q": {"toe": "e.start", "normal": "u.end", "reverse": "d.end"},
        },
        "joints": marks("J", "w@50 w@150 u@100 d@100 e@100 e@200"),
        "sections": circuits("AT", WT="w@100", AT="u@50", BT="u@200", ET="e@150"),
    }


def overlaid():
    """A different axle counter begins at each of those joints, and DT goes on beyond BT."""
    site = two_roads() | {"heads": marks("H", "u@100 u@200 d@100 e@250")}
    for name, at in (("UT", "u@150"), ("DT", "d@200")):
        site["sections"][name] = {"type": "axle_counter", "at": at, "resets": ["unconditional"]}
    return site


def written(bench, site):
    (path := bench.folder / "site.toml").write_text(text_of(site))
    return path


INTO_THE_LOOP = train(3, "w@40", speed=FAST, distance_m=760) + step(
    11, "throw", points="P", to="reverse"
)


def test_a_train_that_comes_back_round_a_loop_is_not_taken_for_one_that_waits(bench):
    waits = train(11, "w@40", name="T2", speed=FAST, distance_m=260)
    comes_back = drive(15, FAST, distance_m=180)
    lost = fault(18, "shunt_loss", "XT"), expect(22, disturbed="XT", occupied="PT")
    bench.passes(written(bench, balloon("XT")), INTO_THE_LOOP, waits, comes_back, *lost)


def test_points_that_are_crossed_unseen_on_the_way_out_of_a_loop_are_disturbed(bench):
    mended = reset(11.5, "PT", accepted="either"), expect(14.9, clear="PT")
    unseen = fault(15, "shunt_loss", "PT"), drive(15, FAST), expect(26, disturbed="PT")
    site = written(bench, balloon("PT"))
    bench.passes(site, INTO_THE_LOOP, *mended, *unseen, exposures=[("PT", "shunt_loss")])


def test_a_loop_of_two_circuits_is_followed_all_the_way_round(bench):
    site = written(bench, balloon("XT PT LT MT", divided=True))
    bench.passes(site, INTO_THE_LOOP, drive(12, FAST), expect(23, clear="XT PT LT MT"))


def test_a_train_is_handed_over_on_either_of_two_roads(bench):
    thrown = [each for node in "PQ" for each in step(14, "throw", points=node, to="reverse")]
    first, second = train(3, "w@40", speed=FAST), train(14, "w@40", name="T2", speed=FAST)
    cleared = expect(13, clear="AT"), expect(24, clear="AT")
    bench.passes(written(bench, two_roads()), first, thrown, second, *cleared)


def test_an_overlay_beyond_one_joint_keeps_up_no_taking_made_at_the_other(bench):
    divides = step(8, "divide", train="T1", after_axle=2, rear="R"), drive(8, FAST, distance_m=380)
    lost = fault(15, "shunt_loss", "AT"), expect(19, disturbed="AT", occupied="DT", clear="BT")
    enters = reset(2), train(4, "w@40", speed=FAST, distance_m=340)
    bench.passes(written(bench, overlaid()), *enters, *divides, *lost)


@pytest.mark.parametrize(
    ("site", "noted"),
    [
        (balloon("XT PT LT"), ["LT", "PT"]),
        (balloon("XT"), []),
        (balloon("XT PT LT MT", divided=True), []),
        (two_roads(), []),
        (overlaid(), ["AT"]),
    ],
)
def test_check_notes_a_sequenced_circuit_whose_joints_are_left_to_tie(site, noted):
    found = [each for each in reviewed(site).findings if each.check == "ties"]
    assert sorted(each.item for each in found) == noted
    assert not any(each.broken for each in found)
