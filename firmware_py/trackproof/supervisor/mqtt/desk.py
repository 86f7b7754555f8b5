"""Takes requests and signatures from the broker, for the same relay that HTTP uses."""

from __future__ import annotations

import asyncio
import contextlib
import json
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from trackproof.supervisor import orders
from trackproof.supervisor.accounts.store import Accounts
from trackproof.supervisor.core import Supervisor
from trackproof.supervisor.mqtt import topics
from trackproof.supervisor.mqtt.connection import Connection, Message
from trackproof.supervisor.mqtt.guards import Allowance, Tickets
from trackproof.supervisor.mqtt.refusals import RefusalLog
from trackproof.supervisor.mqtt.settings import MqttSettings
from trackproof.supervisor.mqtt.topics import Tree
from trackproof.supervisor.orders import Asker, Order, OrderError, Signature

REPLIES_MAX = 200  # Refusals that wait to be sent. A flood's others go unanswered.
BURST, PERIOD_MS = 30, 10_000  # Of sections, for each account.
_TICKET_BEATS = 3
_ID_MAX = 64
_REFRESH_S = 1.0
_DETAILS = {
    "account": "this account may not give commands by MQTT",
    "retained": "it was published as a retained message",
    "repeated": "it has been seen before",
    "late": "its ticket is too old, or isn't this unit's; take one from the latest status",
    "duplicate": "another unit publishes under this name",
    "too_many": "this account has asked for too much; wait a minute",
}


class _Body(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")
    id: Annotated[str, Field(min_length=1, max_length=_ID_MAX)]


class _Request(_Body):
    ticket: str
    command: str
    sections: list[str]
    why: str


class _Signed(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")
    section: str
    channel: str
    signature: str


class _Signatures(_Body):
    order: str
    signatures: list[_Signed]


_BodyT = TypeVar("_BodyT", bound=_Body)


class _RefusedError(Exception):
    def __init__(self, word: str, detail: str = "") -> None:
        self.word, self.detail = word, detail or _DETAILS[word]


class Desk:
    def __init__(
        self, supervisor: Supervisor, accounts: Accounts, settings: MqttSettings, tree: Tree
    ) -> None:
        self._supervisor = supervisor
        self._accounts = accounts
        self._settings = settings
        self._tree = tree
        self._allowances = {name: Allowance(BURST, PERIOD_MS) for name in settings.command_accounts}
        self.refusals = RefusalLog(supervisor)
        self._is_duplicate: Callable[[], bool] = bool
        self._forget()

    def open(self, is_duplicate: Callable[[], bool]) -> None:
        """For a new connection, on which nothing from an earlier one holds."""
        self._is_duplicate = is_duplicate
        self._forget()

    def ticket(self) -> str:
        return self._tickets.current(self._now_ms())

    async def subscribe(self, connection: Connection) -> None:
        for step in (topics.SIGNATURES, topics.REQUEST):
            topic = self._tree.topic(topics.COMMANDS, "+", step)
            await connection.subscribe(topic, as_published=True)

    async def answer(self, connection: Connection) -> None:
        while True:
            await connection.tell(await self._replies.get())

    async def watch_accounts(self) -> None:
        while True:
            await asyncio.sleep(_REFRESH_S)
            await asyncio.to_thread(self._accounts.refresh)

    def take(self, level: str, step: str, message: Message) -> None:
        if not message.payload:  # Someone is clearing a retained one away.
            return
        name, data = topics.name_of(level), _json(message.payload)
        try:
            if name is None or name not in self._allowances:
                raise _RefusedError("account")
            if step == topics.REQUEST:
                self._request(name, _read(_Request, data), message.retain)
            else:
                self._sign(name, _read(_Signatures, data), message.retain)
        except OrderError as error:
            self._refuse(level, name, data, _RefusedError("invalid", str(error)))
        except _RefusedError as refusal:
            self._refuse(level, name, data, refusal)

    def _forget(self) -> None:
        beat_ms = self._settings.heartbeat_s * 1000
        self._tickets = Tickets(beat_ms, (_TICKET_BEATS + 1) * beat_ms)
        self._replies: asyncio.Queue[Message] = asyncio.Queue()
        self._unsigned: dict[tuple[str, str], Order] = {}  # By account and the order's id.

    def _now_ms(self) -> int:
        return self._supervisor.clock.now().uptime_ms

    def _asker(self, name: str) -> Asker:
        account = self._accounts.find(name)
        if not account or account.name != name:  # A broker's access list minds the case.
            raise _RefusedError("account")
        return Asker(account.name, account.role, "mqtt")

    def _request(self, name: str, body: _Request, retained: bool) -> None:
        # It is spent whatever comes of it, so that no copy can do better later.
        spent = self._tickets.spend(body.ticket, name, body.id, self._now_ms())
        if retained or spent:
            raise _RefusedError("retained" if retained else spent)
        if self._is_duplicate():
            raise _RefusedError("duplicate")
        known = self._supervisor.plant.numbers.keys() & body.sections
        if not self._allowances[name].take(self._now_ms(), max(1, len(known))):
            raise _RefusedError("too_many")
        order = self._supervisor.commands.ask(
            self._asker(name), body.command, body.sections, body.why
        )
        order.watchers.append(partial(self._report, order, body.id, self._unsigned))
        order.watchers[-1]()

    def _sign(self, name: str, body: _Signatures, retained: bool) -> None:
        order = self._unsigned.pop((name, body.order), None)
        if retained:
            raise _RefusedError("retained")
        if not order:
            detail = "no such request awaits your signatures: it is used, or too old"
            raise _RefusedError("repeated", detail)
        signatures = [Signature(**each.model_dump()) for each in body.signatures]
        self._supervisor.commands.sign(order.id, self._asker(name), signatures)

    def _report(self, order: Order, id: str, unsigned: dict[tuple[str, str], Order]) -> None:
        """`unsigned` is that of the connection on which the request came."""
        if order.phase == orders.SIGNING:
            unsigned[order.asker.name, order.id] = order
        elif order.phase == orders.ENDED:
            unsigned.pop((order.asker.name, order.id), None)
        else:
            return
        challenges, outcomes = map(asdict, order.challenges()), map(asdict, order.outcomes())
        reply = {"id": id, "order": order.id, "challenges": list(challenges)}
        reply["outcomes"] = list(outcomes)
        self._reply(topics.level(order.asker.name), reply, 2 * REPLIES_MAX)

    def _refuse(self, level: str, name: str | None, data: Any, refusal: _RefusedError) -> None:
        self.refusals.add(level if name is None else name, refusal.word, refusal.detail)
        id = data.get("id") if isinstance(data, dict) else None
        id = id if isinstance(id, str) and len(id) <= _ID_MAX else None
        reply = {"id": id, "refused": refusal.word, "detail": refusal.detail}
        self._reply(level, reply, REPLIES_MAX)

    def _reply(self, level: str, reply: dict[str, Any], room: int) -> None:
        if self._replies.qsize() < room:
            topic = self._tree.topic(topics.COMMANDS, level, topics.REPLY)
            self._replies.put_nowait(Message(topic, topics.encode(reply)))


def _json(payload: bytes) -> Any:
    with contextlib.suppress(ValueError, RecursionError):
        return json.loads(payload)
    return None


def _read(model: type[_BodyT], data: Any) -> _BodyT:
    if not isinstance(data, dict):
        raise _RefusedError("invalid", "it must be a JSON object")
    try:
        return model.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))[:80]
        raise _RefusedError("invalid", f"{place}: {first['msg'].lower()}") from None
