"""Both channels and a simulated interlocking, on the virtual rig."""

from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import advance, drive, fault, place, reset, step, train
from trackproof.channel import sci_proposer
from trackproof.link import countersign as said
from trackproof.link.frame import Frame, Framer
from trackproof.link.rasta.pdu import DISC_REQ
from trackproof.link.sci import codes as sci
from trackproof.link.sci_health import CONNECTION, SIGNING
from trackproof.supervisor.sci_view import ConnectionView, SigningView
from trackproof.vital import codes
from trackproof_hil.reports.summary import summary

pytestmark = pytest.mark.shows("C17")


def table(more="", rasta_id=2):
    ends = f'name = "TDS"\ninterlocking = "EIL"\nrasta_id = {rasta_id}\ninterlocking_id = 1000'
    return f"\n[sci_tds]\n{ends}\n{more}\n"


def believes(t, **keys):
    return step(t, "expect_interlocking", **keys)


def asks(t, command, section, **keys):
    return step(t, "interlocking", command=command, section=section, **keys)


def connections(result):
    return sum(each.state == "established" for each in result.interlockings[0].connection)


def told(result, section):
    changes = result.interlockings[0].sections
    return [each.occupancy for each in changes if each.section == section]


def finish(stage):
    stage.world.scheduler.run_until(stage.scenario.duration_us)
    result = stage.finish()
    assert result.passed, "\n".join(line.plain for line in summary(result, None))
    return result


def cleared(bench, *steps, until, more=""):
    """Two counted sections that the interlocking believes vacant at 3 s, and the two channels."""
    steps = reset(1.2), believes(3, vacant=["AT", "BT"]), *steps
    stage, hosts = bench.by_hand(bench.site("counted", extra=table(more)), *steps, until=until)
    advance(stage, 3)
    return stage, *(host.firmware for host in hosts)


def test_it_connects_again_beside_a_path_that_is_seconds_late(bench):
    bench.passes(
        bench.site("counted", extra=table(rasta_id=2000)),
        fault(0.1, "link_delay", "interlocking", path=2, delay_s=2.1, for_s=12),
        fault(3, "peer_restart", "interlocking"),
        *(believes(t, connected=True) for t in (9, 10, 11)),
        until=11.1,
    )


def test_detection_points_and_answers_while_the_crosslink_loses_frames(bench):
    more = 'detection_points = ["H1", "H2"]\nsafety_code_bytes = 16\ncheck_code = "B"'
    result = bench.passes(
        bench.site("counted", extra=table(more)),
        believes(1.9, disturbed=["AT"], trigger={"AT": "start"}, not_passed=["H1"]),
        reset(2),
        fault(3.3, "link_corrupt", "crosslink", rate=0.1, for_s=5),
        train(3.6, "line@95", speed=160, distance_m=150),
        asks(4.5, "filling", "AT"),
        believes(5, axles={"AT": 4}, passed=["H1"], direction={"H1": "reference"}),
        believes(7, passed=["H2"], not_passed=["H1"], direction={"H2": "reference"}),
        believes(8.2, vacant=["AT"], occupied=["BT"], trigger={"AT": "passing"}),
        fault(8.4, "link_cut", "H1"),
        asks(9, "filling", "AT", rejected="technical"),
        asks(9, "fc-p", "AT", rejected="technical"),
        believes(9.4, points_disturbed=["H1"], disturbance={"AT": "technical"}),
        until=9.5,
    )
    assert connections(result) == 1


def test_track_circuits_and_their_supply(bench):
    old = 'at = "line@150"'
    more = 'power_monitors = ["feed"]\nsections = ["CT", "AT"]\nnames = { AT = "Süd 1" }'
    site = bench.site("circuits", (old, old + ', extra_contacts = ["feed"]'), extra=table(more))
    bench.passes(
        site,
        believes(3.1, vacant=["AT", "CT"], supply={"AT": "good", "CT": "none"}),
        asks(3.1, "filling", "AT", rejected="operational"),
        asks(3.1, "fc-p", "CT", rejected="operational"),
        fault(3.2, "extra_contact_open", "feed"),
        believes(3.6, occupied=["AT"], supply={"AT": "bad"}, cannot_force=["AT"]),
        until=3.7,
    )


