"""What is left of an occupation when faults hide parts of it."""

from __future__ import annotations

from trackproof_hil.judge.duty import window
from trackproof_hil.judge.evidence import Evidence
from trackproof_hil.judge.glimpses import Glimpses
from trackproof_hil.judge.intervals import FOREVER, Interval, overlap, union, without


def outside(
    evidence: Evidence, name: str, held: list[Interval], hidden: list[Interval]
) -> list[Interval]:
    """Less any scraps that may fall between two readings."""
    glimpses, left = Glimpses(evidence, name), []
    for each in held:
        if overlap(hidden, [each]):
            left += [part for part in without([each], hidden) if not glimpses.may_be_missed(*part)]
        else:
            left.append(each)
    return left


def behind_contacts(evidence: Evidence, name: str, down: list[Interval]) -> list[Interval]:
    """When a bought device's dropping could be read: not while both its contacts stayed up."""
    lag_us = evidence.site.sections[name].detect_ms * 1000
    losses = union((start - lag_us, end) for start, end in Glimpses(evidence, name).losses())
    return outside(evidence, name, down, losses)


def excused(detectable: list[Interval], reaction_us: int, delay_us: int) -> list[Interval]:
    """All the time that what could be detected doesn't call for an open contact."""
    windows = union(window(each, reaction_us, delay_us) for each in detectable)
    return without([(0, FOREVER)], windows)
