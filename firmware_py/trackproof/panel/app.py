"""The panel's page and the API, as one application. `server` runs it."""

from __future__ import annotations

import asyncio
import contextlib
import mimetypes
from collections.abc import AsyncIterator
from pathlib import Path

from fastapi import APIRouter, Depends, FastAPI, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.staticfiles import StaticFiles

from trackproof import __version__
from trackproof.panel import description, metrics, routes_sign_in
from trackproof.panel.answers import Json, encode, handle_errors, problems
from trackproof.panel.door import Allowed, Door, by_method
from trackproof.panel.extension import Extension
from trackproof.panel.guard import Guard
from trackproof.panel.queries import Queries
from trackproof.panel.routes_cards import card_routes
from trackproof.panel.routes_channels import channel_routes
from trackproof.panel.routes_commands import command_routes
from trackproof.panel.routes_log import log_routes
from trackproof.panel.routes_logic import logic_routes
from trackproof.panel.routes_state import gives, state_routes
from trackproof.panel.stream import Broadcast
from trackproof.supervisor.accounts.history import History
from trackproof.supervisor.accounts.store import Accounts
from trackproof.supervisor.cards.keeper import Cards
from trackproof.supervisor.core import Supervisor
from trackproof.supervisor.log.reader import LogReader
from trackproof.supervisor.panel_settings import PanelSettings

PREFIX = "/api/v1"
STATIC = Path(__file__).parent / "static"


def make_app(
    supervisor: Supervisor,
    reader: LogReader,
    accounts: Accounts,
    settings: PanelSettings,
    extension: Extension | None = None,
    cards: Cards | None = None,
) -> FastAPI:
    """While it runs, it keeps `accounts` up to date, and logs their changes."""
    door = Door(supervisor, accounts, settings, extension.visitor if extension else None)
    broadcast, queries = Broadcast(supervisor.state), Queries()

    @contextlib.asynccontextmanager
    async def running(app: FastAPI) -> AsyncIterator[None]:
        with contextlib.closing(History(supervisor, accounts)):
            async with asyncio.TaskGroup() as group:
                tasks = [group.create_task(part.run()) for part in (door, broadcast)]
                await asyncio.to_thread(_warm_up, app)
                yield
                for task in tasks:
                    task.cancel()

    app = FastAPI(
        title="trackproof",
        version=__version__,
        description=description.ABOUT,
        openapi_url=None,  # With it go FastAPI's own pages, which fetch scripts from the internet.
        redirect_slashes=False,
        default_response_class=Json,
        generate_unique_id_function=lambda route: route.name,
        lifespan=running,
    )
    app.state.door, app.state.broadcast = door, broadcast
    app.state.script_url = extension and extension.script_url
    app.add_middleware(Guard, settings=settings, door=door)
    handle_errors(app)

    app.include_router(routes_sign_in.router, prefix=PREFIX)
    if door.visitor_keys:
        app.include_router(routes_sign_in.visitor_router, prefix=PREFIX)
    for prefix, router in (
        (PREFIX, state_routes(supervisor, broadcast)),
        (PREFIX, channel_routes(supervisor)),
        (PREFIX, logic_routes(supervisor)),
        (PREFIX, log_routes(supervisor, reader, queries)),
        (PREFIX, card_routes(supervisor, cards, queries)),
        (PREFIX, command_routes(supervisor)),
        ("", _metric_routes(supervisor, door, broadcast, queries, cards)),
        ("", extension.router if extension else APIRouter()),
    ):
        app.include_router(router, prefix=prefix, dependencies=[Depends(by_method)])
    _add_page(app)
    _describe(app, bool(door.visitor_keys))
    return app


def _warm_up(app: FastAPI) -> None:
    """The libraries leave these to the first requests, which would then stall the loop."""
    asyncio.run(run_in_threadpool(mimetypes.guess_type, "index.html"))
    for route in app.routes:
        route.matches({"type": "http", "method": "GET", "path": "/nothing", "headers": []})


def _metric_routes(
    supervisor: Supervisor, door: Door, broadcast: Broadcast, queries: Queries, cards: Cards | None
) -> APIRouter:
    router = APIRouter(tags=["state"])

    @router.get(
        "/metrics",
        response_class=Response,
        responses=gives("text/plain", "Prometheus's text format, version 0.0.4.")
        | problems({503: "The account has too many queries waiting."}),
    )
    async def get_metrics(session: Allowed) -> Response:
        """States, counts, resets, health and alarms. Give Prometheus a read-only token."""
        figures = metrics.Figures(
            supervisor.state(),
            bool(supervisor.journal.trouble),
            broadcast.clients,
            len(door.sessions),
            dict(door.log.totals),
            cards.levels() if cards else {},
        )
        text = await queries.run(session.name, figures.render)
        return Response(text, media_type=metrics.MEDIA_TYPE)

    return router


def _add_page(app: FastAPI) -> None:
    files = StaticFiles(directory=STATIC)
    app.mount("/static", files)

    async def page(request: Request) -> Response:
        return await files.get_response("index.html", request.scope)

    app.add_route("/", page, include_in_schema=False)


def _describe(app: FastAPI, visitor: bool) -> None:
    """It is made when first asked for, and in a thread, since that takes a while."""
    made: list[asyncio.Task[bytes]] = []

    def make() -> bytes:
        document = app.openapi()
        description.complete(document, visitor)
        return encode(document)

    async def openapi(request: Request) -> Response:
        if not made:
            made.append(asyncio.create_task(asyncio.to_thread(make)))
        return Response(await asyncio.shield(made[0]), media_type="application/json")

    app.add_route("/openapi.json", openapi, include_in_schema=False)
