"""A socket in the supervisor's folder that gives the present state to whoever may open it.

It only tells, and reads nothing. Each answer is made when it is asked for, so none can be stale.
"""

from __future__ import annotations

import asyncio
import contextlib
import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from trackproof.ports import local_line

if TYPE_CHECKING:
    from trackproof.supervisor.core import Supervisor
    from trackproof.supervisor.home import Home

FORMAT = 1
WAIT_S = 5.0
_PART = "status"
_RETRY_S = 10.0
_REST_S = 0.05


def window_path(home: Home) -> Path:
    return home.path / "status.socket"


class Window:
    def __init__(self, supervisor: Supervisor, home: Home, url: str) -> None:
        """`url` is where this computer finds the panel, which the settings may not say."""
        self._supervisor = supervisor
        self._path = window_path(home)
        self._url = url

    async def run(self) -> None:
        """For ever. Callers are served one at a time, so that they can't crowd out the rest."""
        while True:
            try:
                await self._serve()
            except OSError as error:
                self._supervisor.troubles[_PART] = f"{self._path}: {error.strerror or error}"
            await asyncio.sleep(_RETRY_S)

    async def _serve(self) -> None:
        loop = asyncio.get_running_loop()
        with await asyncio.to_thread(local_line.listen, self._path) as listener:
            self._supervisor.troubles.pop(_PART, None)
            while True:
                caller, _ = await loop.sock_accept(listener)
                logic = self._supervisor.logic_reading()
                told = {"format": FORMAT, "url": self._url, "logic": logic and asdict(logic)}
                answer = json.dumps({**told, "state": asdict(self._supervisor.state())})
                with caller, contextlib.suppress(OSError):
                    async with asyncio.timeout(WAIT_S / 2):
                        await loop.sock_sendall(caller, answer.encode())
                await asyncio.sleep(_REST_S)
