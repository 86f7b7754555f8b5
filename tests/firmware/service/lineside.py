"""Real `trackproof` processes, and the twins of the boards that they work."""

import asyncio
import re
import subprocess
import time

from tests.support import program
from trackproof.service import locks
from trackproof_hil.rigs.live_lines import serve_lines
from trackproof_hil.rigs.terminals import RealTime
from trackproof_profiles.design import load_design
from trackproof_profiles.wiring.model import SERIAL
from trackproof_sim.world import World


async def until(condition, tell=lambda: ""):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline, tell()
        await asyncio.sleep(0.02)
    return value


class Run:
    def __init__(self, bungalow, log, words, **options):
        self._log = log
        with log.open("wb") as file:
            words = [program("trackproof"), *bungalow.words(*words)]
            self.process = subprocess.Popen(words, **{"stdout": file, "stderr": file} | options)

    def text(self):
        return self._log.read_text()

    async def says(self, pattern):
        return await until(lambda: re.search(pattern, self.text()), self.text)

    async def shows(self, **wanted):
        """Until the latest line of each section, given as `_2AT`, begins like this."""

        def now():
            lines = re.findall(r"^\S+  (51T|SAT|2AT)  (.*)", self.text(), re.M)
            latest = {f"_{name}": " ".join(state.split()) for name, state in lines}
            return all(latest.get(name, "").startswith(state) for name, state in wanted.items())

        await until(now, self.text)

    async def end(self, number=None):
        if number:
            self.process.send_signal(number)
        await until(lambda: self.process.poll() is not None, self.text)
        return self.process.returncode


class Lineside:
    def __init__(self, bungalow, stack):
        self._bungalow, self._stack, self._runs = bungalow, stack, 0
        self.sent = {}

    async def build(self, shadow=False):
        design = load_design(self._bungalow.site, self._bungalow.wiring, shadow)
        self.world = World(design, 0, wire_time=False)
        self.time = RealTime(self.world.scheduler, 3600_000_000)
        self._stack.callback(self.time.stop)
        lines = [line for line in design.units[0].wiring.lines() if line.kind == SERIAL]
        devices = self._bungalow.devices
        self.ends = await serve_lines(self._stack, self.time, self.world, 0, devices, lines)
        for name, end in self.ends.items():
            end.tap = self.sent.setdefault(name, []).append
        self.time.start()

    def run(self, *words, **options):
        return self.start("run", *words, **options)

    def start(self, *words, **options):
        self._runs += 1
        log = self._bungalow.site.with_name(f"run {self._runs}.log")
        run = Run(self._bungalow, log, words, **options)
        self._stack.callback(run.process.wait)
        self._stack.callback(run.process.kill)
        return run

    async def contact(self, section, closed):
        await until(lambda: self.world.contact_closed(section) == closed)

    async def commanded_off(self):
        """The last request that each relay board got set all its coils off."""
        await until(lambda: all(locks.holder(self._bungalow.state, c) is None for c in (0, 1)))
        for name in ("A-relays", "B-relays"):
            last = rb"\x01\x0f\x00\x10\x00\x03\x01\x00..\Z"
            await until(lambda n=name, last=last: re.search(last, b"".join(self.sent[n]), re.S))
        await self.contact("2AT", False)
