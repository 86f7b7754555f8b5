"""One channel's turn in a step: its lines deliver, its firmware runs, and the oracle judges."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from trackproof.vital import codes
from trackproof.vital.output import RENEW
from trackproof_hil.assurance.proofs.outcome import ViolationError
from trackproof_hil.assurance.proofs.unit import claims, oracle, site
from trackproof_hil.assurance.proofs.unit.bounds import Bounds
from trackproof_hil.assurance.proofs.unit.channel import Inputs, Request
from trackproof_hil.assurance.proofs.unit.firmware import Firmware
from trackproof_hil.assurance.proofs.unit.lines import (
    MISSING,
    CrossLink,
    Line,
    Message,
    was_long_outage,
)
from trackproof_hil.assurance.proofs.unit.oracle import Duty, Heard, Shown, Truth
from trackproof_hil.assurance.proofs.unit.railway import Report

_judge = lru_cache(1 << 17)(oracle.judge)


class View(NamedTuple):
    """A step's events, as they concern one channel."""

    reports: tuple[Report, ...]
    truths: tuple[Truth, ...]
    requests: tuple[Request, ...]
    waited: bool
    restarts: bool


class Side(NamedTuple):
    """A channel, the lines into it, and what it owes."""

    channel: int
    session: int
    firmware: int
    lines: tuple[Line, ...]
    cross_link: CrossLink
    duties: tuple[Duty, ...]


class Turn(NamedTuple):
    side: Side
    message: Message
    relays: tuple[int, ...]
    goals: tuple[str, ...]


def boot(firmware: Firmware, bounds: Bounds, channel: int, before: Side | None = None) -> Side:
    lines = (Line(),) * (bounds.sections + (not bounds.circuits))
    duties = [Duty(oracle.NOTHING if bounds.circuits else oracle.RESET)] * len(bounds.spans)
    session = before.session + 1 if before else 1
    for at, duty in enumerate(before.duties if before else ()):
        owed = duty.owed if duty.owed == oracle.BLIND else duties[at].owed
        duties[at] = Duty(owed, duty.bars)
    return Side(channel, session, firmware.boot(channel), lines, CrossLink(), tuple(duties))


def take_turn(
    firmware: Firmware,
    bounds: Bounds,
    side: Side,
    view: View,
    fates: tuple[int, ...],
    sent: Message | None,
) -> Turn:
    """`fates` has one for each line, and then the cross-link's. `sent` is the partner's latest."""
    if view.restarts:
        side = boot(firmware, bounds, side.channel, side)
        sent = sent and sent._replace(age=None)  # It echoes the old session.
    cross_link, message = side.cross_link.after(fates[-1], sent)
    lines, reports, sections = _deliver(
        side.lines, fates, view.reports, bounds.spans, bounds.circuits
    )
    partner = (cross_link.age, message.session, message.verdicts) if message else None
    inputs = Inputs(reports, partner, view.requests, view.waited)
    state, outputs = firmware.run(side.channel, side.firmware, inputs)

    outage = not bounds.circuits and was_long_outage(
        side.cross_link.age, cross_link.age, bool(message)
    )
    fresh = cross_link.believed and cross_link.age <= site.TIMEOUT
    duties, goals = [], []
    for at, (duty, truth, told) in enumerate(zip(side.duties, view.truths, sections, strict=True)):
        verdict = cross_link.believed[at] if fresh else None
        age = max(told.age, cross_link.age)
        heard = told._replace(age=age, doubted=told.doubted or outage, partner=verdict)
        shown = Shown(outputs.verdicts[at], outputs.relays[at], (), ())
        if outputs.mended:
            shown = shown._replace(mended=dict(outputs.mended).get(at, codes.OK))
        if outputs.taken or view.requests:
            answers = zip(view.requests, outputs.outcomes, strict=True)
            shown = shown._replace(
                taken=tuple(kind for section, kind in outputs.taken if section == at),
                answers=tuple(answer for answer in answers if answer[0].section == at),
            )
        try:
            duties.append(_judge(duty, truth, heard, shown, view.waited))
        except ViolationError as error:
            detail = f"{site.SECTIONS[at]}: channel {site.CHANNELS[side.channel]} {error.detail}."
            raise ViolationError(error.claim, detail) from None
        goals += _goals(duty, truth, shown, side.lines[bounds.spans[at][0]].age)
    after = Side(side.channel, side.session, state, lines, cross_link, tuple(duties))
    message = Message(side.session, outputs.verdicts, cross_link.echo_age)
    return Turn(after, message, outputs.relays, tuple(goals))


@lru_cache(1 << 17)
def _deliver(
    before: tuple[Line, ...],
    fates: tuple[int, ...],
    reports: tuple[Report, ...],
    spans: tuple[tuple[int, int], ...],
    circuits: bool,
) -> tuple[
    tuple[Line, ...], tuple[tuple[int, int, tuple[int, ...]] | None, ...], tuple[Heard, ...]
]:
    """The lines afterwards, what they hand to the firmware, and what that tells of each section."""
    lines = tuple(map(Line.after, before, fates, reports))
    handed = tuple(
        (line.age, line.heard.session, line.heard.row) if line.heard and fate != MISSING else None
        for line, fate in zip(lines, fates, strict=False)
    )
    if circuits:
        return lines, handed, tuple(Heard(line.age) for line in lines)
    return lines, handed, tuple(_heard(span, before, lines, fates) for span in spans)


def _heard(
    span: tuple[int, int], before: tuple[Line, ...], lines: tuple[Line, ...], fates: tuple[int, ...]
) -> Heard:
    """What a section's two heads have told."""
    left = news = outward = wheel = doubted = False
    ages, beyond = [], []
    for head, way_out in zip(span, (-1, 1), strict=True):
        old, line = before[head], lines[head]
        then, now = old.heard, line.heard
        ages += [old.age, line.age]
        beyond.append(now.beyond if now else 0)
        doubted |= was_long_outage(old.age, line.age, fates[head] != MISSING)
        if not now:
            continue
        left |= any(now.left[span[0] : span[1]])
        wheel |= now.row[-1] != 0
        doubted |= not then or (then.session, then.flaws) != (now.session, now.flaws)
        if not then or (then.session, then.row) != (now.session, now.row):
            news = True
            outward |= now.last_way == way_out
    age, cut = max(ages[1::2]), not (news or any(ages))
    return Heard(age, beyond[0], beyond[0] - beyond[1], left, news, outward, wheel, doubted, cut)


def _goals(duty: Duty, truth: Truth, shown: Shown, age_before: int) -> list[str]:
    goals = [claims.taken(kind) for kind in shown.taken]
    goals += [claims.MENDED[shown.mended]] if shown.mended else []
    if shown.relay == RENEW:
        goals.append(claims.CLEARED)
        if truth.entered != duty.entered and not truth.inside:
            goals.append(claims.PASSED)
    elif shown.verdict.state == codes.DISTURBED:
        goals.append(claims.DISTURBED)
    elif shown.verdict.state == codes.OCCUPIED and age_before > site.TIMEOUT:
        goals.append(claims.HEALED)
    return goals
