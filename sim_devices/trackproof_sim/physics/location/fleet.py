"""The site's on-board units, the trains that carry them, and the transponders that they pass."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from trackproof_profiles.detection.virtual import map_settings
from trackproof_profiles.site.area import Area
from trackproof_profiles.site.model import VIRTUAL, Span
from trackproof_sim.condition import Condition
from trackproof_sim.physics.base import Physics, Probe
from trackproof_sim.physics.location.bought import BoughtSystem
from trackproof_sim.physics.location.sensors import Offset
from trackproof_sim.physics.location.unit import BOUGHT, Half, Unit
from trackproof_sim.railway.cells import How
from trackproof_sim.railway.follower import Follower
from trackproof_sim.sensors.track_relay import TrackContact

if TYPE_CHECKING:
    from trackproof_sim.world import World

_INSIDE_UM = 400  # A transponder lies at least this far from the ends of its track.


class Transponder:
    """Its faults are for each channel, since each half of a unit has its own antenna."""

    def __init__(self, number: int, at_um: int) -> None:
        self.number = number
        self.at_um = at_um
        self.missed = Condition(), Condition()
        self.moved_um = Offset(), Offset()


class Fleet(Physics, Follower):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        site = world.design.site
        sections = [site.sections[name] for name in site.sections_of(VIRTUAL)]
        self.area: Area = sections[0].details
        self.settings = map_settings(self.area)
        # Each is told the unit and the channel. The second also has the transponder's number.
        self.report_listeners: list[Callable[[str, int], None]] = []
        self.telegram_listeners: list[Callable[[str, int, int], None]] = []
        self.transponders: dict[str, Transponder] = {}
        self._on_track: dict[str, list[Transponder]] = defaultdict(list)
        for number, (name, place) in enumerate(self.area.transponders.items()):
            self.transponders[name] = Transponder(number, place.at_um)
            self._on_track[place.track].append(self.transponders[name])
        halves = sorted({h for each in sections for h in ((0, 1) if each.meters else (BOUGHT,))})
        self.units = {name: Unit(self, name, halves) for name in self.area.units}
        self.carried: dict[str, Unit] = {}  # By train.
        self._bought = BoughtSystem(self)
        world.railway.followers.append(self)
        # In two parts, so that an axle is noticed even where a track's end joins its own start.
        for track, length_um in site.layout.lengths_um.items():
            for ends in ((0, length_um // 2), (length_um // 2, length_um)):
                world.railway.watch([Span(track, *ends)], partial(self._rolled))

    def probe(self, meter: str, channel: int) -> Probe:
        return Half(self.units[meter], channel, partial(self._reported, meter, channel))

    def relay(self, section: str) -> list[TrackContact]:
        return self._bought.relay(section)

    def catch_up(self) -> None:
        for unit in self.carried.values():
            unit.catch_up()

    def passed(
        self, track: str, from_um: int, to_um: int, half: int, field_um: int
    ) -> list[tuple[int, int]]:
        """The place and the number of each transponder that is read on that run, in order."""
        found, channel = [], half % BOUGHT
        for each in self._on_track[track]:
            at_um = each.at_um + field_um + round(each.moved_um[channel].value)
            at_um = max(_INSIDE_UM, min(self.area.layout.lengths_um[track] - _INSIDE_UM, at_um))
            if (from_um < at_um) != (to_um < at_um) and not each.missed[channel].holds:
                found.append((at_um, each.number))
        return sorted(found, reverse=to_um < from_um)

    def placed(self, train: str, unit: str | None) -> None:
        taken = [each.name for each in self.carried.values()]
        if name := self.area.unit_for(train, unit, taken):
            self.carried[train] = self.units[name]
            self.units[name].board(train, self.world.railway.length_um(train))
            self._bought.wake()

    def steering(self, train: str) -> None:
        if train in self.carried:
            self.carried[train].catch_up()

    def divided(self, train: str, rear: str) -> None:
        for sensors in self.carried[train].sensors.values() if train in self.carried else ():
            sensors.part()
        self._bought.wake()

    def removed(self, train: str) -> None:
        if train in self.carried:
            self.carried.pop(train).leave()

    def _rolled(self, axle: int, came: bool, how: How) -> None:
        for unit in self.carried.values() if came and how is How.ROLLED else ():
            if unit.axle == axle:
                unit.catch_up()

    def _reported(self, unit: str, channel: int) -> None:
        for listener in self.report_listeners:
            listener(unit, channel)


def fleet_of(world: World) -> Fleet:
    fleet = world.physics.of(world.design.site.sections_of(VIRTUAL)[0])
    assert isinstance(fleet, Fleet)
    return fleet
