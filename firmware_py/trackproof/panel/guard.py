"""What every request passes before it reaches a route, and what every answer carries."""

from __future__ import annotations

import re
import socket

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from trackproof.panel.answers import RefusedError, problem
from trackproof.panel.door import SAFE_METHODS, Door
from trackproof.supervisor.panel_settings import HOST_NAME, PanelSettings, as_address

BODY_MAX = 1_000_000
STRANGER_BODY_MAX = 16_000
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([^:\[\]]+?)\.?)(?::[0-9]{1,5})?")
_LINKABLE = ("/", "/openapi.json")  # Another site may link to these. They hold nothing private.
_HEADERS = {
    "content-security-policy": "default-src 'self'; base-uri 'none'; form-action 'self';"
    " frame-ancestors 'none'; object-src 'none'",
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "x-frame-options": "DENY",
}


def own_names(settings: PanelSettings) -> list[str]:
    host = socket.gethostname().lower()
    own = [host, f"{host.partition('.')[0]}.local"] if HOST_NAME.fullmatch(host) else []
    return list(dict.fromkeys(["localhost", *own, *settings.names]))


class Guard:
    def __init__(self, app: ASGIApp, settings: PanelSettings, door: Door) -> None:
        self._app = app
        self._names = own_names(settings)
        self._door = door

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                static = scope["path"].startswith("/static/")
                headers["cache-control"] = "no-cache" if static else "no-store"
            await send(message)

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        request = Request(scope)
        try:
            self._check_host(request)
            _check_site(request)
            unread = [await self._body(request, receive)]
        except RefusedError as error:
            await problem(error)(scope, receive, send_guarded)
        else:
            if unread[0]["type"] == "http.request":
                await self._app(scope, receive_again, send_guarded)

    def _check_host(self, request: Request) -> None:
        """Another site's name may be pointed at this computer. An address can't be."""
        found = _HOST.fullmatch(request.headers.get("host", "").lower())
        host = found[1] or found[2] if found else ""
        if host not in self._names and not as_address(host):
            raise RefusedError(
                421,
                "this unit doesn't answer to that name; use its address, or add the name to"
                " `names` under [panel] in supervisor.toml",
            )

    async def _body(self, request: Request, receive: Receive) -> Message:
        """All of it as one message, or else the news that the client has gone."""
        known = request.method not in SAFE_METHODS and self._door.session(request)
        limit = BODY_MAX if known else STRANGER_BODY_MAX
        too_long = RefusedError(
            413, f"the body may have at most {limit:,} bytes{'' if known else ' until you sign in'}"
        )
        if float(request.headers.get("content-length", 0)) > limit:
            raise too_long
        body = bytearray()
        while (message := await receive())["type"] == "http.request":
            body += message.get("body", b"")
            if len(body) > limit:
                raise too_long
            if not message.get("more_body"):
                return {"type": "http.request", "body": bytes(body)}
        return message


def _check_site(request: Request) -> None:
    """A browser says where a request came from, whatever the page wants. Scripts say nothing."""
    headers = request.headers
    if request.method in SAFE_METHODS and request.scope["path"] in _LINKABLE:
        return
    # A proxy on this computer may have taken the TLS off.
    ours = [
        f"{scheme}://{headers['host'].lower()}" for scheme in ("https", request.scope["scheme"])
    ]
    foreign = any(origin.lower() not in ours for origin in headers.getlist("origin"))
    if foreign or headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
        raise RefusedError(403, "requests from another site's pages are refused")
