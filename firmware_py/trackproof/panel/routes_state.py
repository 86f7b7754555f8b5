"""The unit as it is now."""

from __future__ import annotations

import asyncio
from typing import Any, Literal

from fastapi import APIRouter, Response

from trackproof.panel.answers import Json, RefusedError, problems
from trackproof.panel.door import Allowed, TheDoor
from trackproof.panel.stream import Broadcast, Stream
from trackproof.supervisor.accounts.records import VIEWER
from trackproof.supervisor.core import Supervisor
from trackproof.supervisor.state import UnitState
from trackproof_profiles.design import Design
from trackproof_profiles.drawing.diagram import diagram
from trackproof_profiles.drawing.svg import svg

Orientation = Literal["across", "down"]


def gives(media_type: str, description: str) -> dict[int | str, dict[str, Any]]:
    """For a route whose answer isn't JSON."""
    return {200: {"description": description, "content": {media_type: {}}}}


def state_routes(supervisor: Supervisor, broadcast: Broadcast) -> APIRouter:
    router = APIRouter(tags=["state"])
    drawings: dict[Orientation, asyncio.Task[str]] = {}

    @router.get("/state", response_model=UnitState)
    async def get_state() -> Json:
        """Sections, equipment, health and alarms. It is never vital: don't signal from it."""
        return Json(supervisor.state())

    @router.get(
        "/stream",
        response_class=Response,
        responses=gives("text/event-stream", "Events named `state`, each with a UnitState.")
        | problems({503: "Too many streams are open."}),
    )
    async def stream_state(session: Allowed, door: TheDoor) -> Response:
        """The state when it changes, at most five times a second, and at least each 0.5 s.

        A slow client misses states, and so the log is the place for history. The stream ends with
        its session.
        """
        viewer = session.role == VIEWER
        return Stream(broadcast, viewer, lambda: door.sessions.use(session, door.now()))

    @router.get(
        "/image",
        response_class=Response,
        responses=gives("application/octet-stream", "The sealed image."),
    )
    async def get_image() -> Response:
        """A client that signs takes the digest and the sections' numbers from it."""
        return Response(supervisor.plant.sealed, media_type="application/octet-stream")

    @router.get(
        "/diagram",
        response_class=Response,
        responses=gives("image/svg+xml", "The track, with no states on it.")
        | problems({404: "The site's files can't be read."}),
    )
    async def get_diagram(orientation: Orientation = "across") -> Response:
        """The track diagram. Each section is a group with `data-section`.

        Each signal, crossing and worked set of points is one with `data-equipment`.
        """
        if not (design := supervisor.plant.design):
            raise RefusedError(404, "there is no diagram, since the site's files can't be read")
        if orientation not in drawings:
            drawing = asyncio.to_thread(_draw, design, orientation)
            drawings[orientation] = asyncio.create_task(drawing)
        return Response(await asyncio.shield(drawings[orientation]), media_type="image/svg+xml")

    return router


def _draw(design: Design, orientation: Orientation) -> str:
    return svg(diagram(design, orientation))
