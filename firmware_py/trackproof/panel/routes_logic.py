"""The application logic, relay by relay."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Query

from trackproof.logic_view import LogicView, Reason, why
from trackproof.panel.answers import Json, RefusedError, problems
from trackproof.supervisor.core import Supervisor
from trackproof.supervisor.logic.reading import ChannelLogic, LogicReading, together
from trackproof.supervisor.logic.watch import LogicWatch
from trackproof.supervisor.plant import LETTERS
from trackproof_profiles.files.document import unknown

_NO_LOGIC = "The site has no logic, or its files can't be read."


@dataclass(frozen=True)
class Explanation:
    """Its lists are empty while the logic isn't known."""

    outputs: list[Reason]
    inputs: list[Reason]


def logic_routes(supervisor: Supervisor) -> APIRouter:
    router = APIRouter(tags=["state"])

    def watched() -> tuple[LogicWatch, list[LogicView | None]]:
        if not (watch := supervisor.logic):
            cause = "has no logic" if supervisor.plant.design else "has files that can't be read"
            raise RefusedError(404, f"this unit's site {cause}")
        return watch, [None, None] if supervisor.catching_up else watch.views

    @router.get("/logic", response_model=LogicReading, responses=problems({404: _NO_LOGIC}))
    async def get_logic() -> Json:
        """The inputs and relays that are up in each channel. All others are down."""
        channels = list(map(ChannelLogic.of, LETTERS, watched()[1]))
        digest = supervisor.plant.image.digest.hex()
        return Json(LogicReading(digest, supervisor.clock.now().time_ms, channels))

    @router.get(
        "/logic/why",
        response_model=Explanation,
        responses=problems({404: f"{_NO_LOGIC} Or it has nothing of that name."}),
    )
    async def get_why(
        name: Annotated[str, Query(max_length=500, description="Of a piece of equipment.")],
    ) -> Json:
        """Why each of its outputs is up or down, contact by contact, and how its inputs stand."""
        watch, views = watched()
        if name not in watch.all:
            raise RefusedError(404, unknown("equipment", name, watch.all))
        device, view = watch.all[name].device, together(views)
        pins = (device.outputs(), device.inputs())
        told = ([why(watch.logic, view, pin) for pin in each] if view else [] for each in pins)
        return Json(Explanation(*told))

    return router
