"""Finds the sections on one side of a road, and refuses them if they would warn too late."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from trackproof_profiles.detection.types import TYPES
from trackproof_profiles.logic.builder import Builder
from trackproof_profiles.logic.templates.level_crossing.keys import LevelCrossingTable
from trackproof_profiles.logic.templates.level_crossing.plan import Side
from trackproof_profiles.logic.templates.level_crossing.walk import Way, ways_out
from trackproof_profiles.site.model import UM_PER_M, Node, Place, Span
from trackproof_profiles.site.neighbours import GAP_MAX_UM

SCAN_S = 0.5  # Allowed for the channels to share a change, and for the lights to come on.
DOWN_S = 3  # The booms are down for at least this long before a train.


class Link(NamedTuple):
    section: str
    near_um: int
    far_um: int

    def follows(self, other: Link) -> bool:
        return self.near_um - GAP_MAX_UM <= other.far_um < self.far_um


class Chain(NamedTuple):
    """The sections along one way, each beginning where the one before it ends."""

    way: Way
    links: list[Link]  # The island first.


def needed_s(table: LevelCrossingTable) -> float:
    booms_s = table.pre_warning_s + table.boom_s + DOWN_S
    return max(table.warning_s, booms_s if table.booms else 0)


class Sides:
    def __init__(
        self,
        builder: Builder,
        table: LevelCrossingTable,
        islands: Iterable[str],
        signals: dict[str, tuple[Place, str]],
    ) -> None:
        self._builder, self._table, self._signals = builder, table, signals
        self._holding = table.holding or []
        known = [name for name, each in builder.site.sections.items() if not TYPES[each.type].spot]
        self._approaches = {*known} & {*(table.approaches or known)} - {*islands, *self._holding}
        self._on_track: dict[str, dict[str, None]] = {}
        for name in known:
            for span in builder.extents[name].spans:
                self._on_track.setdefault(span.track, {})[name] = None
        self._framed = {each for frame in table.ground_frames.values() for each in frame.points}

    def chains(self, road: Span, end: str, island: str) -> list[Chain]:
        def goes_on(way: Way) -> bool:
            links = self._chain(way, island)
            return links[-1].far_um + GAP_MAX_UM >= way.length_um

        def locked(way: Way, node: Node) -> bool:
            if node.name in (self._table.sidings or ()):
                return True
            return node.name in self._framed and bool(self._passed(way))

        try:
            ways = list(ways_out(self._builder.site, road, end, goes_on, locked))
        except ValueError as error:
            raise self._builder.error(str(error)) from None
        return [Chain(way, self._chain(way, island)) for way in ways]

    def side(self, name: str, end: str, chains: list[Chain]) -> Side:
        for chain in chains:
            self._check(chain, end)
        links = sorted((link for _, links in chains for link in links[1:]), key=lambda x: x.near_um)
        names = dict.fromkeys(link.section for link in links)
        steps = (
            (near.section, far.section) for _, links in chains for near, far in pairwise(links[1:])
        )
        witnesses = (
            (links[-1].section, link.section)
            for way, links in chains
            if len(links) > 1 and links[-1].section not in self._holding
            for link in self._along(way)
            if link.follows(links[-1])
        )
        return Side(
            name,
            end,
            approaches=tuple(each for each in names if each not in self._holding),
            holding=tuple(each for each in names if each in self._holding),
            inner=tuple(dict.fromkeys(link.section for _, links in chains for link in links[1:2])),
            steps=tuple(dict.fromkeys(steps)),
            witnesses=tuple(dict.fromkeys(witnesses)),
        )

    def _passed(self, way: Way) -> list[str]:
        return [name for name, at in self._signals.items() if way.facing_um(*at) is not None]

    def _needed_um(self, way: Way, links: list[Link]) -> int:
        site = self._builder.site
        lag_ms = site.timing.reaction_ms + site.sections[links[-1].section].detect_ms
        return way.reach_um(needed_s(self._table) + lag_ms / 1000 + SCAN_S)

    def _along(self, way: Way) -> list[Link]:
        extents = self._builder.extents
        names = {name: None for leg in way.legs for name in self._on_track.get(leg.start.track, ())}
        found = [Link(name, *at) for name in names if (at := way.stretch(extents[name].spans))]
        return sorted(found, key=lambda link: link.far_um)

    def _chain(self, way: Way, island: str) -> list[Link]:
        links = [Link(island, *(way.stretch(self._builder.extents[island].spans) or (0, 0)))]
        found = self._along(way)
        for allowed in (self._approaches, self._holding):
            for link in (link for link in found if link.section in allowed):
                chosen = self._table.approaches or link.section in self._holding
                if not chosen and links[-1].far_um >= self._needed_um(way, links):
                    break
                if link.follows(links[-1]):
                    links.append(link)
        return links

    def _check(self, chain: Chain, end: str) -> None:
        way, layout = chain.way, self._builder.site.layout
        links = [link for link in chain.links if link.section not in self._holding]
        reach_um, needed_um = links[-1].far_um, self._needed_um(way, links)
        ends_there = way.legs[-1].end in layout.buffers and reach_um >= way.length_um
        all_stop = any(self._table.indicators[name].on_request for name in self._passed(way))
        if ends_there or (len(links) > 1 and (reach_um >= needed_um or all_stop)):
            return
        track, last = way.legs[0].start.track, way.legs[-1].start.track
        come = f"trains from {track}.{end}" + f" by way of {last}" * (last != track)
        kmh = max(leg.speed_um_s for leg in way.legs) * 3.6 / UM_PER_M
        what = "of warning" if needed_s(self._table) == self._table.warning_s else "for the booms"
        needs = f"{needed_s(self._table):g} s {what} at {kmh:.4g} km/h"
        needs += f" needs {math.ceil(needed_um / UM_PER_M)} m from the edge of the road"
        if len(links) == 1:
            cause = f"{come} meet no approach section next to the island {links[0].section}"
            cause += f"; {needs}. If none comes at speed, list {track}.{end} under no_approach"
        else:
            cause = f"the approach is too short for {come}: it ends with {links[-1].section},"
            cause += f" {reach_um // UM_PER_M} m out, and {needs}"
        raise self._builder.error(cause, "approaches")
