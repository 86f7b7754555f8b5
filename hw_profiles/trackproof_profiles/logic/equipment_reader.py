"""Reads `[equipment.NAME]`, and checks what all of a site's equipment says of the rest of it."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from pydantic import Field

from trackproof_profiles.files.document import InputError, quoted, unknown
from trackproof_profiles.files.keywords import spelled
from trackproof_profiles.files.tables import Name, Table
from trackproof_profiles.logic.equipment import (
    NORMAL,
    REVERSE,
    Aspect,
    Button,
    CrossingWarning,
    Device,
    GroundFrame,
    Lamp,
    PointMachine,
    RoadSignals,
    SignalHead,
    Switch,
)
from trackproof_profiles.logic.schema import TIME_MAX_S, EquipmentTable
from trackproof_profiles.site.lineside_schema import Names, Speed, Toward
from trackproof_profiles.site.names import check_name, read_place

if TYPE_CHECKING:
    from trackproof_profiles.logic.builder import Builder

ASPECTS_MAX = 16


def _ms(seconds: float) -> int:
    return round(seconds * 1000)


def _once(names: list[str] | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names or ()))


class DeviceTable(EquipmentTable):
    def device(self, builder: Builder, name: str) -> Device:
        raise NotImplementedError


class PointMachineTable(DeviceTable):
    throw_s: float = Field(4, ge=0.1, le=60)
    manual: bool = False

    def device(self, builder: Builder, name: str) -> Device:
        return PointMachine(name, _ms(self.throw_s), self.manual)


class GroundFrameTable(DeviceTable):
    points: Names
    catch_points: Names | None = None

    def device(self, builder: Builder, name: str) -> Device:
        catch_points = _once(self.catch_points)
        return GroundFrame(name, _once([*self.points, *catch_points]), catch_points)


class ProceedAspectTable(Table):
    points: dict[str, Name] = Field({})
    clear: Names | None = None
    crossings: Names | None = None
    roads: Names | None = None
    ahead: Name | None = None
    speed_kmh: Speed | None = None

    def aspect(self) -> Aspect:
        points = {name: spelled(lie, (NORMAL, REVERSE)) for name, lie in self.points.items()}
        clear, crossings, roads = map(_once, (self.clear, self.crossings, self.roads))
        return Aspect(points, clear, crossings, roads, self.ahead, self.speed_kmh)


class SignalHeadTable(DeviceTable):
    aspects: dict[str, ProceedAspectTable] = Field(max_length=ASPECTS_MAX)
    at: str | None = None
    toward: Toward | None = None
    stop: Name = "red"
    obeyed: bool | None = None
    repeats: Name | None = None
    approach: Names | None = None
    locking_s: float = Field(0, ge=0, le=TIME_MAX_S)
    standing_s: float = Field(0, ge=0, le=TIME_MAX_S)

    def device(self, builder: Builder, name: str) -> Device:
        lineside = builder.site.lineside
        post = lineside.signals.get(name) or lineside.indicators.get(name)
        if post and (self.at or self.toward):
            key = "at" if self.at else "toward"
            table = "signals" if name in lineside.signals else "indicators"
            raise builder.error(f"[{table}] already places {name}; leave {key} out", key)
        if post:
            place, toward = post.place, post.toward
        elif self.at is not None and self.toward:
            where = (*builder.where, "at")
            place = read_place(builder.document, where, builder.site.layout, self.at)
            toward = self.toward
        else:
            cause = f"{quoted(name)} is in neither [signals] nor [indicators]"
            raise builder.error(f'{cause}, so it needs "at" and "toward"')
        if self.standing_s and not self.approach:
            raise builder.error("standing_s needs an approach to stand in", "standing_s")
        check_name(builder.document, (*builder.where, "stop"), self.stop)
        if self.stop in ("dark", "irregular"):
            raise builder.error(f"stop can't be called {quoted(self.stop)}", "stop")
        for aspect in self.aspects:
            check_name(builder.document, (*builder.where, "aspects", aspect), aspect)
            if aspect in (self.stop, "lit", "dark", "irregular"):
                cause = f"a proceed aspect can't be called {quoted(aspect)}"
                raise builder.error(f"{cause}, which has another meaning here", "aspects", aspect)
        return SignalHead(
            name,
            place,
            toward,
            {aspect: table.aspect() for aspect, table in self.aspects.items()},
            self.stop,
            self.repeats is None if self.obeyed is None else self.obeyed,
            self.repeats,
            _once(self.approach),
            _ms(self.locking_s),
            _ms(self.standing_s),
        )


class CrossingWarningTable(DeviceTable):
    warning_s: float = Field(20, ge=1, le=600)
    booms: bool = False
    boom_s: float = Field(8, ge=0.1, le=120)

    def device(self, builder: Builder, name: str) -> Device:
        if "boom_s" in self.model_fields_set and not self.booms:
            raise builder.error("boom_s needs booms = true", "boom_s")
        return CrossingWarning(name, _ms(self.warning_s), self.booms, _ms(self.boom_s))


class RoadSignalsTable(DeviceTable):
    green_s: float = Field(5, ge=0, le=600)
    amber_s: float = Field(5, ge=0.1, le=600)
    give_up_s: float = Field(60, ge=1, le=TIME_MAX_S)
    pedestrians: bool = False

    def device(self, builder: Builder, name: str) -> Device:
        green_ms, amber_ms, give_up_ms = map(_ms, (self.green_s, self.amber_s, self.give_up_s))
        return RoadSignals(name, green_ms, amber_ms, give_up_ms, self.pedestrians)


class PushButtonTable(DeviceTable):
    def device(self, builder: Builder, name: str) -> Device:
        return Button(name)


class SwitchTable(DeviceTable):
    positions: list[Name] = Field(["off", "on"], min_length=2, max_length=2)
    closed: Name | None = None

    def device(self, builder: Builder, name: str) -> Device:
        first, second = self.positions
        for position in self.positions:
            check_name(builder.document, (*builder.where, "positions"), position)
        if first == second:
            raise builder.error("its two positions must differ", "positions")
        closed = second if self.closed is None else spelled(self.closed, self.positions)
        builder.require("position", closed, self.positions, "closed")
        return Switch(name, (first, second), closed)


class PlainLampTable(DeviceTable):
    def device(self, builder: Builder, name: str) -> Device:
        return Lamp(name)


EQUIPMENT: dict[str, type[EquipmentTable]] = {
    PointMachine.KIND: PointMachineTable,
    GroundFrame.KIND: GroundFrameTable,
    SignalHead.KIND: SignalHeadTable,
    CrossingWarning.KIND: CrossingWarningTable,
    RoadSignals.KIND: RoadSignalsTable,
    Button.KIND: PushButtonTable,
    Switch.KIND: SwitchTable,
    Lamp.KIND: PlainLampTable,
}


def read_device(builder: Builder, name: str, table: EquipmentTable) -> None:
    assert isinstance(table, DeviceTable)
    check_name(builder.document, builder.where, name)
    builder.add(table.device(builder, name))


def check_equipment(builder: Builder) -> None:
    """Call once all of it is added, whether by a template or from a table of its own."""
    owners: dict[str, str] = {}
    for device in builder.equipment.values():
        checker = _Checker(builder, device)
        if isinstance(device, PointMachine):
            checker.points([device.name], owners)
        elif isinstance(device, GroundFrame):
            checker.frame(device, owners)
        elif isinstance(device, CrossingWarning | RoadSignals):
            checker.require("road in [crossings]", [device.name], builder.site.lineside.crossings)
        elif isinstance(device, SignalHead):
            checker.signal(device)


class _Checker:
    def __init__(self, builder: Builder, device: Device) -> None:
        self._builder, self._name = builder, device.name
        self._where = builder.places[next(iter(device.inputs() | device.outputs()))]
        nodes = builder.site.layout.nodes
        self._movable = {name: node for name, node in nodes.items() if node.movable}

    def _error(self, cause: str, *key: str) -> InputError:
        return self._builder.document.error((*self._where, *key), cause)

    def _names(self, kind: type[Device]) -> list[str]:
        return [name for name, each in self._builder.equipment.items() if isinstance(each, kind)]

    def require(self, what: str, names: Collection[str], known: Collection[str], *key: str) -> None:
        for name in (name for name in names if name not in known):
            raise self._error(unknown(what, name, known), *key)

    def points(self, names: Collection[str], owners: dict[str, str], *key: str) -> None:
        self.require("points", names, self._movable, *key)
        for name in names:
            if tuple(self._movable[name].paths) != (NORMAL, REVERSE):
                cause = f"{self._movable[name]} must have just the positions normal and reverse"
                raise self._error(f"{cause}, in that order, to be worked", *key)
            if name in owners:
                cause = f"points {name} are already worked by {owners[name]}"
                raise self._error(f"{cause}; one set of points has one owner", *key)
            owners[name] = f"ground frame {self._name}" if key else "a point machine"

    def frame(self, frame: GroundFrame, owners: dict[str, str]) -> None:
        self.require("points", frame.catch_points, self._movable, "catch_points")
        self.points(frame.points, owners, "points")
        if frame.name in self._movable and frame.name not in frame.points:
            cause = f"ground frame {frame.name} has the name of points that it doesn't work"
            raise self._error(f"{cause}; rename one")

    def signal(self, head: SignalHead) -> None:
        sections = self._builder.site.sections
        others = [name for name in self._names(SignalHead) if name != head.name]
        self.require("section", head.approach, sections, "approach")
        if head.repeats is not None:
            self.require("other signal", [head.repeats], others, "repeats")
        for name, aspect in head.aspects.items():
            key = ("aspects", name)
            self.require("points", aspect.points, self._movable, *key, "points")
            for points, lie in aspect.points.items():
                paths = self._movable[points].paths
                self.require(f"position of {points},", [lie], paths, *key, "points", points)
            self.require("section", aspect.clear, sections, *key, "clear")
            crossings, roads = self._names(CrossingWarning), self._names(RoadSignals)
            self.require("crossing with a warning", aspect.crossings, crossings, *key, "crossings")
            self.require("road with signals", aspect.roads, roads, *key, "roads")
            if aspect.ahead is not None:
                self.require("other signal", [aspect.ahead], others, *key, "ahead")
