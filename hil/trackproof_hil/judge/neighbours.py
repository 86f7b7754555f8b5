"""Whether sequencing can see a lost shunt, given what really happened in the sections around."""

from __future__ import annotations

from trackproof_hil.judge.counted import net_count
from trackproof_hil.judge.evidence import Evidence, links_of
from trackproof_hil.judge.intervals import FOREVER, Interval, overlap, union, while_true
from trackproof_hil.judge.passages import Passage
from trackproof_profiles.site.model import AXLE_COUNTER

_KEEP_THE_COUNT = ("block", "unblock", "acknowledge", "cancel", "lift")


def passes_for_leaving(
    evidence: Evidence, name: str, entry: int, loss: int, blind: list[bool]
) -> bool:
    """Whether a train that entered, and then lost its shunt, could be thought to have left.

    `blind` says of each channel whether it never saw the train in this section.
    """
    site = evidence.site
    neighbours = evidence.borders[name]
    lag_ms = max(site.sections[each].detect_ms for each in (name, *neighbours))
    skew_us = 2 * (site.timing.link_timeout_ms + lag_ms) * 1000
    absent = [blind[c] or overlap(evidence.down(c, name), [(loss, loss + skew_us)]) for c in (0, 1)]
    if all(absent):
        return True  # Neither channel was there to notice.
    present = [channel for channel in (0, 1) if not absent[channel]]
    for other in neighbours:
        if all(_ran_on_unseen(evidence, name, other, c, (entry, loss), skew_us) for c in present):
            return True

    around = {name, *neighbours, *(far for n in neighbours for far in evidence.borders[n])}
    devices = around | {head for each in around for head in evidence.ground[each].gates}
    unread = [_misinformed(evidence, channel, devices) for channel in (0, 1)]
    shown = {other: _shown_occupied(evidence, other) for other in neighbours}
    if all(
        overlap(unread[channel], [(entry - skew_us, loss + skew_us)]) or absent[channel]
        for channel in (0, 1)
    ):
        # Both channels may have seen things late, or out of order.
        ends = (end for each in unread for start, end in each if start < loss + skew_us)
        period = (loss - skew_us, max(loss, *ends) + skew_us)
        misread = (_misread(evidence, other, entry) for other in neighbours)
        return any(overlap(periods, [period]) for periods in (*shown.values(), *misread))

    # The side from which the train came is known if just one neighbour had it, and was seen to.
    rear = [other for other in neighbours if overlap(shown[other], [(entry - 1, entry)])]
    unseen = [*evidence.down(0, name), *evidence.down(1, name)]
    unseen += [period for n in (name, *rear) for period in while_true(evidence.shunt_lost[n])]
    if len(rear) != 1 or overlap(union(unseen), [(entry - skew_us, entry + skew_us)]):
        rear = []
    for other in neighbours:
        period = (entry - skew_us, loss + skew_us)
        arrivals = _arrivals(evidence, name, other, other in rear, period)
        for start, end in overlap(shown[other], [period]):
            if end > loss - skew_us and any(start <= time < end for time in arrivals):
                return True
    return False


def _ran_on_unseen(
    evidence: Evidence, name: str, other: str, channel: int, stay: Interval, skew_us: int
) -> bool:
    """Whether the channel can't know that `other` passed a part of the train on before the loss.

    Either one outage hid both, or an axle was never counted out. It then reads like a whole train
    that left. So does one that backed in, in an outage, from a circuit with a way out of the site.
    """
    beside, loss = evidence.borders[other], stay[1]
    counts = evidence.site.sections[other].type == AXLE_COUNTER
    has_way_out = not counts and bool(
        set(evidence.ground[other].gates).difference(*beside.values())
    )
    inside = {each.axle: each.came for each in evidence.during(name, *stay)}
    handed_on = evidence.handed_on(name, other)
    inputs = [name, *((*beside[name], links_of(other)) if counts else ())]
    silences = (period for each in inputs for period in evidence.silenced[each, channel])
    outages = union([*evidence.frozen(channel, name, other), *silences])
    resets = [time for time, kind in evidence.commands[other] if kind not in _KEEP_THE_COUNT]
    held = overlap(evidence.held(other), [stay])
    for index, (taken, emptied) in enumerate(held):
        passages = evidence.during(other, taken, emptied)
        from_here = not handed_on.isdisjoint(passages)
        if not from_here or emptied == loss or (inside.get(passages[-1].axle) and not has_way_out):
            continue
        if any(start - skew_us <= emptied and loss <= end + skew_us for start, end in outages):
            return True
        next_train = held[index + 1][0] if index + 1 < len(held) else loss
        zeroed = max((time for time in resets if time < next_train), default=0)
        if counts and net_count(evidence, other, channel, (zeroed, next_train)) > 0:
            return True
    return False


def _misinformed(evidence: Evidence, channel: int, devices: set[str]) -> list[Interval]:
    """When the channel may have followed trains late, not at all, or the wrong way."""
    periods = evidence.unread(channel, devices)
    for head in devices & evidence.site.heads.keys():
        periods += [*evidence.unfit(head, channel), *evidence.reversed[head, channel]]
    return union(periods)


def _misread(evidence: Evidence, name: str, since: int) -> list[Interval]:
    """When a fault may have shown a train in the section that wasn't there."""
    periods = while_true(evidence.may_read_down[name])
    gates = evidence.ground[name].gates
    backwards = union(each for head in gates for c in (0, 1) for each in evidence.reversed[head, c])
    for start, _ in overlap(overlap(evidence.held(name), backwards), [(since, FOREVER)])[:1]:
        periods.append((start, FOREVER))  # Its train was counted in again as it left.
    return union(periods)


def _shown_occupied(evidence: Evidence, name: str) -> list[Interval]:
    down = (evidence.rail_broken[name], evidence.may_drop[name])
    return union([*evidence.held(name), *(each for part in down for each in while_true(part))])


def _arrivals(
    evidence: Evidence, name: str, other: str, in_rear: bool, period: Interval
) -> list[int]:
    """When something happened in `other` that could pass for its taking the train from `name`."""
    starts = {start for start, _ in overlap(evidence.held(other), [(period[0] - 1, period[1])])}
    times = [start for start, _ in while_true(evidence.rail_broken[other])]
    times += [end for _, end in while_true(evidence.shunt_lost[other])]
    times += [start for start, _ in overlap(while_true(evidence.may_drop[other]), [period])]
    handed_on = evidence.handed_on(name, other)
    for passage in evidence.during(other, period[0], period[1] - 1):
        drops_it = passage.time in starts and not in_rear
        if passage.came and (
            passage.lifted
            or passage in handed_on
            or (drops_it and not _is_seen_coming(evidence, other, passage))
        ):
            times.append(passage.time)
    return times


def _is_seen_coming(evidence: Evidence, name: str, passage: Passage) -> bool:
    """Whether the section's own heads, or the section beyond, show where this axle came from."""
    if evidence.site.sections[name].type == AXLE_COUNTER:
        return True
    for far in evidence.borders[name]:
        for start, end in overlap(evidence.held(far), [(0, passage.time)])[-1:]:
            first = evidence.during(far, start, start)[0]
            is_ours = first.axle == passage.axle and end == passage.time and not first.lifted
            lost = overlap(while_true(evidence.shunt_lost[far]), [(start, end)])
            if is_ours and not lost and first not in evidence.handed_on(name, far):
                return True
    return False