def test_every_section_failing_at_once_in_a_small_window_keeps_the_connection(bench):
    outage = fault(3, "link_cut", "crosslink", for_s=0.5)
    later = believes(6.4, vacant=["AT", "BT"])
    stage, _, _ = cleared(bench, outage, later, until=6.5, more="n_sendmax = 2")
    result = finish(stage)
    assert connections(result) == 1
    assert "disturbed" in told(result, "BT")[-4:]


def test_a_moment_that_only_channel_b_saw_is_told(bench):
    stage, _, b = cleared(bench, believes(5.4, vacant=["AT"]), until=5.5)
    section = b.evaluator.sections[0]
    section.state = codes.OCCUPIED
    b.sci_tds.signer.belief.watch(0, None)
    result = finish(stage)
    assert told(result, "AT")[-3:] == ["vacant", "occupied", "vacant"]
    assert connections(result) == 1


@pytest.mark.parametrize("when", ["checked", "sent"])
def test_a_vacant_that_is_overtaken_never_leaves(bench, when):
    """AT is blocked in one channel just before that channel has its last say."""
    steps = reset(1.2), believes(4.9, vacant=["BT"], disturbed=["AT"])
    stage, hosts = bench.by_hand(bench.site("counted", extra=table()), *steps, until=5)
    a, b = (host.firmware for host in hosts)
    signed = []
    channel, method = (b, "sign") if when == "checked" else (a, "_take_answer")
    part = b.sci_tds.signer if when == "checked" else a.sci_tds.signing
    original = getattr(part, method)

    def overtake(*arguments):
        queue = a.sci_tds.signing._queue
        telegram = queue[0][1] if queue else None
        if telegram and telegram.sender.startswith(b"AT") and telegram.values[:1] == (1,):
            section = channel.evaluator.sections[0]
            section.blocked, section.state, section.output.wanted = True, codes.BLOCKED, False
            signed.append(telegram)
        return original(*arguments)

    setattr(part, method, overtake)
    result = finish(stage)
    assert signed
    assert "vacant" not in told(result, "AT")
    assert connections(result) == 1


@pytest.mark.parametrize("wrong", ["spoils", "postdates"])
def test_a_wrong_channel_b_cannot_keep_a_vacant_alive(bench, wrong):
    entry = place(3, "line@99") + drive(3, distance_m=10)
    stage, _, b = cleared(bench, entry, believes(5.2, not_vacant=["AT"]), until=5.3)
    codec, build = b.sci_tds.signer._codec, b.sci_tds.signer._build

    def sign(_, proposal):
        pdu, telegram = build(proposal)
        pdu.cts += 5000 * (wrong == "postdates")
        half = codec.half(codec.encode(pdu), 1)
        return said.SIGNED, pdu.cts, bytes(4) if telegram else half

    b.sci_tds.signer.sign = sign
    assert told(finish(stage), "AT")[-2:] == ["vacant", "unknown"]


def test_nor_with_an_interlocking_that_counts_from_each_arrival(bench):
    """It then takes twice T_max, which is declared here."""
    entry = place(3, "line@99") + drive(3, distance_m=10)
    steps = entry, believes(5.1, vacant=["AT"]), believes(5.9, not_vacant=["AT"])
    stage, _, b = cleared(
        bench, *steps, until=6, more="t_max_ms = 1300\nt_h_ms = 60\nreaction_s = 2.9"
    )
    far = stage.interlockings.by_unit[0]._core.endpoint._connection
    codec, build, accept = b.sci_tds.signer._codec, b.sci_tds.signer._build, far._accept

    def arrive(pdu):
        accept(pdu)
        far._cts = far._clock
        return True

    def sign(_, proposal):
        pdu, telegram = build(proposal)
        spoilt = telegram or pdu.kind == DISC_REQ
        return said.SIGNED, pdu.cts, bytes(4) if spoilt else codec.half(codec.encode(pdu), 1)

    far._accept = far._accept_if_timely = arrive
    b.sci_tds.signer.sign, b.sci_tds.signer.hear = sign, lambda *_: []
    finish(stage)


