import pytest

from trackproof.link.sci import codes, pdi
from trackproof.link.sci.pdi import Pdi
from trackproof.link.sci.telegram import Telegram, decode, pad

pytestmark = pytest.mark.shows("C17")

EIL, TDS, SECTION = pad("EIL"), pad("TDS"), pad("1T")


def told(kind, *values, to=TDS, sender=EIL):
    return Telegram(kind, sender, to, values).encode()


def heard(replies):
    telegrams = [decode(reply) for reply in replies]
    assert all((each.sender, each.receiver) == (TDS, EIL) for each in telegrams)
    return [(each.kind, *each.values) for each in telegrams]


def brought_to(state):
    machine = Pdi(TDS, EIL, 3, b"\xc0\xde", [SECTION])
    machine.set_ready(state != pdi.NOT_READY)
    steps = [
        machine.connect,
        lambda: machine.receive(told(codes.VERSION_CHECK, 3 + (state == pdi.VERSION_UNEQUAL))),
        lambda: machine.receive(told(codes.INIT_REQUEST)),
        machine.complete,
        lambda: machine.receive(told(codes.RELEASE)),
    ]
    while machine.state != state:
        steps.pop(0)()
    return machine


ACTIVE = [pdi.VERSION_UNEQUAL, pdi.AWAITING_INIT, pdi.INITIALISING, pdi.ESTABLISHED]
IDLE = [pdi.DISCONNECTED, pdi.NOT_READY, pdi.SUSPENDED, pdi.READY]
EVENTS = {
    "check": told(codes.VERSION_CHECK, 3),
    "other version": told(codes.VERSION_CHECK, 2),
    "request": told(codes.INIT_REQUEST),
    "close": told(codes.CLOSE, codes.CHECKSUM_MISMATCH),
    "release": told(codes.RELEASE),
    "command": told(codes.FC, codes.FC_C, to=SECTION),
}
# Any other pair is a protocol error in an active state, and is ignored in an idle one.
EXPECTED = {
    (pdi.NOT_READY, "check"): (pdi.SUSPENDED, [(codes.NOT_AVAILABLE,)]),
    (pdi.NOT_READY, "other version"): (pdi.SUSPENDED, [(codes.NOT_AVAILABLE,)]),
    (pdi.READY, "check"): (pdi.AWAITING_INIT, [(codes.VERSION_ANSWER, codes.MATCH, 3)]),
    (pdi.READY, "other version"): (
        pdi.VERSION_UNEQUAL,
        [(codes.VERSION_ANSWER, codes.MISMATCH, 3)],
    ),
    (pdi.AWAITING_INIT, "request"): (pdi.INITIALISING, [(codes.INIT_START,)]),
    (pdi.ESTABLISHED, "command"): (pdi.ESTABLISHED, []),
    **{(state, "close"): (pdi.READY, []) for state in ACTIVE},
    **{(state, "release"): (pdi.SUSPENDED, []) for state in ACTIVE},
}


@pytest.mark.parametrize("state", ACTIVE + IDLE)
def test_every_telegram_in_every_state(state):
    otherwise = (pdi.READY, [(codes.RESET, codes.PROTOCOL_ERROR)]) if state in ACTIVE else None
    for event, message in EVENTS.items():
        machine = brought_to(state)
        replies, command = machine.receive(message)
        expected = EXPECTED.get((state, event), otherwise)
        assert (machine.state, heard(replies)) == (expected or (state, [])), event
        assert (command is not None) == ((state, event) == (pdi.ESTABLISHED, "command"))
        assert machine.ignored == (expected is None)
        assert machine.errors == (state in ACTIVE and expected is otherwise)


def test_only_a_match_gives_the_checksum():
    for event, checksum in (("check", b"\xc0\xde"), ("other version", b"")):
        (reply,), _ = brought_to(pdi.READY).receive(EVENTS[event])
        assert decode(reply).checksum == checksum


def test_a_command_is_handed_over_whole():
    _, command = brought_to(pdi.ESTABLISHED).receive(EVENTS["command"])
    assert (command.kind, command.receiver, command.values) == (codes.FC, SECTION, (codes.FC_C,))


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (b"", codes.FORMAL_ERROR),
        (told(codes.DRFC, to=pad("2T")), codes.FORMAL_ERROR),
        (told(codes.DRFC), codes.FORMAL_ERROR),
        (told(codes.RELEASE, to=SECTION), codes.FORMAL_ERROR),
        (told(codes.DRFC, to=SECTION, sender=pad("EIL2")), codes.FORMAL_ERROR),
        (told(codes.INIT_START), codes.FORMAL_ERROR),
        (EVENTS["command"][:-1] + b"\x09", codes.CONTENT_ERROR),
    ],
)
def test_a_bad_telegram_resets_only_an_active_connection(message, reason):
    for state in ACTIVE + IDLE:
        machine = brought_to(state)
        replies, command = machine.receive(message)
        expected = (pdi.READY, [(codes.RESET, reason)]) if state in ACTIVE else (state, [])
        assert (machine.state, heard(replies), command) == (*expected, None)


@pytest.mark.parametrize("state", ACTIVE)
def test_it_says_when_it_stops_being_ready_and_when_it_is_again(state):
    machine = brought_to(state)
    assert machine.set_ready(True) == []
    assert heard(machine.set_ready(False)) == [(codes.NOT_AVAILABLE,)]
    assert (machine.reporting, machine.resume(), machine.complete()) == (False, [], [])
    assert heard(machine.set_ready(True)) == [(codes.AVAILABLE,)]
    assert machine.state == pdi.READY


def test_readiness_changes_in_silence_until_the_interlocking_asks():
    machine = brought_to(pdi.READY)
    assert (machine.set_ready(False), machine.state) == ([], pdi.NOT_READY)
    assert (machine.set_ready(True), machine.state) == ([], pdi.READY)
    machine.disconnect()
    assert (machine.set_ready(False), machine.state) == ([], pdi.DISCONNECTED)
    machine.connect()
    assert machine.state == pdi.NOT_READY


def test_a_release_lasts_until_it_is_resumed_or_rasta_starts_again():
    machine = brought_to(pdi.SUSPENDED)
    assert (machine.set_ready(True), machine.state) == ([], pdi.SUSPENDED)
    assert heard(machine.resume()) == [(codes.AVAILABLE,)]
    machine = brought_to(pdi.SUSPENDED)
    machine.disconnect()
    machine.connect()
    assert machine.state == pdi.READY


def test_it_reports_only_from_the_request_on_and_completes_once():
    for state in ACTIVE + IDLE:
        machine = brought_to(state)
        assert machine.reporting == (state in (pdi.INITIALISING, pdi.ESTABLISHED))
        completed = [(codes.INIT_COMPLETED,)] if state == pdi.INITIALISING else []
        assert heard(machine.complete()) == completed


def test_a_snapshot_holds_all_that_changes():
    machine, twin = brought_to(pdi.ESTABLISHED), brought_to(pdi.NOT_READY)
    twin.restore(machine.snapshot())
    assert vars(twin) == vars(machine)
    assert twin.round == 1


def test_a_unit_is_not_ready_until_it_says_so():
    machine = Pdi(TDS, EIL, 3, b"", [SECTION])
    machine.connect()
    assert heard(machine.receive(EVENTS["check"])[0]) == [(codes.NOT_AVAILABLE,)]
