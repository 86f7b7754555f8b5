"""Joins the simulation to the real log, alarms and panel, and runs them until it is stopped."""

from __future__ import annotations

import asyncio
import secrets
import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi import FastAPI

from trackproof.panel.app import make_app
from trackproof.panel.server import Server
from trackproof.supervisor.accounts.store import Accounts
from trackproof.supervisor.alarms.keeper import Alarms
from trackproof.supervisor.alarms.settings import AlarmSettings
from trackproof.supervisor.cards.keeper import Cards
from trackproof.supervisor.log.reader import LogReader
from trackproof.supervisor.log.settings import LogSettings
from trackproof.supervisor.log.writer import Log
from trackproof.supervisor.panel_settings import PanelSettings
from trackproof_hil.serve.analogue import simulated_cards
from trackproof_hil.serve.api import extension
from trackproof_hil.serve.pace import OPENING_MS, Pace, wall_ms
from trackproof_hil.serve.simulation import Simulation
from trackproof_profiles.design import Design

_LOG = LogSettings(max_mb=20, keep_free_mb=1)
_STOPS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


class Served:
    """Each unit has a panel and a log of its own, in `folder`. The one shown first has `port`."""

    def __init__(self, design: Design, folder: Path, port: int) -> None:
        names = ["", *(f"-{number}" for number in range(1, len(design.units)))]
        paths = [folder / f"events{name}.sqlite" for name in names]
        self._logs = [Log(path, _LOG) for path in paths]
        seed = secrets.randbits(128)
        self.simulation = simulation = Simulation(design, self._logs, wall_ms() - OPENING_MS, seed)
        self.pace = Pace(simulation)
        self._ports: list[int] = []
        self._cards: list[Cards] = []
        self._panels: list[tuple[FastAPI, PanelSettings]] = []
        for unit, (name, supervisor) in enumerate(
            zip(names, simulation.stations.supervisors, strict=True)
        ):
            Alarms(supervisor, AlarmSettings.model_validate({}))
            cards = simulated_cards(
                simulation.stage.world, supervisor, folder / f"cards{name}.sqlite"
            )
            self._cards.append(cards)
            settings = PanelSettings(listen="127.0.0.1", port=port * (unit == simulation.first))
            app = make_app(
                supervisor,
                LogReader(paths[unit]),
                Accounts(folder / f"accounts{name}.json"),
                settings,
                extension(simulation, self.pace, unit, self._ports),
                cards,
            )
            self._panels.append((app, settings))
        self.app, self.settings = self._panels[simulation.first]

    async def run(self, announce: Callable[[str], None]) -> None:
        """Until it is cancelled. `announce` is given the URL."""
        with ExitStack() as stack:
            servers = [stack.enter_context(closing(Server(*each, None))) for each in self._panels]
            self._ports[:] = (server.port for server in servers)
            announce(servers[self.simulation.first].url)
            await self.pace.hurry_opening()
            async with asyncio.TaskGroup() as tasks:
                for server in servers:
                    tasks.create_task(server.run())
                tasks.create_task(self.pace.run())

    def close(self) -> None:
        for cards, log in zip(self._cards, self._logs, strict=True):
            cards.close()
            log.close()


async def serve(design: Design, port: int, announce: Callable[[str], None]) -> None:
    """Raises ServiceError if the port can't be had."""
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    with (
        _on_stop(lambda: loop.call_soon_threadsafe(stop.set)),
        TemporaryDirectory(prefix="trackproof-serve-", ignore_cleanup_errors=True) as folder,
        closing(Served(design, Path(folder), port)) as served,
    ):
        running, stopping = (asyncio.create_task(c) for c in (served.run(announce), stop.wait()))
        await asyncio.wait([running, stopping], return_when=asyncio.FIRST_COMPLETED)
        running.cancel()
        await asyncio.wait([running])
        if not running.cancelled():
            running.result()


@contextmanager
def _on_stop(stop: Callable[[], object]) -> Iterator[None]:
    """The loop's own signal handlers exist only on Unix."""
    numbers = [getattr(signal, name) for name in _STOPS if hasattr(signal, name)]
    heeded = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, lambda *_: stop()) for number in heeded}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
