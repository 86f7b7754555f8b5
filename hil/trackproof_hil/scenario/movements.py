"""Steps that move trains and points."""

from __future__ import annotations

import dataclasses
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, PrivateAttr

from trackproof_hil.scenario.step import Context, Step
from trackproof_profiles.design import Design
from trackproof_profiles.files.document import quoted, unknown
from trackproof_profiles.files.keywords import spelled
from trackproof_profiles.files.tables import Name
from trackproof_profiles.site.area import NO_UNIT
from trackproof_profiles.site.model import POINTS, micrometres
from trackproof_profiles.site.names import check_name, parse_place
from trackproof_sim.railway.driver import Driver, usual_handling
from trackproof_sim.railway.railway import Railway
from trackproof_sim.railway.ramp import accelerate
from trackproof_sim.railway.stock import Handling

if TYPE_CHECKING:
    from trackproof_hil.rigs.stage import Stage

AXLES_MAX = 10_000


class Movement(Step):
    """It needs only the railway, so a whole scenario's moves can be tried before the run."""

    def move(self, railway: Railway) -> None:
        raise NotImplementedError

    def perform(self, stage: Stage, index: int) -> None:
        self.move(stage.world.railway)


class TrainMovement(Movement):
    train: Name

    def check(self, context: Context) -> None:
        if not context.trains:
            raise context.error(
                "train", f"unknown train {quoted(self.train)}; none is on the rails"
            )
        context.require("train", "train", self.train, context.trains)


def _add_train(context: Context, key: str, name: str, axles: int) -> None:
    check_name(context.document, ("steps", context.index, key), name)
    if name in context.trains:
        raise context.error(key, f"train {name} is already on the rails")
    context.trains[name] = axles


class Place(TrainMovement):
    at: str
    toward: Literal["start", "end"]
    axles_m: list[Annotated[float, Field(ge=0, le=100_000)]] = Field(
        min_length=1, max_length=AXLES_MAX
    )
    unit: Name | None = None

    def check(self, context: Context) -> None:
        try:
            parse_place(context.design.site.layout, self.at)
        except ValueError as error:
            raise context.error("at", str(error)) from None
        if self.axles_m[0] != 0:
            raise context.error("axles_m", "axles_m must begin with 0, for the first axle")
        for ahead, behind in pairwise(self.axles_m):
            if micrometres(behind) <= micrometres(ahead):
                cause = f"axles_m must increase, but {behind:g} follows {ahead:g}"
                raise context.error("axles_m", cause)
        _add_train(context, "train", self.train, len(self.axles_m))
        self._take_unit(context)

    def _take_unit(self, context: Context) -> None:
        area, carried = context.design.site.area, context.units
        units = area.units if area else ()
        if self.unit not in (None, NO_UNIT):
            context.require("unit", "on-board unit", str(self.unit), units)
        for other in (train for train, unit in carried.items() if unit == self.unit):
            raise context.error("unit", f"unit {self.unit} is still on train {other}")
        if area and (unit := area.unit_for(self.train, self.unit, carried.values())):
            carried[self.train] = unit

    def move(self, railway: Railway) -> None:
        behind_um = [micrometres(metres) for metres in self.axles_m]
        at = parse_place(railway.layout, self.at)
        railway.place(self.train, at, self.toward, behind_um, self.unit)

    def describe(self) -> str:
        return f"{self.train} stands at {self.at}, with {len(self.axles_m)} axles"


