"""Signing in and out, and changing one's password."""

from __future__ import annotations

import asyncio
import math

from fastapi import APIRouter, Request, Response

from trackproof.panel import access_log, models
from trackproof.panel.answers import Json, RefusedError, problems
from trackproof.panel.door import Door, SignedIn, TheDoor, address_of, cookie_name
from trackproof.service import ServiceError
from trackproof.supervisor.accounts.records import Account, Credentials, Password, Role

router = APIRouter(tags=["accounts"])
visitor_router = APIRouter(tags=["accounts"])

_NO_ACCOUNTS = {409: "There are no accounts, or they can't be read."}
_TOO_MANY = {429: "Too many wrong passwords. `Retry-After` gives the seconds to wait."}


@router.post("/sign-in/salt", response_model=models.SaltAnswer, responses=problems(_NO_ACCOUNTS))
async def get_salt(body: models.SaltRequest, door: TheDoor) -> Json:
    """What a client needs to turn a password into a proof. An unknown name gets a steady fake."""
    await _need_accounts(door)
    salt, iterations = door.accounts.salt(body.name)
    return Json({"salt": salt, "iterations": iterations})


@router.post(
    "/sign-in",
    response_model=models.SignInAnswer,
    responses=problems({401: "The name or the password is wrong.", **_NO_ACCOUNTS, **_TOO_MANY}),
)
async def sign_in(body: models.SignInRequest, request: Request, door: TheDoor) -> Json:
    """Opens a session. The password itself is never sent."""
    await _need_accounts(door)
    proof, wrong = bytes.fromhex(body.proof), "the name or the password is wrong"
    account = door.prove(body.name, proof, address_of(request), 401, wrong)
    wrapped = account.password and account.password.wrapped_key
    more = {"wrapped_key": wrapped or None}
    return _welcome(request, door, account.name, account.role, account, body.cookie, more)


@visitor_router.post("/sign-in/visitor", response_model=models.VisitorAnswer)
async def sign_in_as_visitor(body: models.VisitorRequest, request: Request, door: TheDoor) -> Json:
    """Only a simulation has this route."""
    assert door.visitor_keys
    more = {"key": door.visitor_keys[body.role].hex()}
    return _welcome(request, door, f"visitor-{body.role}", body.role, None, False, more)


@router.get("/session", response_model=models.SessionAnswer)
async def get_session(request: Request, door: TheDoor) -> Json:
    """Who the token or the cookie belongs to, if anyone."""
    session = door.session(request)
    return Json(
        {
            "name": session and session.name,
            "role": session and session.role,
            "script_url": request.app.state.script_url,
            "visitor": bool(door.visitor_keys),
            "notice": "" if session or door.visitor_keys else door.notice(),
        }
    )


@router.post("/sign-out", status_code=204)
async def sign_out(request: Request, door: TheDoor) -> Response:
    """Ends the bearer token's session, with its cookie and its streams.

    With no such token, nothing changes at the unit, but a browser is told to forget its cookie.
    """
    session, response = door.session(request), Response(status_code=204)
    if session and session.hashes:
        door.sessions.end(session)
        address = address_of(request)
        door.log.note(access_log.SIGNED_OUT, session.name, address, "signed out", door.now())
    cookie = request.cookies.get(cookie_name(request))
    # A second person at the same screen must not sign the first one out.
    if cookie and not (session and door.sessions.by_cookie(cookie, door.now())):
        _set_cookie(request, response, "", 0)
    return response


@router.post(
    "/password",
    status_code=204,
    responses=problems(
        {
            403: "The present password is wrong, or the session has no password.",
            **_TOO_MANY,
            503: "The accounts file can't be written. The old password still holds.",
        }
    ),
)
async def change_password(
    body: models.PasswordRequest, request: Request, session: SignedIn, door: TheDoor
) -> Response:
    """Changes one's own password, and ends the account's other sessions.

    The salt must be new, and the iterations no fewer than before. The client unwraps its key and
    wraps it again. The supervisor can check neither that nor the password's length.
    """
    if not session.account or not (old := session.account.password):
        raise door.forbid(request, session, "only an account with a password can change it")
    address, wrong = address_of(request), "the present password is wrong"
    account = door.prove(session.name, bytes.fromhex(body.proof), address, 403, wrong)
    given, change = _credentials(body, old), door.accounts.change_own_password
    async with door.changing:
        try:
            session.account = await asyncio.to_thread(change, account, given, address)
        except (OSError, ServiceError) as error:
            cause = error.strerror if isinstance(error, OSError) else "they are being changed"
            detail = f"the password is as it was, since the accounts can't be written: {cause}"
            raise RefusedError(503, detail) from None
    return Response(status_code=204)


def _credentials(body: models.PasswordRequest, old: Password) -> Credentials:
    salt, wrapped = bytes.fromhex(body.salt), bytes.fromhex(body.wrapped_key or "")
    if salt.hex() == old.salt:
        raise RefusedError(422, "salt: it must be a new one")
    if body.iterations < old.iterations:
        raise RefusedError(422, f"iterations: there must be at least {old.iterations}")
    if len(wrapped) != (size := len(old.wrapped_key) // 2):
        rule = f"it must be {size} bytes" if size else "a viewer has none"
        raise RefusedError(422, f"wrapped_key: {rule}")
    return Credentials(salt, body.iterations, bytes.fromhex(body.new_proof), wrapped, old.key_check)


async def _need_accounts(door: Door) -> None:
    await door.look()
    if notice := door.notice():
        raise RefusedError(409, notice)


def _welcome(
    request: Request,
    door: Door,
    name: str,
    role: Role,
    account: Account | None,
    with_cookie: bool,
    more: dict[str, str] | dict[str, str | None],
) -> Json:
    now = door.now()
    session, token, cookie = door.sessions.open(name, role, account, now)
    text = f"signed in as {role}"
    door.log.note(access_log.SIGNED_IN, name, address_of(request), text, now, role=role)
    response = Json({"name": name, "role": role, "token": token, **more})
    if with_cookie:
        _set_cookie(request, response, cookie, math.ceil(session.ends - now))
    return response


def _set_cookie(request: Request, response: Response, value: str, life_s: int) -> None:
    secure = request.scope["scheme"] == "https"
    response.set_cookie(
        cookie_name(request), value, life_s, secure=secure, httponly=True, samesite="strict"
    )
