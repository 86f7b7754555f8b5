"""Runs slow reads in a few threads of their own. Commands use no thread, so they never queue."""

from __future__ import annotations

import asyncio
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from trackproof.panel.answers import RefusedError

THREADS = 2
WAITING_MAX = 300  # For each account. Every panel may ask at once, when an event comes.

T = TypeVar("T")


class Queries:
    """An account's run one at a time, so its slowest search leaves a thread for the others."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(THREADS, "query")
        self._free = asyncio.Semaphore(THREADS)
        self._turns: dict[str, asyncio.Lock] = {}
        self._waiting = Counter[str]()

    async def run(self, account: str, work: Callable[[], T]) -> T:
        if self._waiting[account] >= WAITING_MAX:
            raise RefusedError(503, "this account has too many queries waiting; try again", 1)
        self._waiting[account] += 1
        try:
            async with self._turns.setdefault(account, asyncio.Lock()), self._free:
                return await asyncio.get_running_loop().run_in_executor(self._pool, work)
        finally:
            self._waiting[account] -= 1
            if not self._waiting[account]:
                del self._waiting[account], self._turns[account]
