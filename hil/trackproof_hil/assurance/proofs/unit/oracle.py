"""What one channel owes one section, from where the axles really are and what it has been told.

The timing rule: an axle inside from a to b keeps the contact open from a + reaction to
b + clear delay. A renewal may hold a relay for the whole watchdog, since the channel may freeze
just after it. So no relay may be renewed if the section was *barred* at any time between the clear
delay ago and RENEW_AGE ago. A reset, sweep or acknowledge that is owed bars it as an axle does.
"""

from __future__ import annotations

from typing import NamedTuple

from trackproof.vital import codes
from trackproof.vital.output import OFF, RENEW
from trackproof_hil.assurance.proofs.outcome import ViolationError
from trackproof_hil.assurance.proofs.unit import claims, site
from trackproof_hil.assurance.proofs.unit.bounds import KIND_NAMES
from trackproof_hil.assurance.proofs.unit.channel import Request, Verdict

# What is owed, or why the section is barred. BLIND is for a channel whose decoder has missed a
# whole wheel: its own verdict can't be blamed, and its partner must hold the output open.
NOTHING, AXLE, RESET, SWEEP, SWEEP_AND_ACKNOWLEDGE, ACKNOWLEDGE, BLIND = range(7)
_BARS = {
    AXLE: (claims.OWN_VERDICT, "an axle was in it, on a limit or counted out"),
    RESET: (claims.DOUBT, "it needed a reset"),
    SWEEP: (claims.SWEEP, "it needed a sweep"),
    SWEEP_AND_ACKNOWLEDGE: (claims.SWEEP, "it needed a sweep"),
    ACKNOWLEDGE: (claims.SWEEP, "it needed an acknowledge"),
}
_OWED_AFTER = {codes.PREPARATORY: SWEEP, codes.ACKNOWLEDGED: SWEEP_AND_ACKNOWLEDGE}


class Truth(NamedTuple):
    """A section as it really is after a step's events."""

    entered: int  # Axles past its first limit.
    inside: int
    wheel: bool  # One was on a limit at some time in the step.
    doubted: bool  # Something happened that calls for a reset.
    unseen: bool  # This channel's decoder missed a wheel.


class Heard(NamedTuple):
    """What the channel has been told of it."""

    age: int  # Of the oldest data, the partner's included.
    entered: int = 0  # These three are the truth as of the heads' latest reports.
    inside: int = 0
    left: bool = False  # The last move took an axle out, as of either report.
    news: bool = False  # A report differed from the one before.
    outward: bool = False  # Some of that news ended with an axle going out.
    wheel: bool = False
    doubted: bool = False  # It told of a restart or a flawed move, or ended a long outage.
    cut: bool = False  # Every head was on time in this step and the last, with no news.
    partner: Verdict | None = None  # If it is fresh.


class Shown(NamedTuple):
    """What the channel did about it."""

    verdict: Verdict
    relay: int
    taken: tuple[int, ...]
    answers: tuple[tuple[Request, int | None], ...]
    mended: int = codes.OK  # How, if it was.


class Duty(NamedTuple):
    owed: int
    bars: tuple[int, ...] = (NOTHING,) * site.CLEAR_DELAY  # For each recent step, latest first.
    written_off: int = 0  # Axles that were inside at the last reset.
    entered: int = 0  # At the last reset.
    still: int = 0  # Steps since it was told of a wheel.
    outward: bool = False
    people: frozenset[int] = frozenset()  # Who has asked for an unconditional reset.
    vote: int = 0
    vote_age: int = 0
    acted: bool = False


def judge(duty: Duty, truth: Truth, heard: Heard, shown: Shown, waited: bool) -> Duty:
    """One step. Raises ViolationError, with a detail that follows the channel's name."""
    duty = _observe(duty, truth, heard, waited)
    _check_outputs(duty, heard, shown)
    if shown.mended:
        duty = _mend(duty, heard, shown.mended)
    count = heard.inside - duty.written_off
    if duty.owed not in (RESET, BLIND) and shown.verdict.axles != count:
        raise ViolationError(
            claims.COUNT, f"counts {shown.verdict.axles}, where its reports give {count}"
        )
    for kind in shown.taken:
        duty = _take(duty, heard, kind)
    for request, outcome in shown.answers:
        duty = _answer(duty, heard, request, outcome)
    if shown.verdict.vote in (0, codes.RESTORE):
        return duty._replace(vote=0, vote_age=0, acted=False) if duty.vote else duty
    if shown.verdict.vote != duty.vote or duty.vote_age > site.VOTE_LIFE:
        raise ViolationError(claims.VOTE, "votes for a command that it was not just given")
    return duty


