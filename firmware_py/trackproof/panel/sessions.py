"""Who is signed in. It is all in memory, so a restart signs everyone out."""

from __future__ import annotations

import math
import secrets
from dataclasses import dataclass

from trackproof.supervisor.accounts.records import VIEWER, Account, Role, digest
from trackproof.supervisor.accounts.store import Accounts

PER_ACCOUNT_MAX = 256
VIEWER_LIFE_S = 30 * 86_400


@dataclass(eq=False)
class Session:
    name: str
    role: Role
    account: Account | None  # As it was at the sign-in. A visitor has none.
    ends: float = math.inf
    used: float = 0
    hashes: tuple[str, ...] = ()  # Of its token and its cookie. A read-only token has none.


class Sessions:
    def __init__(self, accounts: Accounts, life_s: float) -> None:
        self._accounts = accounts
        self._life_s = life_s
        self._by_name: dict[str, list[Session]] = {}
        # A cookie goes to every port of a host, so it must never do as a token.
        self._by_token: dict[str, Session] = {}
        self._by_cookie: dict[str, Session] = {}

    def __len__(self) -> int:
        return len(self._by_token)

    def open(
        self, name: str, role: Role, account: Account | None, now: float
    ) -> tuple[Session, str, str]:
        """With its token and its cookie. An account's sessions can push out only its own."""
        if len(own := self._by_name.get(name, [])) >= PER_ACCOUNT_MAX:
            self.end(min(own, key=lambda each: each.used))
        token, cookie = secrets.token_urlsafe(32), secrets.token_urlsafe(32)
        ends = now + (VIEWER_LIFE_S if role == VIEWER else self._life_s)
        session = Session(name, role, account, ends, now, (_hash(token), _hash(cookie)))
        self._by_name.setdefault(name, []).append(session)
        self._by_token[_hash(token)] = self._by_cookie[_hash(cookie)] = session
        return session, token, cookie

    def by_token(self, token: str, now: float) -> Session | None:
        if account := self._accounts.find_token(token):
            return Session(account.name, VIEWER, account)
        session = self._by_token.get(_hash(token))
        return session if session and self.use(session, now) else None

    def by_cookie(self, cookie: str, now: float) -> Session | None:
        session = self._by_cookie.get(_hash(cookie))
        return session if session and self.use(session, now) else None

    def use(self, session: Session, now: float) -> bool:
        """Whether it still holds."""
        session.used = now
        return self._holds(session, now)

    def end(self, session: Session) -> None:
        session.ends = -math.inf
        if session.hashes and session.hashes[0] in self._by_token:
            del self._by_token[session.hashes[0]], self._by_cookie[session.hashes[1]]
            self._by_name[session.name].remove(session)
            if not self._by_name[session.name]:
                del self._by_name[session.name]

    def sweep(self, now: float) -> None:
        """While the accounts can't be read, sessions are only suspended."""
        for session in list(self._by_token.values()):
            if now >= session.ends or not (self._holds(session, now) or self._accounts.trouble):
                self.end(session)

    def _holds(self, session: Session, now: float) -> bool:
        if now >= session.ends:
            return False
        if session.account is None:
            return True
        current = self._accounts.find(session.name)
        if current is not session.account and current == session.account:
            session.account = current  # The next look is then quick.
        return current is session.account


def _hash(secret: str) -> str:
    return digest(secret.encode(errors="replace"))
