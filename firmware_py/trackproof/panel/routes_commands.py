"""What changes the railway. The client signs, and the channels decide."""

from __future__ import annotations

from fastapi import APIRouter, Request, Response

from trackproof.panel import models
from trackproof.panel.answers import Json, RefusedError, problems
from trackproof.panel.door import Allowed, address_of
from trackproof.panel.sessions import Session
from trackproof.supervisor import orders
from trackproof.supervisor.core import Supervisor
from trackproof.supervisor.orders import Asker, OrderError


def command_routes(supervisor: Supervisor) -> APIRouter:
    router = APIRouter(tags=["commands"])

    @router.post("/commands", response_model=models.CommandAnswer)
    async def ask(body: models.CommandRequest, request: Request, session: Allowed) -> Json:
        """Asks both channels for a challenge for each section. Have the key ready first."""
        asker = _asker(request, session)
        try:
            order = supervisor.commands.ask(asker, body.command, body.sections, body.why)
        except OrderError as error:
            raise RefusedError(422, str(error)) from None
        await order.reach(orders.SIGNING)
        return Json(
            {"id": order.id, "challenges": order.challenges(), "outcomes": order.outcomes()}
        )

    @router.post(
        "/commands/{id}/signatures",
        response_model=models.SignaturesAnswer,
        responses=problems({409: "The request is used, too old or another's, or a MAC isn't one."}),
    )
    async def sign(
        id: str, body: models.SignaturesRequest, request: Request, session: Allowed
    ) -> Json:
        """Relays the signatures once, and gives the channels' answers. A refusal is an outcome.

        A signature is the first 16 bytes of HMAC-SHA256, under the role's key, of the ASCII text
        `trackproof command 1`, the image's digest (32 bytes), the challenge (12), the section's
        number (2, big-endian), the role (1) and the command (1). The roles are 1 signaller and 2
        technician. The commands count from 1, in the order of their list.
        """
        try:
            order = supervisor.commands.sign(id, _asker(request, session), body.signatures)
        except OrderError as error:
            raise RefusedError(409, str(error)) from None
        await order.reach(orders.ENDED)
        return Json({"outcomes": order.outcomes()})

    @router.post(
        "/alarms/acknowledge", status_code=204, responses=problems({404: "No such alarm is up."})
    )
    async def acknowledge_alarm(body: models.AcknowledgeRequest, session: Allowed) -> Response:
        """Says that someone has seen an alarm. It stays up until its cause has gone."""
        if not (supervisor.alarms and supervisor.alarms.acknowledge(body.id, session.name)):
            raise RefusedError(404, "no such alarm is up; it may have cleared")
        return Response(status_code=204)

    return router


def _asker(request: Request, session: Session) -> Asker:
    """The way in is only the client's word. The name and the role are not."""
    if request.headers.get("user-agent", "").startswith("trackproof"):
        via = "command line"
    else:
        via = "panel" if "origin" in request.headers else "api"
    return Asker(session.name, session.role, via, address_of(request))
