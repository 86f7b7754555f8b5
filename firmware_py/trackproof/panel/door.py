"""Decides who a request is from, and what they may do."""

from __future__ import annotations

import asyncio
import math
import time
from collections.abc import Mapping
from typing import Annotated

from fastapi import Depends, Request

from trackproof.panel import access_log
from trackproof.panel.access_log import AccessLog
from trackproof.panel.answers import RefusedError
from trackproof.panel.attempts import Attempts
from trackproof.panel.sessions import Session, Sessions
from trackproof.supervisor.accounts.records import VIEWER, Account
from trackproof.supervisor.accounts.store import Accounts
from trackproof.supervisor.core import Supervisor
from trackproof.supervisor.panel_settings import PanelSettings

SAFE_METHODS = ("GET", "HEAD")
NO_ACCOUNTS = (
    "this unit has no accounts yet; at the unit, make one with"
    " `sudo trackproof account add NAME --role signaller`"
)
_UNREADABLE = "the accounts can't be read; at the unit, `sudo trackproof account list` says why"
_LOOK_S = 0.5
_LOOKS_PER_SWEEP = 20


class Door:
    def __init__(
        self,
        supervisor: Supervisor,
        accounts: Accounts,
        settings: PanelSettings,
        visitor_keys: Mapping[str, bytes] | None,
    ) -> None:
        self.accounts = accounts
        self.visitor_keys = visitor_keys
        self.now = time.monotonic
        self.sessions = Sessions(accounts, settings.session_hours * 3600)
        self.log = AccessLog(supervisor)
        self.changing = asyncio.Lock()  # Held while a password is changed.
        self._attempts = Attempts()
        self._looking: asyncio.Task[None] | None = None

    async def run(self) -> None:
        try:
            while True:
                for _ in range(_LOOKS_PER_SWEEP):
                    await self.look()
                    self.log.flush(self.now())
                    await asyncio.sleep(_LOOK_S)
                async with self.changing:
                    self.sessions.sweep(self.now())
        finally:
            self.log.flush(self.now(), everything=True)

    async def look(self) -> None:
        """Reads the accounts again. A disk that hangs holds one thread, and nobody for long."""
        if not self._looking or self._looking.done():
            self._looking = asyncio.create_task(asyncio.to_thread(self.accounts.refresh))
        await asyncio.wait([self._looking], timeout=2)

    def notice(self) -> str:
        """Why nobody can sign in with a password, if that is so."""
        if self.accounts.trouble:
            return _UNREADABLE
        return "" if any(each.password for each in self.accounts.contents.accounts) else NO_ACCOUNTS

    def prove(self, name: str, proof: bytes, address: str, status: int, wrong: str) -> Account:
        """Every check of a password comes through here, so that every guess counts."""
        now, account = self.now(), self.accounts.find(name)
        known = account.name if account else ""
        subject = "" if account else " as an unknown name"
        if wait_s := self._attempts.wait_s(name, address, now):
            text = f"sign-in{subject} refused, after too many failures"
            self.log.note(access_log.FAILED, known, address, text, now)
            detail = f"too many wrong passwords; try again in {math.ceil(wait_s)} s"
            raise RefusedError(429, detail, wait_s)
        if not (account and account.password and account.password.accepts(proof)):
            self._attempts.failed(name, address, now)
            self.log.note(access_log.FAILED, known, address, f"sign-in{subject} failed", now)
            raise RefusedError(status, wrong)
        self._attempts.succeeded(name, address)
        return account

    def session(self, request: Request) -> Session | None:
        """A cookie counts only for reading, and only where no token is offered."""
        now = self.now()
        if "authorization" in request.headers:
            scheme, _, token = request.headers["authorization"].partition(" ")
            session = self.sessions.by_token(token.strip(), now)
            if not session or scheme.lower() != "bearer":
                return None
            if not session.hashes:
                self.log.note_token(session.name, address_of(request), now)
            return session
        cookie = request.cookies.get(cookie_name(request))
        safe = request.method in SAFE_METHODS
        return self.sessions.by_cookie(cookie, now) if cookie and safe else None

    def admit(self, request: Request) -> Session:
        if session := self.session(request):
            return session
        if request.method in SAFE_METHODS and self.visitor_keys:
            return Session("visitor", VIEWER, None)
        if not self.visitor_keys and (notice := self.notice()):
            raise RefusedError(401, notice)
        if "authorization" in request.headers:
            raise RefusedError(401, "the session has ended, or the token is wrong; sign in again")
        if request.method in SAFE_METHODS:
            raise RefusedError(401, "sign in first")
        raise RefusedError(401, "sign in first: a change needs a bearer token, and not a cookie")

    def forbid(self, request: Request, session: Session, detail: str) -> RefusedError:
        route = f"{request.method} {request.scope['path'][:80]}"
        text = f"{route} refused: {detail}"
        address, now = address_of(request), self.now()
        self.log.note(access_log.REFUSED, session.name, address, text, now, route=route)
        return RefusedError(403, detail)


def address_of(request: Request) -> str:
    return request.client.host.removeprefix("::ffff:") if request.client else ""


def cookie_name(request: Request) -> str:
    """Browsers share cookies between a host's ports, so it has the port that the browser sees."""
    port = request.headers.get("host", "").rpartition(":")[2]
    name = f"trackproof-{port}" if port.isdecimal() else "trackproof"
    return f"__Host-{name}" if request.scope["scheme"] == "https" else name


# These are asynchronous so that FastAPI calls them on the loop, and not in a thread.


async def the_door(request: Request) -> Door:
    door: Door = request.app.state.door
    return door


async def anyone_signed_in(request: Request) -> Session:
    return (await the_door(request)).admit(request)


async def by_method(request: Request) -> Session:
    """Anyone who is signed in may read, and only a signaller or a technician may do more."""
    door = await the_door(request)
    session = door.admit(request)
    if request.method not in SAFE_METHODS and session.role == VIEWER:
        raise door.forbid(request, session, "that needs a signaller or a technician")
    return session


TheDoor = Annotated[Door, Depends(the_door)]
SignedIn = Annotated[Session, Depends(anyone_signed_in)]
Allowed = Annotated[Session, Depends(by_method)]
