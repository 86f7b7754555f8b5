"""The live rig on a thread of its own, so that it keeps time whatever its caller does."""

from __future__ import annotations

import asyncio
import contextlib
import gc
import sys
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from trackproof_hil.rigs import T
from trackproof_hil.rigs.live import serve, unusable
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.terminals import RealTime

# After each system call the rig may wait this long for a busy caller. Python's own is 5 ms.
_SWITCH_S = 0.00002


class LiveRun:
    def __init__(self, stage: Stage, end_us: int) -> None:
        self._stage = stage
        self._scheduler = stage.world.scheduler
        self._clock: Future[tuple[asyncio.AbstractEventLoop, RealTime]] = Future()
        self._over: Future[None] = Future()  # Once all is cleared away.
        began: Future[None] = Future()
        self._scheduler.at(0, began.set_result, None)
        self._thread = threading.Thread(target=self._main, args=[end_us], daemon=True)
        self._thread.start()
        try:
            self._wait(began)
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
        gc.freeze()  # A search of all that a large test session holds would stall the rig.
        try:
            asyncio.run(self._serve(end_us))
        except BaseException as error:
            self._over.set_exception(unusable(error) if isinstance(error, OSError) else error)
        else:
            self._over.set_result(None)
        finally:
            gc.unfreeze()
            sys.setswitchinterval(switch_s)

    async def _serve(self, end_us: int) -> None:
        time = RealTime(self._scheduler, end_us)
        self._clock.set_result((asyncio.get_running_loop(), time))
        await serve(self._stage, time)
