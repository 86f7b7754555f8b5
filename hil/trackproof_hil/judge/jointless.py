"""The duties that sections share: two circuits at a tuned zone, and a host with its overlay.

Each audio circuit answers alone only for the track between its own tuning units. In a zone, either
contact will do, and a vehicle that leaves both receivers with enough signal has failed to shunt.
"""

from __future__ import annotations

from collections.abc import Iterator

from trackproof_hil.judge import shunted
from trackproof_hil.judge.duty import Duty
from trackproof_hil.judge.evidence import Evidence
from trackproof_hil.judge.intervals import Interval, union, while_true, without


def _reaction_us(evidence: Evidence, name: str) -> int:
    site = evidence.site
    return (site.timing.reaction_ms + site.sections[name].detect_ms) * 1000


def overlay_duties(evidence: Evidence, name: str) -> Iterator[Duty]:
    for overlay in evidence.sharing.overlays.get(name, ()):
        delay_us = evidence.site.sections[overlay].clear_delay_ms * 1000
        yield from shunted.duties(evidence, overlay, _reaction_us(evidence, overlay), delay_us)


def zone_duties(evidence: Evidence, name: str) -> Iterator[tuple[str, list[Duty]]]:
    """For each zone: the other circuit, and the duties that either of the two may meet."""
    for zone, other in evidence.sharing.zones.get(name, ()):
        reaction_us = max(_reaction_us(evidence, each) for each in (name, other))
        seen = union([*_surely_down(evidence, name), *_surely_down(evidence, other)])
        held = union((start + reaction_us, end) for start, end in evidence.held(zone))
        yield other, [Duty(p, [(part, "shunt_loss") for part in without([p], seen)]) for p in held]


def _surely_down(evidence: Evidence, name: str) -> list[Interval]:
    """When its level had been too low to hold a receiver up for a whole reaction time."""
    low = without(while_true(evidence.level_low[name]), while_true(evidence.shunt_lost[name]))
    return union((start + _reaction_us(evidence, name), end) for start, end in low)
