"""The duties of a track circuit section.

Only a lost shunt excuses a wrong indication: one lost as the vehicle enters, or for longer than the
clear delay where sequencing can't see it.
"""

from __future__ import annotations

from collections.abc import Iterator

from trackproof_hil.judge.duty import Duty, window
from trackproof_hil.judge.evidence import Evidence
from trackproof_hil.judge.intervals import FOREVER, Interval, overlap, union, while_true


def duties(evidence: Evidence, name: str, reaction_us: int, delay_us: int) -> Iterator[Duty]:
    # A shunt that lasts less than this may fall between two readings.
    glimpse_us = 2 * evidence.site.timing.cycle_ms * 1000
    lag_us = evidence.site.sections[name].detect_ms * 1000
    losses = union(while_true(evidence.shunt_lost[name]), bridging=glimpse_us)
    resets = [time for time, kind in evidence.commands[name] if kind == "unconditional"]
    for held in evidence.held(name):
        entry, leaving = held
        excuses: list[tuple[Interval, str]] = []
        tail_us = delay_us
        for start, end in overlap(losses, [(entry, leaving + lag_us)]):
            if end >= leaving - glimpse_us:
                tail_us = 0
            until = end + reaction_us
            if start <= entry + lag_us + glimpse_us:
                excuses.append(((entry, until), "shunt_loss"))
            elif end - start > delay_us:
                since = max(start + delay_us, _unseen_from(evidence, name, entry, start))
                excuses.append(((since, until), "shunt_loss"))
                excuses += [((t, until), "reset_with_vehicle") for t in resets if entry <= t < end]
        yield Duty(window(held, reaction_us, tail_us), excuses)


def _unseen_from(evidence: Evidence, name: str, entry: int, loss: int) -> int:
    """From when sequencing has reason to think that the train has left, if it ever has."""
    site = evidence.site
    if not site.sections[name].sequenced:
        return loss
    ground = evidence.ground[name]
    neighbours = [n for n in site.sections if n != name and evidence.ground[n].touches(ground)]
    lag_ms = max(site.sections[each].detect_ms for each in (name, *neighbours))
    skew_us = (2 * site.timing.link_timeout_ms + lag_ms) * 1000
    if all(overlap(union(down), [(loss, loss + skew_us)]) for down in evidence.channel_down):
        return loss  # Neither channel was there to notice.

    # Whether the unit may have missed from which side this train, or another, came.
    down = union([*evidence.channel_down[0], *evidence.channel_down[1]])
    unread = union([*evidence.track_relays_unread, *while_true(evidence.shunt_lost[name])])
    order_unknown = bool(
        overlap(down, [(entry - skew_us, entry + skew_us)])
        or overlap(unread, [(entry - skew_us, loss)])
    )
    shown = {other: _shown_occupied(evidence, other) for other in neighbours}
    at_entry = [other for other in neighbours if overlap(shown[other], [(entry - 1, entry)])]
    first = FOREVER
    for other in neighbours:
        arrivals = _arrivals(evidence, name, other, shown[other], at_entry == [other])
        for start, end in shown[other]:
            since = [time for time in arrivals if max(start, entry - skew_us) <= time < end]
            if end > loss - skew_us and (since or order_unknown):
                first = min(first, start if order_unknown else since[0])
    return first


def _shown_occupied(evidence: Evidence, name: str) -> list[Interval]:
    return union([*evidence.held(name), *while_true(evidence.rail_broken[name])])


def _arrivals(
    evidence: Evidence, name: str, other: str, shown: list[Interval], in_rear: bool
) -> list[int]:
    """When something happened in `other` that could pass for its taking the train from `name`.

    A second train that runs into the section in rear, from its far side, can't.
    """
    first_here: dict[int, int] = {}
    for passage in evidence.passages[name]:
        first_here.setdefault(passage.axle, passage.time)
    times = [] if in_rear else [start for start, _ in shown]
    times += [
        passage.time
        for passage in evidence.passages[other]
        if passage.came and (passage.lifted or first_here.get(passage.axle, FOREVER) < passage.time)
    ]
    times += [start for start, _ in while_true(evidence.rail_broken[other])]
    times += [end for _, end in while_true(evidence.shunt_lost[other])]
    return sorted(times)
