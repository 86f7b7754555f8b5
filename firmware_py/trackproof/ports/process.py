"""One channel as a process: `python -m trackproof.ports.process FOLDER A`.

FOLDER holds `image`, `keys`, the channel's store, and under `lines` a link to the device of each
line that the image names. The process ends on SIGTERM or SIGINT, or when its standard input
closes, so that it never outlives whoever started it.
"""

from __future__ import annotations

import asyncio
import contextlib
import os
import signal
import sys
import time
from pathlib import Path

from trackproof.channel import shell
from trackproof.channel.image import Image, ImageError
from trackproof.channel.step import ENTROPY_SIZE, Channel
from trackproof.link.ticks import MASK
from trackproof.ports.file_store import FileStore
from trackproof.ports.key_file import read_keys
from trackproof.ports.serial_line import SerialLine

# Linux's monotonic clock stops while the computer is suspended, which would make old data fresh.
_CLOCK = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


def clock_ms() -> int:
    return time.clock_gettime_ns(_CLOCK) // 1_000_000 & MASK


async def _serve(channel: Channel) -> None:
    task = asyncio.create_task(shell.run(channel, clock_ms))
    loop = asyncio.get_running_loop()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, task.cancel)
    with contextlib.suppress(PermissionError):  # A file, such as /dev/null, never closes.
        loop.add_reader(sys.stdin.fileno(), task.cancel)
    with contextlib.suppress(asyncio.CancelledError):
        await task


def main(arguments: list[str]) -> int:
    if len(arguments) != 2 or arguments[1] not in ("A", "B"):
        print(__doc__, file=sys.stderr)
        return 2
    folder, letter = Path(arguments[0]), arguments[1]
    try:
        channel = Channel(
            Image((folder / "image").read_bytes()),
            "AB".index(letter),
            lambda name, baud: SerialLine(str(folder / "lines" / name), baud),
            FileStore(folder / f"store-{letter}"),
            read_keys(folder / "keys"),
            os.urandom(ENTROPY_SIZE),
        )
    except ImageError as error:
        print(f"{folder / 'image'}: {error}", file=sys.stderr)
        return 2
    except (OSError, ValueError) as error:
        print(error, file=sys.stderr)
        return 2
    asyncio.run(_serve(channel))
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
