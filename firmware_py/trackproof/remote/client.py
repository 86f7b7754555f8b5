"""One person's session with a supervisor. The password and the role's key never leave it."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Annotated, Literal, TypeVar
from urllib.parse import quote

from pydantic import Field

from trackproof.logic_view import Reason
from trackproof.remote import signing
from trackproof.remote.answers import NoAnswerError, RefusedError, decode
from trackproof.remote.connection import Connection
from trackproof.service import ServiceError
from trackproof.supervisor import orders
from trackproof.supervisor.logic.reading import LogicReading
from trackproof.supervisor.orders import Challenge, Outcome
from trackproof.supervisor.readings import UnitReading
from trackproof.supervisor.state import UnitState

T = TypeVar("T")
_Hex = Annotated[str, Field(pattern="^([0-9a-fA-F]{2})*$")]
_WORD = "^[A-Za-z0-9._~+=-]+$"  # Fit for a header, and for a path.
_Word = Annotated[str, Field(pattern=_WORD)]


@dataclass(frozen=True)
class _Greeting:
    visitor: bool
    notice: str = ""


@dataclass(frozen=True)
class _Salt:
    salt: _Hex
    iterations: int


@dataclass(frozen=True)
class _Welcome:
    name: str
    role: Literal["viewer", "signaller", "technician"]
    token: _Word
    wrapped_key: _Hex | None = None
    key: _Hex = ""  # A visitor's.


@dataclass(frozen=True)
class _Answered:
    outcomes: list[Outcome]


@dataclass(frozen=True)
class _Asked(_Answered):
    id: _Word
    challenges: list[Challenge]


class Client:
    def __init__(self, connection: Connection) -> None:
        self.url = connection.url
        self.name = self.role = ""
        self._connection = connection
        self._token = ""
        self._key = b""
        self._signer: signing.Signer | None = None
        self._entered: tuple[str, dict[str, str]] | None = None

    def is_simulation(self) -> bool:
        """Also shows that a supervisor is there to sign in to, before a password is asked for."""
        greeting = self._call(_Greeting, "GET", "/session")
        if greeting.notice:
            raise RefusedError(greeting.notice)
        return greeting.visitor

    def sign_in(self, name: str, password: str) -> None:
        salt = self._call(_Salt, "POST", "/sign-in/salt", {"name": name})
        secrets = signing.derive(password, bytes.fromhex(salt.salt), salt.iterations)
        body = {"name": name, "proof": secrets.proof.hex()}
        try:
            welcome = self._enter("/sign-in", body)
        except RefusedError as error:
            raise RefusedError(f"{name}: {error}") from None
        if welcome.wrapped_key:
            wrapped = bytes.fromhex(welcome.wrapped_key)
            self._key = signing.unwrap(secrets.wrapping_key, self.role, wrapped)

    def visit(self, role: str) -> None:
        self._key = bytes.fromhex(self._enter("/sign-in/visitor", {"role": role}).key)

    def sign_in_again(self) -> None:
        """After the supervisor has restarted, or the session has run out. It needs no password."""
        if not self._entered:
            raise RefusedError("nobody has signed in")
        if key := self._enter(*self._entered).key:
            self._key, self._signer = bytes.fromhex(key), None

    def use_token(self, token: str) -> None:
        if not re.fullmatch(_WORD, token):
            raise ServiceError("the token has characters that no token has")
        self._token = token

    def close(self) -> None:
        """Ends a session that it began. One that it can't end runs out by itself."""
        if self.name:
            with contextlib.suppress(ServiceError):
                self._connection.request("POST", "/sign-out", None, self._token)
        self._connection.close()

    def state(self) -> UnitState:
        return self._call(UnitState, "GET", "/state")

    def channels(self) -> UnitReading:
        return self._call(UnitReading, "GET", "/channels")

    def logic(self) -> LogicReading:
        return self._call(LogicReading, "GET", "/logic")

    def why(self, name: str) -> Reason:
        """Of an input or a relay."""
        return self._call(Reason, "GET", f"/logic/why?name={quote(name, '', errors='replace')}")

    def get_ready(self) -> signing.Signer:
        """Does all that can be done before a command, whose challenges are short-lived."""
        if not self._key or self.role == "viewer":
            raise RefusedError(f"{self.name} is a {self.role}, and can't give commands")
        if not self._signer:
            sealed = self._connection.request("GET", "/image", None, self._token)
            self._signer = signing.Signer(sealed, self.role, self._key)
        return self._signer

    def command(self, command: str, sections: Sequence[str], why: str) -> list[Outcome]:
        """One outcome for each section. If it raises, no signature was sent."""
        signer, body = self.get_ready(), {"command": command, "sections": sections, "why": why}
        asked = self._call(_Asked, "POST", "/commands", body)
        outcomes = asked.outcomes
        otherwise = orders.UNANSWERED, "the supervisor gave no outcome"
        if signatures := signer.sign(command, sections, asked.challenges):
            path, signed = f"/commands/{asked.id}/signatures", list(map(asdict, signatures))
            try:
                outcomes = self._call(_Answered, "POST", path, {"signatures": signed}).outcomes
            except RefusedError as error:
                otherwise = orders.REFUSED, str(error)
            except NoAnswerError as error:
                otherwise = orders.UNANSWERED, str(error)
        known = {each.section: each for each in outcomes}
        return [known.get(section) or Outcome(section, *otherwise) for section in sections]

    def _enter(self, path: str, body: dict[str, str]) -> _Welcome:
        welcome = self._call(_Welcome, "POST", path, body)
        self.name, self.role, self._token = welcome.name, welcome.role, welcome.token
        self._entered = path, body
        return welcome

    def _call(self, kind: type[T], method: str, path: str, body: object = None) -> T:
        data = self._connection.request(method, path, body, self._token)
        return decode(kind, data, self._connection.url)
