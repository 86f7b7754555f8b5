"""One channel as a process: `python -m trackproof.ports.process FOLDER A`.

FOLDER holds `image`, `keys`, `ports.json` and the channel's store. The process ends on SIGTERM,
SIGINT or SIGHUP. If its standard input is a pipe it also ends when that closes, so that it never
outlives whoever started it.
"""

from __future__ import annotations

import asyncio
import contextlib
import logging
import os
import signal
import stat
import sys
import time
from collections.abc import Callable
from pathlib import Path

from trackproof.channel import shell
from trackproof.channel.image import Image, ImageError
from trackproof.channel.interfaces import Port
from trackproof.channel.step import ENTROPY_SIZE, Channel
from trackproof.link.ticks import MASK
from trackproof.ports.file_store import FileStore
from trackproof.ports.history import History
from trackproof.ports.key_file import read_keys
from trackproof.ports.limited import read_limited
from trackproof.ports.local_line import LocalListener
from trackproof.ports.opener import FILE_NAME, OpenPort, open_port, read_ports

# Linux's monotonic clock stops while the computer is suspended, which would make old data fresh.
_CLOCK = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
_SETTLE_S = 0.2
_STDIN = 0


def clock_ms() -> int:
    return time.clock_gettime_ns(_CLOCK) // 1_000_000 & MASK


def console_name(image: Image, channel: int) -> str:
    return image.text(image.rows("lines")[image.rows("channels")[channel][2]][1])


def run_channel(
    folder: Path,
    letter: str,
    wrap: Callable[[str, Port], Port] = lambda name, port: port,
    each_step: Callable[[], None] = lambda: None,
) -> int:
    """Returns the exit status. `each_step` is called from the channel's own loop, after each step.

    `wrap` is given each line's name and port, and the channel uses what it returns.
    """
    watch_stdin = _stdin_is_a_pipe()
    ports: list[OpenPort] = []
    histories: list[History] = []
    after_step = [each_step]

    class Stepped(Channel):
        def step(self, now_ms: int) -> int:
            wait_ms = super().step(now_ms)
            for history in histories:
                history.serve(now_ms, wait_ms)
            for call in after_step:
                call()
            return wait_ms

    def open_line(name: str, baud: int) -> Port:
        if name not in entries:
            raise ValueError(f"{folder / FILE_NAME}: it lacks {name}, which the image names")
        ports.append(open_port(folder, entries[name]))
        stack.callback(ports[-1].close)
        if name != console_name(image, "AB".index(letter)):
            return wrap(name, ports[-1])
        if isinstance(ports[-1], LocalListener):  # Room for a command to every section, no more.
            ports[-1].read_max = 1024 + 32 * len(image.rows("sections"))
        histories.append(History(ports[-1], image.digest, baud))
        return wrap(name, histories[-1])

    with contextlib.ExitStack() as stack:
        try:
            image = Image(read_limited(folder / "image"))
            keys, entries = read_keys(folder / "keys"), read_ports(folder)
            store, entropy = FileStore(folder / f"store-{letter}"), os.urandom(ENTROPY_SIZE)
            channel = Stepped(image, "AB".index(letter), open_line, store, keys, entropy)
        except ImageError as error:
            return _refuse(f"{folder / 'image'}: {error}")
        except OSError as error:
            return _refuse(f"{error.filename}: {error.strerror}")
        except ValueError as error:
            return _refuse(str(error))
        stack.callback(store.flush)
        if image.rows("links"):
            from trackproof.ports.key_watch import KeyWatch

            watch = KeyWatch(folder, letter, image, channel, keys)
            after_step.append(stack.enter_context(contextlib.closing(watch)).serve)
            watch.start()
        deadline = time.monotonic() + _SETTLE_S
        for port in ports:
            port.settle(deadline - time.monotonic())
        asyncio.run(_serve(channel, watch_stdin))
    return 0


async def _serve(channel: Channel, watch_stdin: bool) -> None:
    def read_stdin() -> None:
        if not os.read(_STDIN, 4096):
            loop.remove_reader(_STDIN)
            task.cancel()

    task = asyncio.create_task(shell.run(channel, clock_ms))
    loop = asyncio.get_running_loop()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, task.cancel)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup.
        loop.add_signal_handler(signal.SIGHUP, task.cancel)
    if watch_stdin:
        loop.add_reader(_STDIN, read_stdin)
    with contextlib.suppress(asyncio.CancelledError):
        await task


def _stdin_is_a_pipe() -> bool:
    try:
        return stat.S_ISFIFO(os.fstat(_STDIN).st_mode)
    except OSError:
        return False


def _refuse(why: str) -> int:
    print(why, file=sys.stderr)
    return 2


def main(arguments: list[str]) -> int:
    if len(arguments) != 2 or arguments[1] not in ("A", "B"):
        return _refuse(str(__doc__))
    logging.basicConfig(format="%(message)s")
    return run_channel(Path(arguments[0]), arguments[1])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
