"""The past: events, their export, and replay."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import AsyncIterator, Callable, Iterator
from dataclasses import asdict, replace
from itertools import islice
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Request, Response
from fastapi import Query as Parameter
from starlette.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from trackproof.panel import access_log, models
from trackproof.panel.answers import RefusedError, encode, problems
from trackproof.panel.door import Allowed, TheDoor, address_of
from trackproof.panel.queries import Queries
from trackproof.panel.routes_state import gives
from trackproof.supervisor.core import Supervisor
from trackproof.supervisor.events import KINDS
from trackproof.supervisor.log.export import as_csv
from trackproof.supervisor.log.reader import Entry, LogError, LogReader, Query, Replay

LIMIT_MAX = 10_000
EXPORTS_MAX = 4  # At once, for each account.
_PAGE = 200  # The loop shares the interpreter with each page, so they are short.
_NUMBER_MAX = 2**53  # As far as JavaScript can count.
_UNAVAILABLE = problems({503: "The log can't be read, the search is too slow, or too many wait."})

T = TypeVar("T")


def _number(description: str, least: int = 0) -> Any:
    return Parameter(ge=least, le=_NUMBER_MAX, description=description)


def _text(description: str) -> Any:
    return Parameter(max_length=500, description=description)


async def _filters(
    after: Annotated[int, _number("Only events with a higher number.")] = 0,
    before: Annotated[int | None, _number("Only events with a lower number.")] = None,
    since_ms: Annotated[int | None, _number("From this time on.", -_NUMBER_MAX)] = None,
    until_ms: Annotated[int | None, _number("Up to, but not at, this time.", -_NUMBER_MAX)] = None,
    kind: Annotated[
        list[str] | None,
        Parameter(
            description="Repeat it for several.",
            json_schema_extra={"items": {"type": "string", "enum": list(KINDS)}},
        ),
    ] = None,
    subject: Annotated[str | None, _text("A section's, device's or account's whole name.")] = None,
    who: Annotated[str | None, _text("The whole name of who did it.")] = None,
    text: Annotated[str | None, _text("Part of the subject, text, who or why.")] = None,
    newest_first: Annotated[bool, Parameter(description="Then page on with `before`.")] = False,
) -> Query:
    kinds = tuple(dict.fromkeys(kind or ()))
    if not set(kinds) <= set(KINDS):
        raise RefusedError(422, f"kind: it must be one of {', '.join(KINDS)}")
    period = after, before, since_ms, until_ms
    return Query(*period, kinds, subject, who, text, newest_first=newest_first)


Filters = Annotated[Query, Depends(_filters)]


def log_routes(supervisor: Supervisor, reader: LogReader, queries: Queries) -> APIRouter:
    router = APIRouter(tags=["log"])
    exports = Counter[str]()

    async def ask(account: str, work: Callable[[], T]) -> T:
        try:
            return await queries.run(account, work)
        except LogError as error:
            raise RefusedError(503, str(error)) from None

    @router.get("/events", response_model=models.EventsAnswer, responses=_UNAVAILABLE)
    async def get_events(
        query: Filters,
        session: Allowed,
        limit: Annotated[int, Parameter(ge=1, le=LIMIT_MAX, description="At most so many.")] = 1000,
    ) -> Response:
        """Events that match every filter, in the order in which they were logged."""
        query = replace(query, limit=limit)
        body = await ask(session.name, lambda: encode({"events": reader.events(query)}))
        return Response(body, media_type="application/json")

    @router.get(
        "/events.csv",
        response_class=Response,
        responses=gives("text/csv", "A row for each event. No cell is a formula.") | _UNAVAILABLE,
    )
    async def export_events(
        query: Filters,
        request: Request,
        session: Allowed,
        door: TheDoor,
        limit: Annotated[int | None, _number("At most so many. By default, all.", 1)] = None,
    ) -> Response:
        """The same, for a spreadsheet. If the log fails midway, the download fails too."""
        lines = as_csv(islice(_all(reader, query), limit))

        async def pieces() -> AsyncIterator[str]:
            piece = await ask(session.name, lambda: "".join(islice(lines, _PAGE)))
            asked = {key: value for key, value in asdict(query).items() if value} | {"limit": limit}
            text, address = "exported the log as CSV", address_of(request)
            door.log.note(access_log.EXPORTED, session.name, address, text, door.now(), query=asked)
            while piece:
                yield piece
                if not door.sessions.use(session, door.now()):
                    raise RefusedError(401, "the session has ended")
                piece = await ask(session.name, lambda: "".join(islice(lines, _PAGE)))

        return _Export(pieces(), exports, session.name)

    @router.get("/replay", response_model=Replay, responses=_UNAVAILABLE)
    async def get_replay(
        session: Allowed,
        since_ms: Annotated[int, _number("When the period begins.", -_NUMBER_MAX)],
        until_ms: Annotated[int, _number("When it ends, which is no earlier.", -_NUMBER_MAX)],
        after: Annotated[int, _number("The last page's `next`.")] = 0,
    ) -> Response:
        """Each section's state as a period began, and then each change, a page at a time."""
        if until_ms < since_ms:
            raise RefusedError(422, "until_ms: it must not come before since_ms")
        behind = supervisor.catching_up or bool(supervisor.journal.trouble)
        period = since_ms, until_ms, after, behind
        body = await ask(session.name, lambda: encode(reader.replay(*period)))
        return Response(body, media_type="application/json")

    return router


def _all(reader: LogReader, query: Query) -> Iterator[Entry]:
    """A page at a time, so that each has the reader's time limit, and none holds the log open."""
    query = replace(query, limit=_PAGE)
    while page := reader.events(query):
        yield from page
        if len(page) < _PAGE:
            return
        last = page[-1].number
        query = replace(query, before=last) if query.newest_first else replace(query, after=last)


class _Export(StreamingResponse):
    media_type = "text/csv"

    def __init__(self, pieces: AsyncIterator[str], exports: Counter[str], account: str) -> None:
        super().__init__(pieces, 200, {"content-disposition": 'attachment; filename="events.csv"'})
        self._pieces = pieces
        self._exports = exports
        self._account = account

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._exports[self._account] >= EXPORTS_MAX:
            raise RefusedError(503, "this account has too many exports under way; try again", 5)
        self._exports[self._account] += 1
        try:
            # The first piece comes before the headers, so that its failure can be a refusal.
            self.body_iterator = self._from(await anext(self._pieces))
            await super().__call__(scope, receive, send)
        finally:
            self._exports -= Counter([self._account])

    async def stream_response(self, send: Send) -> None:
        """An answer that is left unfinished has its connection closed, which the client sees."""
        with contextlib.suppress(RefusedError):
            await super().stream_response(send)

    async def _from(self, first: str) -> AsyncIterator[str]:
        yield first
        async for piece in self._pieces:
            yield piece
