"""Track inside a section that trains need not use, even if they pass every one of its heads."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable

from trackproof_profiles.site.extents import Extent
from trackproof_profiles.site.model import End, Layout, Span


def bypassed(layout: Layout, extent: Extent) -> Span | None:
    """Part of a loop, or track with two heads or more on each side, such as a crossover.

    Trains may sweep each side alone, if need be by setting back. The section has no buffer stop.
    """
    bounds = {(bound.place, bound.inward) for bound in extent.bounds}
    heads: Counter[Hashable] = Counter()
    links: dict[Hashable, dict[Span, Hashable]] = defaultdict(dict)
    for span in extent.spans:
        tips: list[Hashable] = []
        for at_um, inward, side in ((span.from_um, 1, "start"), (span.to_um, -1, "end")):
            at_head = ((span.track, at_um), inward) in bounds
            tips.append((span, side) if at_head else _meeting(layout, End(span.track, side)))
            heads[tips[-1]] += at_head
        if tips[0] == tips[1]:
            return span
        links[tips[0]][span], links[tips[1]][span] = tips[1], tips[0]

    # Branches are folded in from their tips, so that each span learns how many heads lie beyond it.
    folded: list[tuple[Span, Hashable, Hashable]] = []
    tips = [tip for tip, spans in links.items() if len(spans) == 1]
    for tip in tips:
        if links[tip]:
            span, onward = links[tip].popitem()
            del links[onward][span]
            heads[onward] += heads[tip]
            folded.append((span, tip, onward))
            tips += [onward] * (len(links[onward]) == 1)
    if looped := [span for spans in links.values() for span in spans]:
        return min(looped)
    totals: dict[Hashable, int] = {}
    for span, tip, onward in reversed(folded):
        totals[tip] = totals.get(onward, heads[onward])
        if min(heads[tip], totals[tip] - heads[tip]) > 1:
            return span
    return None


def _meeting(layout: Layout, end: End) -> Hashable:
    """The two roads of a diamond don't meet."""
    node = layout.node_at[end]
    if node.movable:
        return node.name
    return frozenset((end, node.across(end, next(iter(node.paths)))))
