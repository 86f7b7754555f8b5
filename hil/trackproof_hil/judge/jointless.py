"""The duties that sections share: two circuits at a tuned zone, and a host with its overlay.

Each audio circuit answers alone only for the track between its own tuning units. In a zone, either
contact will do, and a vehicle that leaves both receivers with enough signal has failed to shunt.
"""

from __future__ import annotations

from collections.abc import Iterator

from trackproof_hil.judge import shunted
from trackproof_hil.judge.duty import Duty
from trackproof_hil.judge.evidence import Evidence
from trackproof_hil.judge.intervals import FOREVER, Interval, union, while_true, without


def _reaction_us(evidence: Evidence, name: str) -> int:
    site = evidence.site
    return (site.timing.reaction_ms + site.sections[name].detect_ms) * 1000


def duties(evidence: Evidence, name: str) -> Iterator[Duty]:
    for overlay in evidence.sharing.overlays.get(name, ()):
        delay_us = evidence.site.sections[overlay].clear_delay_ms * 1000
        yield from shunted.duties(evidence, overlay, _reaction_us(evidence, overlay), delay_us)
    for zone, other in evidence.sharing.zones.get(name, ()):
        reaction_us = max(_reaction_us(evidence, each) for each in (name, other))
        theirs_open = without([(0, FOREVER)], while_true(evidence.contact_closed[other]))
        seen = union([*_surely_down(evidence, name), *_surely_down(evidence, other)])
        held = union((start + reaction_us, end) for start, end in evidence.held(zone))
        for period in without(held, theirs_open):
            yield Duty(period, [(part, "shunt_loss") for part in without([period], seen)])


def _surely_down(evidence: Evidence, name: str) -> list[Interval]:
    """When its level had been too low to hold a receiver up for a whole reaction time."""
    low = without(while_true(evidence.level_low[name]), while_true(evidence.shunt_lost[name]))
    return union((start + _reaction_us(evidence, name), end) for start, end in low)
