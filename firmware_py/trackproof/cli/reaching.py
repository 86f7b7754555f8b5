"""How a command finds a supervisor, and signs in to it."""

from __future__ import annotations

import contextlib
import getpass
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trackproof.cli import common
from trackproof.cli.state_folder import working_on

if TYPE_CHECKING:
    from trackproof.remote.client import Client
    from trackproof.remote.connection import Trust
    from trackproof.service.folder import StateFolder

PASSWORD = "TRACKPROOF_PASSWORD"
SECOND_PASSWORD = "TRACKPROOF_SECOND_PASSWORD"
TOKEN = "TRACKPROOF_TOKEN"
_VISITORS = ("visitor-signaller", "visitor-technician")
_LINE_MAX = 10_000

UrlOption = Annotated[
    str | None,
    typer.Option("--url", metavar="URL", help="The panel of a unit on another computer."),
]
CertificateOption = Annotated[
    str | None,
    typer.Option(
        metavar="FILE|SHA256",
        help="With --url: the unit's certificate, its authority's, or its fingerprint.",
    ),
]


@dataclass(frozen=True)
class Where:
    """A unit, as the options name it."""

    url: str | None
    certificate: str | None
    state: Path | None
    shadow: bool

    def __post_init__(self) -> None:
        if self.url is not None and (self.state or self.shadow):
            common.refuse("give either --url, or --state and --shadow for a unit on this computer")
        if self.certificate is not None and not (self.url or "").lower().startswith("https:"):
            common.refuse("--certificate goes with an https:// --url")


class Reach:
    """Signs people in to one supervisor."""

    def __init__(self, stack: contextlib.ExitStack, url: str, trust: Trust, image: str) -> None:
        self.image = image  # The digest that it must have, if that is known.
        self._stack, self._url, self._trust = stack, url, trust

    def client(self) -> Client:
        from trackproof.remote.client import Client
        from trackproof.remote.connection import Connection

        client = Client(Connection(self._url, self._trust))
        self._stack.callback(client.close)
        return client

    def sign_in(self, name: str, variable: str = PASSWORD) -> Client:
        client = self.client()
        if client.is_simulation() and name in _VISITORS:
            client.visit(name.removeprefix("visitor-"))
        else:
            client.sign_in(name, _password(name, variable))
        return client

    def viewer(self, user: str | None) -> Client:
        """To look, a token will do, and a simulation needs nothing."""
        from trackproof.service import ServiceError

        client = self.client() if user is None else self.sign_in(user)
        if user is None and (token := os.environ.get(TOKEN, "").strip()):
            client.use_token(token)
        elif user is None and not client.is_simulation():
            raise ServiceError(f"give an account with --user, or a token in {TOKEN}")
        return client


@contextlib.contextmanager
def reaching(where: Where) -> Iterator[Reach]:
    """Whatever goes wrong inside is a refusal. Everyone is signed out afterwards."""
    from trackproof.remote.connection import Trust
    from trackproof.service import ServiceError
    from trackproof.service.screen import printable

    try:
        with contextlib.ExitStack() as stack:
            if where.url is None:
                with working_on(where.state, where.shadow) as folder:
                    found = _on_this_computer(folder)
            else:
                trust = Trust() if where.certificate is None else Trust.given(where.certificate)
                found = where.url, trust, ""
            yield Reach(stack, *found)
    except ServiceError as error:
        common.refuse(printable(str(error)))


def _on_this_computer(folder: StateFolder) -> tuple[str, Trust, str]:
    from trackproof.remote.connection import Trust
    from trackproof.remote.nearby import look
    from trackproof.service import ServiceError, versions
    from trackproof.supervisor.home import Home
    from trackproof.supervisor.settings import read_settings
    from trackproof.supervisor.window import window_path

    home, image = Home(folder), versions.installed(folder).digest
    sight = look(home)
    if not sight and window_path(home).exists():  # Whatever has its port now is a stranger.
        raise ServiceError(not_running(folder))
    if sight and sight.url.startswith("http:"):
        return sight.url, Trust(), image
    panel = read_settings(home).panel
    url = sight.url if sight else panel.local_url()
    return url, Trust.read(panel.certificate_file(home)) if panel.secure else Trust(), image


def not_running(folder: StateFolder) -> str:
    from trackproof.service import changing
    from trackproof.service.folder import SYSTEM
    from trackproof.supervisor.home import Home

    serviced = folder.root == SYSTEM and not folder.shadow
    start = (
        "sudo systemctl start trackproof-supervisor" if serviced else folder.command("supervise")
    )
    version = changing.installed_if_sound(folder)
    if version and len(set(version.computers)) > 1 and not os.path.exists(Home(folder).log):
        elsewhere = "if it is on the unit's other computer, go there or give --url"
        return f"no supervisor has run here; {elsewhere}, or else start it with: {start}"
    return f"the supervisor isn't running; start it with: {start}"


def someone_to_ask() -> bool:
    return bool(sys.stdin and sys.stdin.isatty())


def _password(name: str, variable: str) -> str:
    from trackproof.service import ServiceError
    from trackproof.service.screen import printable

    password = os.environ.get(variable, "")
    with contextlib.suppress(EOFError, UnicodeError):
        if not password and someone_to_ask():
            password = getpass.getpass(f"Password for {printable(name)}: ")
        elif not password and sys.stdin:
            line = sys.stdin.buffer.readline(_LINE_MAX).decode("utf-8-sig", "surrogateescape")
            password = line.removesuffix("\n").removesuffix("\r")
    if not password:
        ways = f"type it, give it as a line of standard input, or set {variable}"
        raise ServiceError(f"there is no password for {name}; {ways}")
    return password