@pytest.mark.parametrize("wrong", [0, 1])
@pytest.mark.parametrize("how", ["blind", "imagining"])
def test_a_detection_point_on_which_the_channels_differ_is_disturbed(bench, wrong, how):
    steps = train(3, "line@99") if how == "blind" else []
    steps += believes(3.9, points_disturbed=["H1"], not_passed=["H2"])
    stage, *channels = cleared(bench, steps, until=4, more='detection_points = ["H1", "H2"]')
    point = channels[wrong].sci_tds.agreed.points[0]
    point.update = lambda now_ms: None
    if how == "imagining":
        point.values, point.ways = (sci.PASSED, sci.WITH_REFERENCE), 1 << sci.WITH_REFERENCE
    said_of_it = finish(stage).interlockings[0].points
    assert "passed" not in [each.passing for each in said_of_it]


@pytest.mark.parametrize("seed", range(3))
def test_nor_can_one_whose_records_are_garbled(bench, seed):
    entry = place(3.2, "line@99") + drive(3.2, distance_m=10)
    stage, _, b = cleared(bench, entry, believes(5.4, not_vacant=["AT"]), until=5.5)
    put, random = b.sci_tds.pipe.put, Random(seed)

    def garble(record):
        at = random.randrange(len(record))
        altered = record[:at] + random.randbytes(1) + record[at + 1 :]
        invented = bytes([random.randrange(7)]) + random.randbytes(random.randrange(12))
        for each in random.choice([[record], [record], [], [record[:at]], [altered], [invented]]):
            put(each)

    b.sci_tds.pipe.put = garble
    finish(stage)


@given(st.sampled_from([CONNECTION, SIGNING]), st.binary(min_size=60, max_size=60), st.booleans())
def test_any_health_message_is_read_or_ignored(message, data, small):
    payload = bytes(byte % 6 for byte in data) if small else data
    frame = Frame(message.kind, 1, 0, 1, 1, 0, 0, 0, payload[: message.row_size])
    views = {CONNECTION: ConnectionView.read(frame), SIGNING: SigningView.read(frame)}
    assert views.pop(message) or not small
    assert [*views.values()] == [None]


def test_commands_without_end_cost_a_bounded_time_and_the_connection_lasts(bench):
    stage, a, _ = cleared(bench, train(3.2, "line@99"), believes(4.2, occupied=["AT"]), until=4.3)
    far = stage.interlockings.by_unit[0]
    for _ in range(200):
        far.command("cancel", "BT")
    answers, evaluated = [], a.sci_tds.evaluated
    a.sci_tds.evaluated = lambda given: (evaluated(given), answers.append(len(given)))
    assert connections(finish(stage)) == 1
    assert 0 < max(answers) <= 12


def test_the_supervisor_is_told_of_a_dead_path_and_a_flood(bench):
    flood = fault(3, "link_flood", "interlocking", path=1, per_s=6000, of="junk", for_s=0.2)
    down = fault(3, "path_down", "interlocking", path=2)
    stage, a, b = cleared(bench, flood, down, until=5.5)
    frames, reads = [], []
    for channel in (a, b):
        framer = Framer(channel._image.digest)
        channel._console._port.write = lambda data, f=framer: frames.extend(f.feed(data))
    path = a.sci_tds._paths[0]
    read = path.read
    path.read = lambda: (reads.append(stage.world.scheduler.now_us), read())[1]
    advance(stage, 5.5)
    view, signing = (
        [*filter(None, map(v.read, frames))][-1] for v in (ConnectionView, SigningView)
    )
    assert (view.rasta, view.established, view.connections, view.closure) == ("up", True, 1, "")
    assert [each.working for each in view.paths] == [True, False]
    assert sum(view.drops.values()) > 500
    assert max(map(reads.count, set(reads))) == sci_proposer.DATAGRAMS_MAX
    assert (signing.signing, signing.refusal, signing.unverified) == (True, "", 0)


@pytest.mark.parametrize("failing", [0, 1])
def test_a_channel_that_fails_its_self_test_ends_the_connection(bench, failing):
    stage, *channels = cleared(bench, believes(4.9, connected=False), until=5)
    channels[failing].evaluator.halt()
    assert connections(finish(stage)) == 1


def test_the_unit_is_not_available_until_its_self_test_is_over(bench, monkeypatch):
    monkeypatch.setattr("trackproof.vital.evaluator.SELF_TEST_MS", 1500)
    steps = believes(1.4, state="suspended"), believes(2.4, connected=True)
    bench.passes(bench.site("counted", extra=table(rasta_id=2000)), *steps, until=2.5)
