"""The duties of a track circuit section.

Only a lost shunt excuses a wrong indication: one lost as the vehicle enters, or for longer than the
clear delay where sequencing can't see it.
"""

from __future__ import annotations

from collections.abc import Iterator

from trackproof_hil.judge.duty import Duty, window
from trackproof_hil.judge.evidence import Evidence, glance_us
from trackproof_hil.judge.glimpses import Glimpses
from trackproof_hil.judge.intervals import Interval, overlap, union, while_true, without
from trackproof_hil.judge.neighbours import passes_for_leaving

_ANSWER_US = 800_000  # A reset may act this long after it is asked for.


def duties(evidence: Evidence, name: str, reaction_us: int, delay_us: int) -> Iterator[Duty]:
    section = evidence.site.sections[name]
    glimpses = Glimpses(evidence, name)
    lag_us = section.detect_ms * 1000
    losses = glimpses.losses()
    welds = while_true(evidence.contact_welded[name])
    commands = evidence.commands[name]
    resets = [time for time, kind in commands if kind == "unconditional"]
    blocks = while_true((t, kind == "block") for t, kind in commands if kind.endswith("block"))
    blocked = union((start + reaction_us, end) for start, end in blocks)
    for held in evidence.surely_held(name):
        entry, leaving = held
        excuses: list[tuple[Interval, str]] = []
        tail_us = delay_us
        if leaving - entry <= glance_us(evidence.site, name):
            excuses.append((window(held, reaction_us, tail_us), "shunt_loss"))
        for start, end in overlap(losses, [(entry, leaving + lag_us)]):
            if end >= leaving or glimpses.may_be_missed(end, leaving):
                tail_us = 0
            until = end + reaction_us
            # A weld acts behind the relay's lag, so it also hides a shunt that came before it.
            hides_from = start - lag_us if overlap(welds, [(start, end)]) else start
            if hides_from <= entry or glimpses.may_be_missed(entry, hides_from):
                excuses.append(((entry, until), "shunt_loss"))
            elif end - hides_from > delay_us:
                for shows in glimpses.pick_ups((start, end), delay_us):
                    blind = [glimpses.never_seen(channel, entry, shows) for channel in (0, 1)]
                    if not section.sequenced or passes_for_leaving(
                        evidence, name, entry, shows, blind
                    ):
                        excuses.append(((shows + delay_us, until), "shunt_loss"))
                during = (time for time in resets if start - _ANSWER_US <= time < until)
                excuses += [((time, until), "reset_with_vehicle") for time in during]
        excuses = [(part, kind) for one, kind in excuses for part in without(union([one]), blocked)]
        yield Duty(window(held, reaction_us, tail_us), excuses)
