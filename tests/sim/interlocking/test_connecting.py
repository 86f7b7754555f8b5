import pytest

from tests.sim.interlocking.unit import OCCUPIED, VACANT, Pair, Unit, telegram
from trackproof.link.rasta import Settings
from trackproof.link.sci import codes
from trackproof_sim.interlocking import (
    Breach,
    Plan,
    PointBelief,
    SectionBelief,
    State,
    StateChange,
)

pytestmark = pytest.mark.shows("C17")
both_roles = pytest.mark.parametrize("client", [True, False])


def is_working(pair):
    eil = pair.eil
    return eil.state == State.ESTABLISHED and eil.vacant("1T") and not eil.breaches


def has_forgotten(pair):
    last = {e.name: e.status for e in pair.events if isinstance(e, SectionBelief | PointBelief)}
    asked = pair.eil.section("1T"), pair.eil.point("H1"), pair.eil.vacant("1T")
    return last == dict.fromkeys(["1T", "2T", "H1"]) and asked == (None, None, False)


@both_roles
def test_it_connects_and_learns_the_names(client):
    pair = Pair(client).run()
    states = [event.state for event in pair.events if isinstance(event, StateChange)]
    assert states == ["checking", "requested", "initialising", "established"]
    assert pair.unit.heard == [(codes.VERSION_CHECK, 1), (codes.INIT_REQUEST,)]
    assert (pair.eil.sections, pair.eil.points) == (["1T", "2T"], ["H1"])
    assert is_working(pair)
    assert not pair.eil.vacant("2T")
    assert pair.eil.section("H1") is pair.eil.point("1T") is pair.eil.section("9T") is None
    assert pair.told(SectionBelief | PointBelief) == [
        "1T is vacant, trigger: passing",
        "2T is occupied, can be forced clear, filling level 4, trigger: passing",
        "H1 is not passed",
    ]


def test_nothing_is_believed_until_the_initialisation_is_complete():
    pair = Pair()
    pair.unit.deaf = True
    pair.run().hear(telegram(codes.VERSION_ANSWER, codes.MATCH, 1))
    pair.hear(telegram(codes.INIT_START), telegram(codes.STATUS, *VACANT, sender="1T"))
    assert not pair.eil.vacant("1T")
    assert pair.told(SectionBelief) == []
    assert is_working(pair.hear(telegram(codes.INIT_COMPLETED)))


def test_two_changes_in_one_poll_are_both_told():
    pair = Pair().run()
    pair.hear(*(telegram(codes.STATUS, *each, sender="1T") for each in (OCCUPIED, VACANT)))
    assert [e.status.vacant for e in pair.events if isinstance(e, SectionBelief)] == [False, True]


@both_roles
@pytest.mark.parametrize("start_ms", [0, (1 << 30) - 1000])
def test_silence_ends_every_belief_within_t_max_and_it_connects_again(client, start_ms):
    pair = Pair(client, start_ms=start_ms).run()
    pair.paths = [1]
    assert is_working(pair.run(2400))
    pair.paths = []
    assert is_working(pair.run(1000))
    assert has_forgotten(pair.run(800))
    assert "nothing came in time" in pair.told(StateChange)[-1]
    pair.paths = [0, 1]
    assert is_working(pair.run(3200))


@both_roles
@pytest.mark.parametrize("way", ["restart", "disconnect"])
def test_it_forgets_at_once_when_it_goes_and_then_comes_back(client, way):
    pair = Pair(client).run()
    getattr(pair.eil, way)(pair.now_ms)
    assert has_forgotten(pair)
    assert is_working(pair.run(1300 if way == "disconnect" else 4000))
    assert pair.unit.pdi.round == 2


def test_it_can_leave_for_good():
    pair = Pair().run()
    pair.eil.disconnect(pair.now_ms, for_good=True)
    assert pair.run(1400).eil.state == State.OFFLINE
    assert pair.unit.endpoint.closure.by_peer


@both_roles
def test_a_restarted_unit_is_initialised_anew(client):
    pair = Pair(client).run()
    pair.unit = Unit(pair.eil.plan.rasta.mirrored())
    del pair.unit.statuses["2T"]
    assert is_working(pair.run(4000))
    assert pair.eil.sections == ["1T"]


