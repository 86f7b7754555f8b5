"""How much metal is over a loop, where one wheelset counts as 1.

A scenario gives only axles, so the bodies are supposed: one joins each two axles of a train, and
hangs over its ends.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

from trackproof_profiles.site.model import UM_PER_M, End, Layout, Place, Span
from trackproof_sim.railway.cells import How
from trackproof_sim.railway.railway import Railway

BODY_MAX_UM = 30 * UM_PER_M  # No body spans axles that are further apart.
_OVERHANG_UM = 1_500_000
_FRINGE_UM = UM_PER_M  # The field reaches this far beyond the wire.
_TRACKS_MAX = 200


class Metal:
    def __init__(self, railway: Railway, loop: Span) -> None:
        self._railway = railway
        self._length_um = loop.to_um - loop.from_um
        # By track: a stretch near the loop, where its 0 lies from the loop's start, and its way.
        self._near: dict[str, list[tuple[Span, int, int]]] = defaultdict(list)
        self._axles_near = 0
        self._survey(railway.layout, loop)
        railway.watch([span for each in self._near.values() for span, _, _ in each], self._count)

    def now(self) -> float:
        if not self._axles_near:
            return 0
        length_um, wheelsets, bodies = self._length_um, 0.0, []
        for places in self._railway.axles().values():
            along = [self._along(place) for place in places]
            for at_um in (at_um for at_um in along if at_um is not None):
                outside_um = max(0, -at_um, at_um - length_um)
                wheelsets += max(0, 1 - outside_um / _FRINGE_UM)
                bodies.append((at_um - _OVERHANG_UM, at_um + _OVERHANG_UM))
            for one, other in pairwise(along):
                if one is not None and other is not None and abs(one - other) <= BODY_MAX_UM:
                    bodies.append((min(one, other), max(one, other)))
        covered_um = reached_um = 0
        for from_um, to_um in sorted(bodies):
            covered_um += max(0, min(to_um, length_um) - max(from_um, reached_um))
            reached_um = max(reached_um, to_um)
        return wheelsets + covered_um / length_um

    def _count(self, _axle: int, came: bool, _: How) -> None:
        self._axles_near += 1 if came else -1

    def _along(self, place: Place) -> int | None:
        """On a small ring an axle is both ahead of the loop and behind it. The nearer counts."""
        found = [
            origin_um + way * place.at_um
            for span, origin_um, way in self._near.get(place.track, ())
            if span.from_um <= place.at_um <= span.to_um
        ]
        return min(found, key=lambda at_um: abs(2 * at_um - self._length_um)) if found else None

    def _survey(self, layout: Layout, loop: Span) -> None:
        waiting = [(loop.track, -loop.from_um, 1, ["start", "end"])]
        for track, origin_um, way, sides in waiting:
            reach = (-BODY_MAX_UM, self._length_um + BODY_MAX_UM)
            low_um, high_um = sorted(way * (at_um - origin_um) for at_um in reach)
            ends = {side: End(track, side) for side in ("start", "end")}
            if ends["start"] in layout.node_at:
                low_um = max(low_um, 0)
            if ends["end"] in layout.node_at:
                high_um = min(high_um, layout.lengths_um[track])
            self._near[track].append((Span(track, low_um, high_um), origin_um, way))
            for end in (ends[side] for side in sides if ends[side] in layout.node_at):
                node, at_um = layout.node_at[end], origin_um + way * layout.position_um(end)
                if not reach[0] < at_um < reach[1] or len(waiting) > _TRACKS_MAX:
                    continue
                legs = (node.across(end, position) for position in node.paths)
                for leg in dict.fromkeys(filter(None, legs)):
                    its_way = -way if leg.side == end.side else way
                    its_origin_um = at_um - its_way * layout.position_um(leg)
                    far_side = "end" if leg.side == "start" else "start"
                    waiting.append((leg.track, its_origin_um, its_way, [far_side]))
