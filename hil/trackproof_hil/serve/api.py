"""The routes behind the visitor's controls. The panel checks each caller's session and role."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from fastapi import APIRouter, HTTPException
from fastapi.responses import JSONResponse, Response
from pydantic import BaseModel, ConfigDict

from trackproof import explain
from trackproof.panel.extension import Extension
from trackproof_hil.serve import Refusal
from trackproof_hil.serve.offer import Target
from trackproof_hil.serve.pace import Pace
from trackproof_hil.serve.simulation import Simulation
from trackproof_hil.serve.view import Json, View

PREFIX = "/api/v1/simulation"
_STATIC = Path(__file__).parent / "static"
_TYPES = {".js": "text/javascript", ".css": "text/css"}

Orientation = Literal["across", "down"]


class _Body(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)


class NewTrain(_Body):
    route: str
    kind: str
    speed_kmh: float
    stop_in: str | None = None


class TrainOrder(_Body):
    action: Literal["stop", "go", "reverse", "remove", "pass"]


class Act(_Body):
    name: str
    action: Literal["press", "turn", "throw"]
    to: str = ""


class ServiceOrder(_Body):
    running: bool


class Agreement(_Body):
    section: str


class InterlockingOrder(_Body):
    section: str
    command: str


class PaceOrder(_Body):
    times: int


class NewFault(_Body):
    on: Literal[
        "head",
        "section",
        "equipment",
        "ballast",
        "joint",
        "on-board unit",
        "transponder",
        "channel",
        "unit",
        "link",
        "interlocking",
    ]
    name: str = ""
    kind: str
    channel: str | None = None


def extension(simulation: Simulation, pace: Pace, unit: int, ports: Sequence[int]) -> Extension:
    """For one unit's panel. `ports` are those of them all, once they listen.

    Every route is a coroutine, so that only the loop's own thread touches the simulation.
    """
    router = APIRouter(prefix=PREFIX, tags=["simulation"])
    _add_reading(router, View(simulation, unit, ports), pace)
    _add_changing(router, simulation, pace)
    _add_own(router, simulation, unit)
    keys = {role: simulation.stage.secrets[code] for role, code in explain.ROLES.items()}
    return Extension(router, f"{PREFIX}/static/controls.js", keys)


def _add_reading(router: APIRouter, view: View, pace: Pace) -> None:
    files = {path.name: path.read_bytes() for path in _STATIC.iterdir() if path.suffix in _TYPES}

    @router.get("/static/{name}", include_in_schema=False)
    async def static(name: str) -> Response:
        if name not in files:
            raise HTTPException(404, "there is no such file")
        return Response(files[name], media_type=_TYPES[Path(name).suffix])

    @router.get("/choices", summary="The routes, trains and faults on offer")
    async def choices(orientation: Orientation = "across") -> JSONResponse:
        return JSONResponse(view.choices(orientation))

    @router.get("/truth", summary="Where the trains really are, the faults, and the verdict")
    async def truth(orientation: Orientation = "across") -> JSONResponse:
        paced = {"pace": round(pace.rate, 2), "times": pace.times}
        return JSONResponse(view.truth(orientation) | paced)


def _add_changing(router: APIRouter, simulation: Simulation, pace: Pace) -> None:
    @router.post("/trains", summary="Run a train")
    async def run_train(train: NewTrain) -> Json:
        with _refusing():
            simulation.require_idle()
            added = simulation.traffic.run(train.route, train.kind, train.speed_kmh, train.stop_in)
        return {"name": added.name}

    @router.post(
        "/trains/{name}", summary="Stop, start, reverse or remove a train, or pass a signal"
    )
    async def order_train(name: str, order: TrainOrder) -> Json:
        with _refusing():
            simulation.traffic.order(name, order.action)
        return {}

    @router.post("/controls", summary="Press a button, turn a key or throw a lever")
    async def work(act: Act) -> Json:
        with _refusing():
            simulation.controls.work(act.name, act.action, act.to)
        return {}

    @router.post("/service", summary="Have trains run by themselves, or no more")
    async def order_service(order: ServiceOrder) -> Json:
        with _refusing():
            simulation.require_idle()
            simulation.service.switch(order.running)
        return {}

    @router.post("/pace", summary="Run so many times as fast as real time")
    async def set_pace(order: PaceOrder) -> Json:
        with _refusing():
            pace.choose(order.times)
        return {}

    @router.post("/faults", summary="Inject a fault")
    async def inject(fault: NewFault) -> Json:
        with _refusing():
            simulation.require_idle()
            made = simulation.faults.inject(Target(fault.on, fault.name), fault.kind, fault.channel)
        return {"id": made.id if made.undos else None}

    @router.post("/faults/{id}/mend", summary="Mend a fault")
    async def mend(id: int) -> Json:
        with _refusing():
            simulation.faults.mend(id)
        return {}

    @router.post("/other-end", summary="Have a block section's other end ask for the same")
    async def agree(agreement: Agreement) -> Json:
        with _refusing():
            simulation.stations.agree(agreement.section)
        return {}

    @router.post("/put-right", summary="Remove every train, mend every fault, and reset")
    async def put_right() -> Json:
        with _refusing():
            simulation.put_right()
        return {}


def _add_own(router: APIRouter, simulation: Simulation, unit: int) -> None:
    @router.post("/switch-off-and-on", summary="Cut this unit's power for three seconds")
    async def switch_off_and_on() -> Json:
        with _refusing():
            simulation.switch_off_and_on(simulation.stations.names[unit])
        return {}

    @router.post("/interlocking", summary="Send a command from this unit's interlocking")
    async def send(order: InterlockingOrder) -> Json:
        with _refusing():
            simulation.stations.order(unit, order.section, order.command)
        return {}


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise HTTPException(409, str(refusal)) from None
