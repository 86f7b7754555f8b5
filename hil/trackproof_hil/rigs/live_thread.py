"""A real-time rig on a thread of its own, so that it keeps time whatever its caller does."""

from __future__ import annotations

import asyncio
import contextlib
import signal
import sys
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from trackproof_hil.rigs import T
from trackproof_hil.rigs.live import unusable
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.terminals import RealTime, run_finely

# After each system call the rig may wait this long for a busy caller. Python's own is 5 ms.
_SWITCH_S = 0.00002


class _Ending:
    """Holds back a signal that would end the process outright, until the rig has cleared away."""

    def __init__(self) -> None:
        self._held = 0
        self._cleared = False
        self._stop: Callable[[], object] = lambda: None
        self._taken: list[int] = []
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGTERM, signal.SIGHUP):
                if signal.getsignal(number) == signal.SIG_DFL:
                    signal.signal(number, self._handle)
                    self._taken.append(number)

    def stop_by(self, stop: Callable[[], object]) -> None:
        self._stop = stop
        if self._held:
            stop()

    def cleared_away(self) -> None:
        self._cleared = True
        if self._held:  # Only the main thread may give a signal its old meaning back.
            signal.pthread_kill(threading.main_thread().ident or 0, self._held)

    def restore(self) -> None:
        while self._taken and threading.current_thread() is threading.main_thread():
            number = self._taken.pop()
            if signal.getsignal(number) == self._handle:
                signal.signal(number, signal.SIG_DFL)

    def _handle(self, number: int, _frame: object) -> None:
        self._held = number
        with contextlib.suppress(RuntimeError):  # The loop has closed.
            self._stop()
        if self._cleared:
            self.restore()
            signal.raise_signal(number)


class LiveRun:
    def __init__(
        self, stage: Stage, end_us: int, serve: Callable[[RealTime], Awaitable[None]]
    ) -> None:
        """`serve` starts the time, keeps the rig going until that ends, and clears away."""
        self._serve_rig = serve
        self._scheduler = stage.world.scheduler
        self._clock: Future[tuple[asyncio.AbstractEventLoop, RealTime]] = Future()
        self._over: Future[None] = Future()  # Once all is cleared away.
        self._began: Future[None] = Future()
        self._ending = _Ending()
        self._thread = threading.Thread(target=self._main, args=[end_us], daemon=True)
        self._thread.start()
        try:
            self._wait(self._began)
        except BaseException:
            self.close()
            raise

    def call(self, action: Callable[[], T]) -> T:
        done: Future[T] = Future()

        def act(time: RealTime) -> None:
            time.catch_up()
            if time.running:
                try:
                    done.set_result(action())
                except Exception as error:
                    done.set_exception(error)
                time.catch_up()

        self._post(act)
        self._wait(done)
        return done.result() if done.done() else action()  # The world has come to rest.

    def wait_until(self, time_us: int) -> None:
        reached: Future[None] = Future()
        self.call(lambda: self._scheduler.at(time_us, reached.set_result, None))
        self._wait(reached)

    def close(self) -> None:
        self._post(RealTime.stop)
        self._thread.join()
        self._ending.restore()

    def _post(self, action: Callable[[RealTime], None]) -> None:
        either: list[Future[Any]] = [self._clock, self._over]
        wait(either, return_when=FIRST_COMPLETED)
        if self._clock.done():
            loop, time = self._clock.result()
            with contextlib.suppress(RuntimeError):  # The loop has closed.
                loop.call_soon_threadsafe(action, time)

    def _wait(self, future: Future[Any]) -> None:
        wait([future, self._over], return_when=FIRST_COMPLETED)
        if not future.done():
            self._over.result()

    def _main(self, end_us: int) -> None:
        switch_s = sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_S)
        try:
            try:
                run_finely(self._serve(end_us))
            finally:
                self._ending.cleared_away()
        except BaseException as error:
            self._over.set_exception(unusable(error) if isinstance(error, OSError) else error)
        else:
            self._over.set_result(None)
        finally:
            sys.setswitchinterval(switch_s)

    async def _serve(self, end_us: int) -> None:
        time = RealTime(self._scheduler, end_us)
        self._clock.set_result((asyncio.get_running_loop(), time))
        time.began.add_done_callback(lambda _: self._began.set_result(None))
        loop = asyncio.get_running_loop()
        self._ending.stop_by(lambda: loop.call_soon_threadsafe(time.stop))
        await self._serve_rig(time)
