"""Gives sections that share track a lane each, so that none hides another."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections import defaultdict
from itertools import count

from trackproof_profiles.design import Design
from trackproof_profiles.site.extents import between_boundaries
from trackproof_profiles.site.model import AXLE_COUNTER, VIRTUAL, Layout, Span


def stretches(design: Design, section: str) -> list[Span]:
    """Its spans. One that takes in a track's end goes 1 µm past it, as a head may lie there."""
    extent, lengths_um = design.extents[section], design.site.layout.lengths_um
    if design.site.sections[section].type == VIRTUAL:
        extent = between_boundaries(design.site, section)
    bounds = {(*bound.place, bound.inward) for bound in extent.bounds}
    found = []
    for track, from_um, to_um in extent.spans:
        from_um, to_um = max(from_um, 0), min(to_um, lengths_um[track])
        if from_um == 0 and (to_um == 0 or (track, 0, 1) not in bounds):
            from_um = -1
        if to_um == lengths_um[track] and (from_um == to_um or (track, to_um, -1) not in bounds):
            to_um += 1
        found.append(Span(track, from_um, to_um))
    return found


def uncovered(layout: Layout, spans: dict[str, list[Span]]) -> dict[str, list[Span]]:
    """For each track, the stretches that lie in no section."""
    found: dict[str, list[Span]] = defaultdict(list)
    reached = dict.fromkeys(layout.lengths_um, -1)
    ends = [Span(track, at + 1, at + 1) for track, at in layout.lengths_um.items()]
    for track, from_um, to_um in sorted([*ends, *(s for each in spans.values() for s in each)]):
        if from_um > reached[track]:
            found[track].append(Span(track, reached[track], from_um))
        reached[track] = max(reached[track], to_um)
    return found


def lanes(design: Design, spans: dict[str, list[Span]]) -> dict[str, int]:
    """Lane 0 is the track itself. Track circuits have it first, and then the shorter sections.

    What lies over others, such as an overlay or a treadle, comes last.
    """

    def precedence(name: str) -> tuple[int, ...]:
        section, length_um = design.site.sections[name], design.extents[name].length_um
        unbounded = not section.limits, not section.limits and section.type != VIRTUAL
        return *unbounded, bool(section.bounds), section.type == AXLE_COUNTER, length_um

    taken: dict[tuple[str, int], list[Span]] = defaultdict(list)

    def free(span: Span, lane: int) -> bool:
        others = taken[span.track, lane]
        at = bisect_left(others, (span.track, span.to_um))
        return at == 0 or others[at - 1].to_um <= span.from_um

    found = {}
    for name in sorted(spans, key=precedence):
        found[name] = next(n for n in count() if all(free(span, n) for span in spans[name]))
        for span in spans[name]:
            insort(taken[span.track, found[name]], span)
    return found
