"""Puts a site back as its people would, and says what it must then come to."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import NamedTuple

from trackproof_hil.assurance.campaign.people import reset
from trackproof_hil.assurance.campaign.recovery import ANSWER_S
from trackproof_hil.assurance.campaign.worked.customs import Customs, is_still, pull
from trackproof_hil.assurance.campaign.worked.take import Actor, Take
from trackproof_profiles.logic import equipment
from trackproof_profiles.logic.equipment import NORMAL

Sights = dict[tuple[str, str], str]  # By device and part.

_SWEEP_KMH = 15
_ROUNDS = 3  # One section's reset may have to wait for another's.
# Each part, with the key of the `expect` step that names it.
_EXPECTED = {
    "aspect": "aspects",
    "detection": "detection",
    "lights": "lights",
    "bells": "bells",
    "booms": "booms",
    "road": "roads",
    "lamp": "",
}
_IN_FAVOUR_OF_THE_ROAD = {"lights": "off", "bells": "off", "booms": "up", "road": "go"}


class Rest(NamedTuple):
    """How a site stands that has been brought into use and left alone."""

    sights: Sights
    lies: dict[str, str]
    clear: list[str]


def sights_of(take: Take) -> Sights:
    pieces = take.stage.world.plant.devices.items()
    return {(n, what): v for n, p in pieces for what, v in p.shows.items() if what in _EXPECTED}


def rest_of(take: Take) -> Rest:
    clear = [name for name in take.ground.site.sections if take.state(name) == "clear"]
    return Rest(sights_of(take), dict(take.railway.positions), clear)


def come_to_a_stand(take: Take) -> Actor:
    yield 1
    yield from take.until(lambda: is_still(take), take.ground.settle_s)


def attend(take: Take, patience_s: float) -> Actor:
    """While trains run, someone resets a section that has been left empty and not clear."""
    site = take.ground.site
    since_s: dict[str, float] = {}
    names = [name for name, each in site.sections.items() if "unconditional" in each.resets]
    while True:
        yield 2
        for name in names:
            upset = take.state(name) in ("disturbed", "sweep") or name in site.remembering()
            near = any(trip.is_at(name) for trip in take.trips)
            if near or not upset or take.state(name) in ("clear", "failed"):
                since_s.pop(name, None)
            elif take.now_s - since_s.setdefault(name, take.now_s) >= patience_s:
                take.do(**reset(0, name, "unconditional"))
                del since_s[name]


def restore_sections(take: Take) -> Actor:
    """Unconditionally where that is allowed, and otherwise by sweeps as the points lie."""
    site, recovery = take.ground.site, take.ground.recovery

    def left() -> list[str]:
        return [name for name in site.sections if take.state(name) != "clear"]

    def delayed() -> bool:
        return any(take.state(name) in ("occupied", "failed") for name in site.sections)

    yield from take.until(lambda: not delayed(), recovery.settle_s + recovery.clearing_s + 6)
    for _ in range(_ROUNDS):
        for name in left():
            kinds = ("unconditional", "preparatory", "acknowledged", "conditional")
            for kind in [each for each in kinds if each in site.sections[name].resets][:1]:
                if kind == "unconditional" or take.state(name) != "sweep":
                    take.do(**reset(0, name, kind))
        if left():
            yield ANSWER_S
            yield from _sweep(take)
            yield from take.until(lambda: not left(), recovery.settle_s + recovery.clearing_s)


def _sweep(take: Take) -> Actor:
    """A light engine is talked past the signals, once any crossing has warned for long enough."""
    ground, positions = take.ground, take.railway.positions
    for line in ground.all_lines:
        unswept = [each.section for each in line.stretches if take.state(each.section) == "sweep"]
        lies = all(positions[name] == lie for name, lie in line.lies.items())
        if not (unswept and lies and line.open_start and line.open_end):
            continue
        yield from come_to_a_stand(take)
        crossings = ground.logic.devices(equipment.CrossingWarning).values()
        yield max((each.warning_ms / 1000 for each in crossings), default=0)
        if any(
            positions[name] != lie or name in take.railway.mid_stroke
            for name, lie in line.lies.items()
        ):
            continue
        engine = ground.territory.fleet.light_engine(line.longest_train_m())
        from_m, to_m = line.limits(engine.length_m)
        kmh, (at, toward) = min(_SWEEP_KMH, line.slowest_kmh), line.place(from_m)
        take.do("place", train="sweep", at=at, toward=toward, axles_m=list(engine.axles_m))
        take.do("drive", train="sweep", speed_kmh=kmh, distance_m=round(to_m - from_m, 2))
        yield (to_m - from_m) * 3.6 / kmh + 1
        take.do("remove", train="sweep")
        yield ground.recovery.settle_s + ground.recovery.clearing_s
        for name in (name for name in unswept if take.state(name) == "sweep"):
            take.do(**reset(0, name, "acknowledge"))
            yield ANSWER_S + ground.recovery.clearing_s


def put_back(take: Take, customs: list[Customs]) -> Actor:
    """Once the faults have ended and the trains have gone."""
    ground = take.ground
    yield take.faults_end_s - take.now_s
    frames = ground.logic.devices(equipment.GroundFrame)
    for name, (usual, _) in ground.keys.items():
        turns = (row["to"] for row in reversed(take.rows) if row.get("key") == name)
        if name not in frames and next(turns, usual) != usual:
            take.do("turn", key=name, to=usual)
    yield from restore_sections(take)
    for name in frames:
        yield from pull(take, name, NORMAL)
    for each in customs:
        yield from each.tidy(take)


def demanded(take: Take, rest: Rest, customs: list[Customs], excused: Collection[str]) -> Sights:
    """As at rest. But points may lie either way, and then so may what depends on them."""
    ground, positions = take.ground, take.railway.positions
    promised = {(name, what): value for each in customs for name, what, value in each.at_rest()}
    machines = ground.logic.devices(equipment.PointMachine)
    free = {name for name in machines if (name, "detection") not in promised}
    moved = {p for n in free if positions[n] != rest.lies[n] for p in machines[n].inputs()}
    wanted: Sights = {}
    for (name, what), value in rest.sights.items():
        if name in free and value != "none":
            wanted[name, what] = positions[name]
        elif what in _IN_FAVOUR_OF_THE_ROAD and name in ground.templated:
            wanted[name, what] = _IN_FAVOUR_OF_THE_ROAD[what]
        elif name not in excused and (
            what in _IN_FAVOUR_OF_THE_ROAD or moved.isdisjoint(ground.behind(name))
        ):
            wanted[name, what] = value
    return wanted | promised


def unlike(take: Take, wanted: Sights) -> Iterator[tuple[str, str]]:
    return (part for part, value in wanted.items() if take.shows(*part) != value)


def expect(take: Take, wanted: Sights) -> None:
    """A step for each device, so that a failure names one."""
    for (name, what), value in wanted.items():
        take.do(
            "expect", **({_EXPECTED[what]: {name: value}} if what != "lamp" else {value: [name]})
        )
