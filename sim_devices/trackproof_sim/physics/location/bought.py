"""A bought location system, which gives a contact for each section.

It stands for no real product. Its trains have a third set of the same sensors and firmware, and its
trackside is blunt: when in doubt of a train, it drops every contact.
"""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import TYPE_CHECKING

from trackproof.link import position
from trackproof_profiles.detection.virtual import BOUGHT_LAG_MS
from trackproof_profiles.site.model import Place
from trackproof_sim.physics.location.sensors import UM_PER_MM
from trackproof_sim.physics.location.unit import BOUGHT, Unit
from trackproof_sim.railway.cells import How
from trackproof_sim.sensors.track_relay import TrackContact

if TYPE_CHECKING:
    from trackproof_sim.physics.location.fleet import Fleet

_CYCLE_US = BOUGHT_LAG_MS * 1000 // 2


class BoughtSystem:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._world = fleet.world
        self._contacts: dict[str, list[TrackContact]] = {}
        self._spans: dict[str, list[tuple[int, int, int]]] = {}  # A track's bit, and chainages.
        self._axles: Counter[str] = Counter()
        self._unsearched: set[str] = set()  # Held after a parting, until its staff find each empty.
        self._awake = False

    def relay(self, section: str) -> list[TrackContact]:
        world, area = self._world, self._fleet.area
        spans = world.design.extents[section].spans
        self._spans[section] = []
        for track, *ends_um in spans:
            low, high = sorted(area.chainage_um(Place(track, at)) // UM_PER_MM for at in ends_um)
            bit = position.track_bit(area.alignments[track].number)
            self._spans[section].append((bit, low, high))
        world.railway.watch(list(spans), partial(self._count, section))
        lag_us = (world.design.site.sections[section].detect_ms - BOUGHT_LAG_MS) * 1000
        contacts = [TrackContact([], lag_us, world.railway, world.scheduler) for _ in range(2)]
        self._contacts[section] = contacts
        return contacts

    def wake(self) -> None:
        """Call when a train is keyed in, or parts."""
        if self._awake:
            self._look()
        elif self._contacts:
            self._cycle()

    def _count(self, section: str, _axle: int, came: bool, _how: How) -> None:
        self._axles[section] += 1 if came else -1

    def _cycle(self) -> None:
        self._awake = self._look() or bool(self._fleet.carried)
        if self._awake:
            self._world.scheduler.after(_CYCLE_US, self._cycle)

    def _look(self) -> bool:
        """Returns whether it holds any section."""
        held = {name for unit in self._fleet.carried.values() for name in self._held_by(unit)}
        self._unsearched = {n for n in self._unsearched if n in held or self._axles[n]}
        held |= self._unsearched
        for name, contacts in self._contacts.items():
            for contact in contacts:
                contact.energise(name not in held)
        return bool(held)

    def _held_by(self, unit: Unit) -> list[str]:
        unit.tick(BOUGHT)
        sensors = unit.sensors[BOUGHT]
        flags, (least, greatest, lower, upper) = sensors.firmware.flags, sensors.firmware.values
        held = list(self._spans)
        if flags & position.LOCATED and not sensors.troubles.silent.holds:
            tracks = upper << position.WORD_BITS | lower
            held = [
                name
                for name, spans in self._spans.items()
                if any(tracks & bit and lo <= greatest and least <= hi for bit, lo, hi in spans)
            ]
        if not flags & position.WHOLE:
            self._unsearched.update(held)
        return held
