"""The application logic, relay by relay."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Query

from trackproof.logic_view import Reason, why
from trackproof.panel.answers import Json, RefusedError, problems
from trackproof.supervisor.core import Supervisor
from trackproof.supervisor.logic.reading import CONDITIONS, LogicReading
from trackproof.supervisor.logic.watch import LogicWatch
from trackproof.supervisor.state import UNKNOWN
from trackproof_profiles.files.document import unknown

_NO_LOGIC = "The site has no logic, or its files can't be read."


@dataclass(frozen=True)
class Explanation:
    """Its lists are empty while the logic isn't known."""

    outputs: list[Reason]
    inputs: list[Reason]


def logic_routes(supervisor: Supervisor) -> APIRouter:
    router = APIRouter(tags=["state"])
    unnamed = problems({404: f"{_NO_LOGIC} Or it has nothing of that name."})

    def watched() -> tuple[LogicWatch, LogicReading]:
        watch, reading = supervisor.logic, supervisor.logic_reading()
        if not (watch and reading):
            cause = "has no logic" if supervisor.plant.design else "has files that can't be read"
            raise RefusedError(404, f"this unit's site {cause}")
        return watch, reading

    @router.get("/logic", response_model=LogicReading, responses=problems({404: _NO_LOGIC}))
    async def get_logic() -> Json:
        """The inputs and relays that are up in each channel. All others are down."""
        return Json(watched()[1])

    @router.get(
        "/logic/why",
        response_model=Reason,
        responses=unnamed | problems({503: "A channel isn't heard."}),
    )
    async def get_why(name: Annotated[str, _name("Of an input or a relay.")]) -> Json:
        """Why it is up or down, contact by contact."""
        watch, reading = watched()
        if name not in watch.logic.numbers:
            raise RefusedError(404, unknown("input or relay", name, watch.logic.numbers))
        if not (view := reading.view()):
            raise RefusedError(503, f"the logic {CONDITIONS[UNKNOWN]}")
        return Json(why(watch.logic, view, name))

    @router.get("/logic/equipment", response_model=Explanation, responses=unnamed)
    async def explain_equipment(name: Annotated[str, _name("Of a piece of equipment.")]) -> Json:
        """The same for each of its pins."""
        watch, reading = watched()
        if name not in watch.all:
            raise RefusedError(404, unknown("equipment", name, watch.all))
        device, view = watch.all[name].device, reading.view()
        pins = (device.outputs(), device.inputs())
        told = ([why(watch.logic, view, pin) for pin in each] if view else [] for each in pins)
        return Json(Explanation(*told))

    return router


def _name(description: str) -> Any:
    return Query(max_length=500, description=description)
