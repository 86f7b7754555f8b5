"""Writes down which train carries which unit, and holds each report against the true train."""

from __future__ import annotations

from trackproof.link import position
from trackproof_hil.judge.evidence import Evidence
from trackproof_hil.judge.trains import Breach, Stint
from trackproof_profiles.site.model import UM_PER_M, Place
from trackproof_profiles.wiring.model import CHANNELS
from trackproof_sim.physics.location.fleet import fleet_of
from trackproof_sim.physics.location.sensors import UM_PER_MM
from trackproof_sim.railway.follower import Follower
from trackproof_sim.world import World


class TrainWitness(Follower):
    def __init__(self, world: World, evidence: Evidence) -> None:
        self._world = world
        self._evidence = evidence
        self._fleet = fleet = fleet_of(world)
        self._stints: dict[str, Stint] = {}  # By train.
        self._outside: set[tuple[str, int]] = set()  # Units and channels, as they last reported.
        world.railway.followers.append(self)
        fleet.report_listeners.append(self._reported)
        fleet.telegram_listeners.append(self._telegram)

    def placed(self, train: str, unit: str | None) -> None:
        stint, carried = self._begin(train), self._fleet.carried.get(train)
        stint.unit = carried.name if carried else None
        ends = (self._world.railway.stance(train, index)[0] for index in (0, -1))
        stint.from_outside = carried is not None and all(map(self._is_outside, ends))

    def divided(self, train: str, rear: str) -> None:
        parent = self._stints[train]
        if parent.unit is None:  # Nothing speaks for either part, just as before.
            self._stints[rear] = parent
        else:
            self._begin(rear).parent = parent

    def removed(self, train: str) -> None:
        self._stints.pop(train).end_us = self._world.scheduler.now_us

    def _begin(self, train: str) -> Stint:
        axles = self._world.railway.numbers(train)
        stint = self._stints[train] = Stint(self._world.scheduler.now_us, set(axles))
        stint.odometer_um = self._world.railway.odometer_um(axles[0])
        self._evidence.trains.append(stint)
        return stint

    def _is_outside(self, place: Place) -> bool:
        area = self._fleet.area
        at_um = min(max(0, place.at_um), area.layout.lengths_um[place.track])
        return any(t == place.track and a <= at_um <= b for t, a, b in area.approaches[0])

    def _telegram(self, unit: str, half: int, number: int) -> None:
        if half < len(CHANNELS):
            stint = self._stints[str(self._fleet.units[unit].train)]
            stint.telegrams[half].append((self._world.scheduler.now_us, number))

    def _reported(self, name: str, channel: int) -> None:
        unit, area, railway = self._fleet.units[name], self._fleet.area, self._world.railway
        firmware = self._world.meters[name][channel].firmware
        if unit.train is None or not firmware.flags & position.LOCATED:
            return
        least, greatest, lower, upper = firmware.values
        least_um, greatest_um = least * UM_PER_MM, (greatest + 1) * UM_PER_MM
        tracks = upper << position.WORD_BITS | lower

        def covers(track: str) -> bool:
            return bool(tracks & position.track_bit(area.alignments[track].number))

        # A long train may have both ends right, and its middle in the wrong side of a loop.
        middles = [("middle", index) for index in railway.last_on_each_track(unit.train)]
        axles = [("front", 0), ("rear", -1), *middles]
        places = ((end, railway.stance(unit.train, index)[0]) for end, index in axles)
        outside = [
            (end, place)
            for end, place in places
            if not (covers(place.track) and least_um <= area.chainage_um(place) <= greatest_um)
        ]
        reports = self._evidence.reports
        reports.count(max(0, greatest_um - least_um - railway.length_um(unit.train)), not outside)
        if outside and (name, channel) not in self._outside:
            (end, place), now_us = outside[0], self._world.scheduler.now_us
            at = f"{place} (chainage {area.chainage_um(place) / UM_PER_M:.1f} m)"
            interval = f"{least / 1000:.1f} to {greatest / 1000:.1f} m"
            interval += f" on {', '.join(filter(covers, area.alignments)) or 'no track'}"
            reports.note(Breach(now_us, unit.train, end, at, name, CHANNELS[channel], interval))
        (self._outside.add if outside else self._outside.discard)((name, channel))
