"""`python -m tests.benchmarks.independence [TRAINS]`: the contact, while the supervisor suffers.

Real processes on the siding site. As root the state folder is on a small disk of its own, which
is really filled; otherwise a limit on the supervisor's files stands in for that.
"""

import asyncio
import contextlib
import os
import random
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.firmware.service.bungalow import Bungalow
from tests.system.attended import Attended


async def measure(unit, trains):
    """The median and the worst reaction in ms, and the openings that no train caused."""
    first, times_ms, phase = len(unit.moves), [], random.Random(0)
    for _ in range(trains):
        await asyncio.sleep(phase.uniform(0, 0.05))
        times_ms.append(await unit.train() / 1000)
    unwanted = sum(not closed for _, closed in unit.moves[first:]) - trains
    return statistics.median(times_ms), max(times_ms), unwanted


def show(name, figures, alone, lost=""):
    median, worst, unwanted = figures
    print(f"{name:20}{median:7.0f}{median / alone[0]:7.2f}{worst:7.0f}{unwanted:10}{lost:>6}")


@contextlib.asynccontextmanager
async def filled(folder):
    with (folder / "ballast").open("wb", buffering=0) as file, contextlib.suppress(OSError):
        while file.write(bytes(1 << 20)):
            await asyncio.sleep(0)
    assert os.statvfs(folder).f_bavail == 0
    yield
    (folder / "ballast").unlink()


def own_disk(stack, folder):
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=200m", "none", folder]
    if os.geteuid() or subprocess.run(mount).returncode:
        return False
    stack.callback(subprocess.run, ["umount", "--lazy", folder])
    return True


async def main(trains):
    async with contextlib.AsyncExitStack() as stack:
        bungalow = Bungalow(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        mounted = own_disk(stack, bungalow.state.root)
        unit = Attended(bungalow, stack)
        hardships = {"all well": contextlib.nullcontext, **unit.hardships()}
        if mounted:
            hardships["disk full"] = lambda: filled(bungalow.state.root)
        await unit.power_up()
        await unit.supervise()
        await unit.logs_trains(0)
        print(f"{trains} trains each; the disk is {'really filled' if mounted else 'limited'}")
        print(f"{'':20} median  ratio  worst  unwanted  lost")
        await unit.supervisor.end(15)
        alone = await measure(unit, trains)
        show("no supervisor", alone, alone)
        await unit.supervise()
        for done, (name, hardship) in enumerate(hardships.items(), 1):
            await unit.logs_trains(done * trains)
            before = unit.entries()
            async with hardship():
                figures = await measure(unit, trains)
            await unit.logs_trains((done + 1) * trains)
            kept = {entry.hash for entry in unit.entries()}
            show(name, figures, alone, sum(entry.hash not in kept for entry in before))


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1]) if sys.argv[1:] else 40))
