"""Finds the sections in which a driver may be relying on an indicator."""

from __future__ import annotations

from dataclasses import replace

from trackproof_profiles.logic.builder import Builder
from trackproof_profiles.logic.templates.train_order_loop.details import Indicator
from trackproof_profiles.logic.templates.train_order_loop.keys import TrainOrderLoopTable
from trackproof_profiles.logic.templates.train_order_loop.owners import proving
from trackproof_profiles.logic.templates.train_order_loop.ways import (
    Tracks,
    Way,
    metres,
    once,
    sign_of,
)
from trackproof_profiles.site.model import UM_PER_M, micrometres

_BRAKING_M_S2 = 0.5  # If no vehicle gives its own.
_CRAWL_KMH = 25  # A train that has averaged less than this, in sight of a red, is stopping at it.
_REACH_UM = 20_000 * UM_PER_M


class Approaches:
    def __init__(self, builder: Builder, tracks: Tracks, table: TrainOrderLoopTable) -> None:
        self._builder, self._tracks, self._table = builder, tracks, table
        rates = (each.braking_m_s2 for each in builder.site.lineside.vehicles.values())
        self._braking = min(filter(None, rates), default=_BRAKING_M_S2)

    def of(self, indicator: Indicator, given: list[str] | None, heralds: list[int]) -> Indicator:
        """`heralds` are the distances back to whatever announces its aspect."""
        name = indicator.name
        if not indicator.locks:
            approach: tuple[str, ...] = ()
        else:
            approach = self._found(name, heralds) if given is None else self._checked(name, given)
        if not approach:  # Nothing would tell a passage from a movement the other way.
            return replace(indicator, first=None, beyond={})
        crawl_um = micrometres(self._table.standing_s * _CRAWL_KMH / 3.6)
        stands = self._builder.extents[approach[0]].length_um <= crawl_um
        first = None if indicator.first in approach else indicator.first
        return replace(indicator, approach=approach, stands=stands, first=first)

    def _behind(self, name: str, within_um: int) -> list[Way]:
        post = self._builder.site.lineside.indicators[name]
        return list(self._tracks.ways(post.place, -sign_of(post.toward), within_um))

    def _nearest_first(self, ways: list[Way]) -> tuple[str, ...]:
        found = sorted(each for way in ways for each in self._tracks.stretches(way))
        return once(each.section for each in found)

    def _found(self, name: str, heralds: list[int]) -> tuple[str, ...]:
        site = self._builder.site
        speed = site.speed_kmh(site.lineside.indicators[name].place.track) / 3.6
        braking_um = micrometres(speed**2 / 2 / self._braking)
        reach_um = max([braking_um, *heralds]) + micrometres(self._table.sighting_m)
        ways = self._behind(name, reach_um)
        if not any(self._tracks.covered_um(way) for way in ways):
            return ()
        for way in ways:
            reached_um = self._tracks.covered_um(way)
            if reached_um < (way.length_um if way.blind else reach_um) and not _from_siding(way):
                cause = (
                    f"a driver may rely on indicator {name} from {metres(reach_um)} away, but"
                    f" sections reach back only {metres(reached_um)}; extend them, or give"
                    f" indicators.{name} its approach ([] to release it only by time)"
                )
                raise self._builder.document.error(("indicators", name), cause)
        return self._nearest_first(ways)

    def _checked(self, name: str, given: list[str]) -> tuple[str, ...]:
        key = "indicators", name, "approach"
        listed = proving(self._builder, given, *key)
        ways = self._behind(name, _REACH_UM) if listed else []
        joined = {
            section
            for way in ways
            for section in self._tracks.sections(way, 0, self._tracks.covered_um(way, listed))
        }
        for section in listed:
            if section not in joined:
                cause = f"{section} doesn't lead up to indicator {name} through the sections listed"
                raise self._builder.error(f"{cause}, so a train could approach unseen", *key)
        return tuple(each for each in self._nearest_first(ways) if each in listed)


def _from_siding(way: Way) -> bool:
    """It starts at a buffer stop, and joins the line by points that lie reverse for it."""
    return way.blind and any(turn.lie == "reverse" for turn in way.turns)
