"""Each channel by itself."""

from __future__ import annotations

from fastapi import APIRouter

from trackproof.panel.answers import Json
from trackproof.supervisor.core import Supervisor
from trackproof.supervisor.readings import Readings, UnitReading


def channel_routes(supervisor: Supervisor) -> APIRouter:
    router, readings = APIRouter(tags=["state"]), Readings(supervisor)

    @router.get("/channels", response_model=UnitReading)
    async def get_channels() -> Json:
        """What each channel says of the sections, and reads of its heads, inputs and buttons."""
        return Json(readings.now())

    return router
