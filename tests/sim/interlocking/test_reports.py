import pytest

from tests.sim.interlocking.unit import NOT_PASSED, OCCUPIED, VACANT, Pair, telegram
from trackproof.link.sci import codes
from trackproof_sim.interlocking import (
    COMMANDS,
    Breach,
    Measured,
    Notice,
    Rejected,
    State,
    SweepFailed,
    Traffic,
    beliefs,
)

NAMES = {"sections": ("1T", "2T"), "points": ("H1",)}
ENTERED = telegram(codes.STATUS, *OCCUPIED, sender="1T")


def test_every_command_is_sent_but_only_once_established():
    pair = Pair()
    assert not pair.eil.command(0, "fc-c", "1T")
    pair.run().unit.heard.clear()
    assert all(pair.eil.command(pair.now_ms, command, "1T") for command in COMMANDS)
    assert pair.run().unit.heard == [(1, 1), (1, 2), (1, 4), (1, 3), (1, 5), (8,), (3,), (2,)]
    assert pair.eil.state == State.ESTABLISHED
    assert 'sent "force to clear" from EIL to 1T: FC-P-A' in pair.told(Traffic)


def test_answers_are_told_under_the_names_of_the_plan():
    pair = Pair(sections=("1T_", "2T"), points=("H1",)).run()
    pair.eil.command(pair.now_ms, "fc-p-a", "1T")
    pair.hear(
        telegram(codes.REJECTED, codes.TECHNICAL, sender="1T"),
        telegram(codes.FC_P_A_FAILED, codes.TOO_EARLY, sender="1T"),
        telegram(codes.ADDITIONAL, 120, 920, sender="H1"),
    )
    assert pair.told(Rejected | SweepFailed | Measured | Breach | Notice) == [
        "1T_ rejected a command (technical)",
        "fc-p-a of 1T_ failed: too early",
        "H1 measured 120 km/h, on a wheel of 920 mm",
    ]


def test_an_unanswered_command_is_remarked_on_once():
    pair = Pair(answer_ms=200).run()
    for section in ("1T", "2T"):
        pair.eil.command(pair.now_ms, "filling", section)
    assert pair.hear(ENTERED).run(600).told(Notice) == ["odd: 2T left filling unanswered for 0.2 s"]


# What the unit says, how it is reported, why a strict one closes, and whether 1T is still vacant.
BREACHES = [
    (b"\x20", "43 to 128 bytes, not 1", codes.FORMAL_ERROR, False),
    (ENTERED[:48], "from 1T: it should have 50 bytes, not 48", codes.FORMAL_ERROR, False),
    (ENTERED[:-1] + b"\0", "field 6 cannot be 0", codes.CONTENT_ERROR, False),
    (b"\x20\0\7" + ENTERED[3:], "type 0x0700", codes.FORMAL_ERROR, False),
    (b"\x20\x09\0" + ENTERED[3:43], "type 0x0009", codes.FORMAL_ERROR, True),
    (ENTERED.replace(b"EIL", b"IXL"), "addressed to IXL", codes.FORMAL_ERROR, False),
    (b"\x20\0\7" + ENTERED[3:], "high byte first", codes.FORMAL_ERROR, False),
    (ENTERED[:47], "an older baseline", codes.FORMAL_ERROR, False),
    (ENTERED[:26] + b" " * 17 + ENTERED[43:], "padded with spaces", codes.FORMAL_ERROR, False),
    (ENTERED.replace(b"1T", b"9T"), "9T, which is an unknown name", codes.FORMAL_ERROR, True),
    (ENTERED.replace(b"1T", b"H1"), "which is a detection point", codes.FORMAL_ERROR, True),
    (telegram(codes.TDP_STATUS, *NOT_PASSED, sender="2T"), "a section", codes.FORMAL_ERROR, True),
    (telegram(codes.RELEASE), "only an interlocking", codes.FORMAL_ERROR, True),
    (telegram(codes.INIT_COMPLETED, sender="X"), "should be TDS", codes.FORMAL_ERROR, True),
    (telegram(codes.INIT_COMPLETED), "came while established", codes.PROTOCOL_ERROR, True),
    (telegram(codes.REJECTED, 1, sender="1T"), "answers no command", codes.PROTOCOL_ERROR, True),
]