def _observe(duty: Duty, truth: Truth, heard: Heard, waited: bool) -> Duty:
    owed = duty.owed
    count = truth.inside - duty.written_off
    if truth.unseen or owed == BLIND:
        owed = BLIND
    elif truth.doubted or heard.doubted or (count < 0 and heard.cut):
        owed = RESET
    bar = NOTHING if owed == BLIND else owed or (AXLE if count or truth.wheel else NOTHING)
    if count == 0 and truth.entered != duty.entered:
        owed = {SWEEP: NOTHING, SWEEP_AND_ACKNOWLEDGE: ACKNOWLEDGE}.get(owed, owed)
    return Duty(
        owed,
        (bar, *duty.bars[:-1]),
        duty.written_off,
        duty.entered,
        0 if heard.news or heard.wheel else min(duty.still + 1, site.QUIET),
        heard.outward if heard.news else duty.outward and not heard.doubted,
        frozenset() if heard.news or waited else duty.people,
        duty.vote,
        duty.vote_age + 1 if duty.vote else 0,
        duty.acted,
    )


def _check_outputs(duty: Duty, heard: Heard, shown: Shown) -> None:
    clear = shown.verdict.state == codes.CLEAR
    if heard.age > site.TIMEOUT and shown.verdict.state != codes.FAILED:
        raise ViolationError(claims.TIMEOUT, f"isn't failed, with data from {_ago(heard.age)}")
    for age in range(heard.age, site.CLEAR_DELAY) if clear else ():
        if duty.bars[age]:
            claim, why = _BARS[duty.bars[age]]
            raise ViolationError(claim, f"says clear, but {_ago(age)} {why}")
    for age in range(site.RENEW_AGE, site.CLEAR_DELAY) if shown.relay == RENEW else ():
        if duty.bars[age]:
            why = _BARS[duty.bars[age]][1]
            raise ViolationError(claims.RENEWAL, f"renews its relay, but {_ago(age)} {why}")
    if shown.relay == RENEW and heard.age > site.RENEW_AGE:
        raise ViolationError(claims.TIMEOUT, f"renews its relay on data from {_ago(heard.age)}")
    agreed = clear and heard.partner and heard.partner.state == codes.CLEAR
    if shown.relay != OFF and not agreed:
        raise ViolationError(claims.VETO, "wants its relay up without two clear verdicts")


def _ago(age: int) -> str:
    return f"{age * site.STEP_MS / 1000:g} s ago"


def _mend(duty: Duty, heard: Heard, how: int) -> Duty:
    if heard.inside not in (0, duty.written_off):
        raise ViolationError(claims.MENDING, "lets go of its doubt with an axle inside")
    if how == codes.RESTORED and not (heard.partner and heard.partner.vote == codes.RESTORE):
        raise ViolationError(claims.MENDING, "restores it without its partner's vote")
    duty = duty._replace(written_off=heard.inside) if how == codes.RESTORED else duty
    return duty._replace(owed=NOTHING) if duty.owed == RESET else duty


def _take(duty: Duty, heard: Heard, kind: int) -> Duty:
    takes = f"takes the {KIND_NAMES[kind]} command"
    if duty.vote != kind or duty.acted or duty.vote_age > site.VOTE_LIFE:
        raise ViolationError(claims.VOTE, f"{takes} with no vote of its own to use")
    if not heard.partner or heard.partner.vote != kind:
        raise ViolationError(claims.VOTE, f"{takes} without its partner's vote")
    duty = duty._replace(acted=True)
    if kind == codes.ACKNOWLEDGE:
        return duty._replace(owed=NOTHING) if duty.owed == ACKNOWLEDGE else duty
    _check_conditions(duty, heard, kind, takes)
    owed = BLIND if duty.owed == BLIND else _OWED_AFTER.get(kind, NOTHING)
    return duty._replace(owed=owed, written_off=max(0, heard.inside), entered=heard.entered)


def _check_conditions(duty: Duty, heard: Heard, kind: int, does: str) -> None:
    """Both when a channel votes for a reset, and when it takes it."""
    if duty.still < site.QUIET:
        raise ViolationError(claims.CONDITIONS, f"{does} within a second of a wheel")
    if kind == codes.CONDITIONAL and not (duty.outward and (heard.left or duty.owed == BLIND)):
        raise ViolationError(claims.CONDITIONS, f"{does}, but no axle went out last")


def _answer(duty: Duty, heard: Heard, request: Request, outcome: int | None) -> Duty:
    if outcome not in (None, codes.NEEDS_SECOND_PERSON):
        return duty
    if request.forged:
        raise ViolationError(claims.VOTE, "accepts a forged command")
    if request.kind == codes.UNCONDITIONAL:
        people = duty.people | {request.role}
        if outcome is not None:
            return duty._replace(people=people)
        if len(people) < 2:
            raise ViolationError(
                claims.CONDITIONS, "votes for a reset that lacks two people's word"
            )
        duty = duty._replace(people=frozenset())
    if request.kind != codes.ACKNOWLEDGE:
        votes = f"votes for the {KIND_NAMES[request.kind]} command"
        _check_conditions(duty, heard, request.kind, votes)
    return duty._replace(vote=request.kind, vote_age=0, acted=False)
