"""Lines that lose and delay, as they look above the vital link.

The link has dropped whatever is corrupt, out of order or older than the timeout, and dates the rest
from the receiver's own stamp that it echoes. Ages are in steps.
"""

from __future__ import annotations

from typing import NamedTuple

from trackproof_hil.assurance.proofs.unit.channel import Verdict
from trackproof_hil.assurance.proofs.unit.railway import Report
from trackproof_hil.assurance.proofs.unit.site import LONG_OUTAGE, TIMEOUT

# What comes in a step. One that was MISSING is lost, unless it comes LATE in the next step.
# After a SLOW_POLL a device answers the last step's poll, but with what it sees in this one.
ON_TIME, MISSING, LATE, SLOW_POLL = range(4)


class Line(NamedTuple):
    """From a head or a track relay to a channel."""

    heard: Report | None = None
    age: int = 0  # Of what was heard.
    delayed: Report | None = None

    def fates(self, silence: int) -> tuple[int, ...]:
        fates = [ON_TIME, MISSING] if self.age + 1 < silence else [ON_TIME]
        if self.delayed:
            fates += [LATE, SLOW_POLL]
        return tuple(fates)

    def after(self, fate: int, report: Report) -> Line:
        if fate == ON_TIME:
            return Line(report)
        if fate == MISSING:
            return Line(self.heard, self.age + 1, report)
        return Line(self.delayed if fate == LATE else report, 1, report)


class Message(NamedTuple):
    session: int
    verdicts: tuple[Verdict, ...]
    age: int | None  # Of the stamp that it echoes, if it comes on time. None if it echoes none.


class CrossLink(NamedTuple):
    """From the partner to a channel."""

    believed: tuple[Verdict, ...] = ()
    age: int = 0  # Of what was believed.
    delayed: Message | None = None
    echo_age: int | None = None  # What the channel's next message will carry.

    def fates(self, silence: int) -> tuple[int, ...]:
        if self.age + 1 >= max(silence, TIMEOUT + 1):
            return (ON_TIME,)
        return (ON_TIME, MISSING, LATE) if self.delayed else (ON_TIME, MISSING)

    def after(self, fate: int, sent: Message | None) -> tuple[CrossLink, Message | None]:
        """Also returns the message to believe, with its age now."""
        delayed = None if fate == ON_TIME else sent
        came = {ON_TIME: sent, MISSING: None, LATE: self.delayed}[fate]
        if not came:
            echo_age = self.echo_age and self.echo_age + 1
            return CrossLink(self.believed, self.age + 1, delayed, echo_age), None
        lag = int(fate == LATE)
        if came.age is None or came.age + lag > TIMEOUT:
            return CrossLink(self.believed, self.age + 1, delayed, 1 + lag), None
        age = came.age + lag
        return CrossLink(came.verdicts, age, delayed, 1 + lag), came._replace(age=age)


def was_long_outage(age_before: int, age: int, heard: bool) -> bool:
    return (age_before + 1 - age if heard else age) >= LONG_OUTAGE