@pytest.mark.parametrize(("message", "what", "reason", "vacant"), BREACHES, ids=lambda _: "")
def test_a_breach_is_reported_and_a_strict_interlocking_closes(message, what, reason, vacant):
    pair = Pair(**NAMES).run().hear(message)
    [breach] = pair.told(Breach)
    assert what in breach
    assert (pair.eil.breaches, pair.eil.state) == (1, State.ESTABLISHED)
    assert pair.eil.vacant("1T") == vacant
    assert pair.hear(telegram(codes.STATUS, *VACANT, sender="1T")).eil.vacant("1T")

    pair = Pair(**NAMES, strict=True, retry_ms=200).run().hear(message)
    assert (pair.unit.heard[-1], pair.eil.vacant("1T")) == ((codes.CLOSE, reason), False)
    assert pair.run(300).eil.vacant("1T")


@pytest.mark.parametrize(
    "message",
    [
        telegram(codes.AVAILABLE),
        telegram(codes.INIT_START),
        telegram(codes.VERSION_ANSWER, codes.MATCH, 1),
        telegram(codes.RESET, 1)[:-1] + b"\x09",
        telegram(codes.NOT_AVAILABLE, sender="X"),
        telegram(codes.NOT_AVAILABLE, to="X"),
    ],
)
def test_any_sign_that_the_unit_has_left_the_connection_ends_it(message):
    pair = Pair().run().hear(message)
    assert (pair.eil.state, pair.eil.breaches, pair.eil.vacant("1T")) == (State.WAITING, 1, False)


@pytest.mark.parametrize("strict", [False, True])
def test_a_section_that_the_initialisation_leaves_out_is_unknown(strict):
    pair = Pair(sections=("1T", "2T", "3T"), points=("H1",), strict=strict).run()
    assert pair.told(Breach) == ["breach: the initialisation gave no status for 3T"]
    assert (pair.eil.section("3T"), pair.eil.vacant("1T")) == (None, not strict)


def test_a_late_name_is_a_breach_and_no_more_than_so_many_are_learnt(monkeypatch):
    monkeypatch.setattr(beliefs, "NAMES_MAX", 4)
    pair = Pair().run().hear(ENTERED.replace(b"1T", b"3T"), ENTERED.replace(b"1T", b"4T"))
    assert pair.told(Breach)[0] == "breach: 3T was left out of the initialisation"
    assert (pair.eil.sections, pair.eil.breaches) == (["1T", "2T", "3T"], 2)


@pytest.mark.parametrize(
    ("values", "checksum", "state"),
    [
        ((codes.MATCH, 7), b"", State.REQUESTED),
        ((codes.MISMATCH, 1), b"", State.SUSPENDED),
        ((codes.MISMATCH, 7), b"\1", State.SUSPENDED),
    ],
)
def test_a_version_answer_that_contradicts_itself(values, checksum, state):
    pair = Pair()
    pair.unit.deaf = True
    answer = telegram(codes.VERSION_ANSWER, *values)[:-1] + bytes([len(checksum)]) + checksum
    pair.run().hear(answer)
    assert (pair.eil.breaches, pair.eil.state) == (1, state)


def test_a_status_before_the_initialisation_is_a_breach_and_is_not_kept():
    pair = Pair()
    pair.unit.deaf = True
    pair.run().hear(
        telegram(codes.VERSION_ANSWER, codes.MATCH, 1),
        telegram(codes.STATUS, *VACANT, sender="1T"),
        *map(telegram, (codes.INIT_START, codes.STATUS_COMPLETED, codes.INIT_COMPLETED)),
    )
    assert pair.told(Breach | Notice) == [
        'breach: "occupancy status" from 1T came while requested',
        'odd: "status report completed" from TDS is internal to a unit',
    ]
    assert (pair.eil.state, pair.eil.vacant("1T")) == (State.ESTABLISHED, False)


def test_oddities_are_remarked_on_once_and_believed():
    odd = telegram(codes.STATUS, codes.VACANT, codes.NO, 0xFFFE, 1, 1, 1, sender="2T")
    withdrawn = telegram(codes.FC_P_FAILED, 1, sender="1T")[:-1] + b"\4"
    pair = Pair(strict=True).run().hear(odd, odd, withdrawn)
    assert pair.told(Notice | Breach) == [
        "odd: 2T is vacant with a filling level above zero",
        "odd: 2T is vacant with a disturbance or a bad supply",
        "odd: 1T reports a failed sweep, but none was seen to run",
        "odd: 1T gives a reason for a failed sweep that is withdrawn",
    ]
    assert pair.eil.vacant("2T")
