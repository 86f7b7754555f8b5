"""The points that a signal leads over, found by walking the track and not by asking its aspects."""

from __future__ import annotations

import math
from collections.abc import Iterator

from trackproof_profiles.logic.equipment import SignalHead
from trackproof_profiles.site.model import Place, Site
from trackproof_sim.railway.rails import Stretch, walk


class Routes:
    def __init__(self, site: Site, heads: dict[str, SignalHead]) -> None:
        self._site = site
        self._obeyed = [head for head in heads.values() if head.obeyed]
        # Those at which one route ends and the next begins.
        self.enders = {each.name: each for each in self._obeyed if not self._only_for_roads(each)}

    def _listed(self, head: SignalHead) -> tuple[str, ...]:
        indicator = self._site.lineside.indicators.get(head.name)
        return indicator.points if indicator else ()

    def _only_for_roads(self, head: SignalHead) -> bool:
        """A white T, or a crossing's indicator. It leaves the rest to a signal beside it."""
        aspects = head.aspects.values()
        if any(each.clear for each in aspects) or not _roads(head) or self._listed(head):
            return False
        beside = [each for each in self._obeyed if each.place == head.place]
        shared = any(each is not head and each.toward == head.toward for each in beside)
        return shared or not any(each.points for each in aspects)

    def nodes(self, head: SignalHead, lies: dict[str, str]) -> dict[str, bool]:
        """Each that it answers for as the track now lies, with whether it lies against a train."""
        way = list(self._to_next_signal(head, lies))
        if head.name in self._site.lineside.indicators or self._only_for_roads(head):
            reach_um = max(self._own(head, way), default=-1)
            way = [each for each in way if each.to_um <= reach_um]
        return {
            node.name: node.across(end, lies[node.name]) is None
            for *_, end, node in way
            if node and node.movable
        }

    def _to_next_signal(self, head: SignalHead, lies: dict[str, str]) -> Iterator[Stretch]:
        """The last has no node, if the signal is on it."""
        way = 1 if head.toward == "end" else -1
        for stretch in walk(self._site.layout, lies, head.place, way, math.inf):
            facing = (each for each in self.enders.values() if each.toward == stretch.end.side)
            if any(stretch.distance_um(each.place) for each in facing):
                yield stretch._replace(node=None)
                return
            yield stretch

    def _own(self, head: SignalHead, way: list[Stretch]) -> Iterator[int]:
        """The distance to each set of points and each road that it is there for."""
        points = {*self._listed(head), *(n for each in head.aspects.values() for n in each.points)}
        crossings = self._site.lineside.crossings
        spans = [span for name in _roads(head) for span in crossings[name].spans]
        for stretch in way:
            if stretch.node and stretch.node.name in points:
                yield stretch.to_um
            for track, from_um, to_um in spans:
                yield stretch.distance_um(Place(track, (from_um + to_um) // 2)) or -1


def _roads(head: SignalHead) -> set[str]:
    return {name for each in head.aspects.values() for name in (*each.roads, *each.crossings)}