class Drive(TrainMovement):
    speed_kmh: float = Field(ge=-1000, le=1000)
    distance_m: float | None = Field(None, ge=0, le=1e9)
    acceleration_m_s2: float | None = Field(None, ge=0.01, le=20)
    obey: bool = False
    braking_m_s2: float | None = Field(None, ge=0.01, le=20)
    accel_m_s2: float | None = Field(None, ge=0.01, le=20)
    sighting_m: float | None = Field(None, ge=0, le=100_000)
    reaction_s: float | None = Field(None, ge=0, le=10)
    minds_points: bool | None = None
    _usual: Handling = PrivateAttr(Handling())

    def respelt(self, design: Design) -> Step:
        self._usual = usual_handling(design.site)
        return self

    def _handling(self) -> dict[str, Any]:
        given = {field.name: getattr(self, field.name) for field in dataclasses.fields(Handling)}
        return {key: value for key, value in given.items() if value is not None}

    def check(self, context: Context) -> None:
        super().check(context)
        for key in () if self.obey else self._handling():
            raise context.error(key, f"{key} is for a driver who obeys; add obey = true")
        if self.obey and self.acceleration_m_s2:
            cause = "a driver who obeys takes accel_m_s2 and braking_m_s2, not acceleration_m_s2"
            raise context.error("acceleration_m_s2", cause)
        if self.acceleration_m_s2 and self.distance_m is not None:
            cause = "a train that accelerates can't also have a distance_m; stop it in a later step"
            raise context.error("distance_m", cause)

    def move(self, railway: Railway) -> None:
        distance_um = None if self.distance_m is None else micrometres(self.distance_m)
        if self.obey:
            handling = dataclasses.replace(self._usual, **self._handling())
            Driver(railway, self.train, self.speed_kmh, handling, distance_um)
        elif self.acceleration_m_s2:
            accelerate(railway, self.train, self.speed_kmh, self.acceleration_m_s2)
        else:
            railway.drive(self.train, self.speed_kmh, distance_um)

    def describe(self) -> str:
        if self.acceleration_m_s2:
            return (
                f"{self.train} goes to {self.speed_kmh:g} km/h at {self.acceleration_m_s2:g} m/s²"
            )
        if not self.speed_kmh:
            return f"{self.train} {'brakes to a stand' if self.obey else 'stops'}"
        verb = "runs" if self.speed_kmh > 0 else "backs"
        distance = "" if self.distance_m is None else f" {self.distance_m:g} m"
        speed = f"{abs(self.speed_kmh):g} km/h"
        pace = f"up to {speed}, obeying the signals" if self.obey else speed
        return f"{self.train} {verb}{distance} at {pace}"


class Divide(TrainMovement):
    after_axle: int = Field(ge=1, le=AXLES_MAX)
    rear: Name

    def check(self, context: Context) -> None:
        super().check(context)
        axles = context.trains[self.train]
        if self.after_axle >= axles:
            cause = f"after_axle must be less than {axles}, the number of axles of {self.train}"
            raise context.error("after_axle", cause)
        _add_train(context, "rear", self.rear, axles - self.after_axle)
        context.trains[self.train] = self.after_axle

    def move(self, railway: Railway) -> None:
        railway.divide(self.train, self.after_axle, self.rear)

    def describe(self) -> str:
        return f"{self.train} divides after axle {self.after_axle}, leaving {self.rear}"


class Remove(TrainMovement):
    def check(self, context: Context) -> None:
        super().check(context)
        del context.trains[self.train]
        context.units.pop(self.train, None)

    def move(self, railway: Railway) -> None:
        railway.remove(self.train)

    def describe(self) -> str:
        return f"{self.train} is lifted off the rails"


class Throw(Movement):
    points: Name  # Or a slip, or a junction.
    to: Name
    _kind: str = PrivateAttr(POINTS)

    def respelt(self, design: Design) -> Step:
        node = design.site.layout.nodes.get(self.points)
        return self.model_copy(update={"to": spelled(self.to, node.paths)}) if node else self

    def check(self, context: Context) -> None:
        nodes = context.design.site.layout.nodes
        if self.points not in nodes:
            movable = [name for name, node in nodes.items() if node.movable]
            raise context.error("points", unknown("points", self.points, movable))
        node = nodes[self.points]
        if not node.movable:
            raise context.error("points", f"{node} has no moving parts, so it can't be thrown")
        if self.to not in node.paths:
            positions = ", ".join(map(quoted, node.paths))
            cause = f"{node} can't be thrown to {quoted(self.to)}; expected one of {positions}"
            raise context.error("to", cause)
        self._kind = node.kind

    def move(self, railway: Railway) -> None:
        railway.throw(self.points, self.to)

    def describe(self) -> str:
        verb = "are" if self._kind == POINTS else "is"
        return f"{self._kind} {self.points} {verb} thrown {self.to}"