def test_it_tries_the_version_that_the_unit_names():
    pair = Pair(version=3, versions=(5, 4, 3)).run()
    assert is_working(pair)
    assert pair.unit.heard[:3] == [
        (codes.VERSION_CHECK, 5),
        (codes.CLOSE, codes.OTHER_VERSION),
        (codes.VERSION_CHECK, 3),
    ]


@pytest.mark.parametrize(
    ("plan", "why"),
    [({"versions": (2,)}, "version 1, not 2"), ({"checksum": b""}, "checksum is c0de, not empty")],
)
def test_the_wrong_version_or_checksum_releases_the_unit(plan, why):
    pair = Pair(**plan).run(1400)
    assert pair.eil.state == State.SUSPENDED
    assert why in pair.told(StateChange)[-1]
    assert pair.unit.heard[1:] == [(codes.RELEASE,)]


def test_a_slow_set_up_is_closed_and_tried_again():
    pair = Pair(setup_ms=400, retry_ms=200)
    pair.unit.deaf = True
    assert pair.run(540).unit.heard[-1] == (codes.CLOSE, codes.TIMEOUT)
    pair.unit.deaf = False
    assert is_working(pair.run(300))


def test_it_waits_for_a_unit_that_is_not_ready():
    pair = Pair()
    pair.unit.pdi.set_ready(False)
    assert pair.run().eil.state == State.SUSPENDED
    assert is_working(pair.hear(*pair.unit.pdi.set_ready(True)).run())
    assert has_forgotten(pair.hear(*pair.unit.pdi.set_ready(False)))


def test_a_close_lasts_until_it_is_opened_and_crossing_statuses_are_no_breach():
    pair = Pair().run()
    assert not pair.eil.open(pair.now_ms)
    pair.unit.say(telegram(codes.STATUS, *VACANT, sender="1T"))
    pair.eil.close(pair.now_ms)
    assert has_forgotten(pair.run())
    assert pair.unit.heard[-1] == (codes.CLOSE, codes.NORMAL_CLOSE)
    pair.eil.disconnect(pair.now_ms)
    assert (pair.run(1400).eil.state, pair.eil.endpoint.up) == (State.CLOSED, True)
    assert pair.eil.open(pair.now_ms)
    assert is_working(pair.run())


def test_a_release_lasts_until_the_unit_is_available():
    pair = Pair(retry_ms=100).run()
    assert pair.eil.release(pair.now_ms)
    assert not pair.eil.release(pair.now_ms)
    assert has_forgotten(pair.run(400))
    assert is_working(pair.hear(*pair.unit.pdi.resume()).run())


def test_a_check_that_crosses_available_does_not_make_the_unit_reset():
    pair = Pair(retry_ms=100).run()
    pair.eil.release(pair.now_ms)
    pair.run().eil.open(pair.now_ms)
    assert is_working(pair.hear(*pair.unit.pdi.resume()).run(300))
    assert pair.unit.pdi.errors == 0


@pytest.mark.parametrize("recover_ms", [None, 300])
def test_a_reset_is_a_severe_error(recover_ms):
    pair = Pair(recover_ms=recover_ms, retry_ms=100).run()
    assert pair.eil.send(pair.now_ms, b"junk")
    assert has_forgotten(pair.run(100))
    assert pair.told(StateChange)[-1] == "failed: the unit reset the PDI for a formal error"
    assert is_working(pair.run(500)) == bool(recover_ms)
    pair.eil.open(pair.now_ms)
    assert is_working(pair.run())
    assert pair.told(Breach) == []


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"sections": ("A", "A_")}, "same name"),
        ({"sections": ("A",), "points": ("A",)}, "same name"),
        ({"points": ("x" * 21,)}, "1 to 20"),
        ({"versions": ()}, "version"),
        ({"versions": (256,)}, "version"),
        ({"checksum": bytes(83)}, "82 bytes"),
    ],
)
def test_a_plan_that_no_telegram_could_carry_is_refused(changes, cause):
    with pytest.raises(ValueError, match=cause):
        Plan(Settings(1, 2), "EIL", "TDS", **changes)
