"""Puts each change of the accounts in the log once, even one made while the supervisor was down."""

from __future__ import annotations

import json
from datetime import UTC, datetime
from typing import Any

from trackproof.supervisor import events
from trackproof.supervisor.accounts.records import Change, Contents, digest
from trackproof.supervisor.accounts.store import Accounts
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.core import Supervisor

_SAID = {
    "added": "account added, as {role}",
    "password": "password set, as {role}",
    "token": "read-only token made",
    "removed": "account removed",
}


class History:
    """Joins itself to the supervisor. Someone else must refresh the accounts."""

    def __init__(self, supervisor: Supervisor, accounts: Accounts) -> None:
        self._supervisor = supervisor
        self._accounts = accounts
        self._seen: Contents | None = None
        earlier = supervisor.memos.get("accounts")
        memo = earlier() if earlier else supervisor.journal.memo().get("accounts")
        self._memo: dict[str, Any] = memo or _memo(Contents())
        self._backlog = accounts.contents.changes  # From before this start.
        supervisor.memos["accounts"] = lambda: self._memo
        supervisor.on_tick.append(self._tick)

    def close(self) -> None:
        self._supervisor.on_tick.remove(self._tick)

    def _tick(self, now: Stamp) -> None:
        contents = self._accounts.contents  # Before the trouble, which another thread sets first.
        if trouble := self._accounts.trouble:
            self._supervisor.troubles["accounts"] = trouble
            return
        self._supervisor.troubles.pop("accounts", None)
        if contents is self._seen:
            return
        old, new = self._memo, _memo(contents)
        self._seen, self._memo = contents, new
        same_file = old["file"] == new["file"]
        logged = old["change"] if same_file else 0
        fresh = [each for each in contents.changes if each.number > logged]
        explained = bool(fresh) and (same_file or not old["change"])
        if old["accounts"] != new["accounts"] and not explained:
            self._say("the accounts file was edited, replaced or deleted", "edited")
        if fresh and (lost := fresh[0].number - logged - 1):
            self._say(f"{lost:,} earlier changes of the accounts are no longer known", "lost")
        for change in fresh:
            self._record(change)
        self._backlog = []

    def _say(self, text: str, action: str) -> None:
        self._supervisor.record(events.ACCESS, "", text, {"action": action})

    def _record(self, change: Change) -> None:
        text = _SAID[change.action].format(role=change.role)
        if change in self._backlog:
            when = datetime.fromtimestamp(change.time_ms // 1000, UTC)
            text += f", at {when:%Y-%m-%d %H:%M:%S} UTC, while the supervisor was stopped"
        data = {
            "action": change.action,
            "role": change.role,
            "address": change.address,
            "made_ms": change.time_ms,
        }
        self._supervisor.record(events.ACCESS, change.name, text, data, change.who)


def _memo(contents: Contents) -> dict[str, Any]:
    accounts = json.dumps([each.model_dump() for each in contents.accounts])
    return {
        "file": digest(contents.seed.encode())[:16],
        "change": contents.changes[-1].number if contents.changes else 0,
        "accounts": digest(accounts.encode())[:16],
    }
