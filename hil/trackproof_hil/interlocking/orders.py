"""Lines of standard input, read as commands. A name is the rest of its line, so needs no quotes."""

from __future__ import annotations

import contextlib
import queue
import threading
from dataclasses import dataclass
from typing import IO

from trackproof.link.rasta.pdu import MAX_MESSAGE
from trackproof.link.sci.words import OCCUPANCIES, PASSINGS
from trackproof_profiles.files.document import unknown
from trackproof_sim.interlocking import COMMANDS, State

LINE_MAX = 4096
_SLEEP_MAX_S = 86_400
_BARE = ("close", "open", "release", "disconnect", "restart", "show", "help", "quit")
_VERBS = (*COMMANDS, *_BARE, "expect", "sleep", "send")
ANSWERS = ("rejected", "sweep-failed")
BELIEFS = {word.replace(" ", "-"): word for word in (*OCCUPANCIES.values(), *PASSINGS.values())}
_OF_A_NAME = (*BELIEFS, "unknown", *ANSWERS)
_STATES = tuple(state.value for state in State)

HELP = (
    ("fc-u, fc-c, fc-p, fc-p-a NAME", "force a section to clear"),
    ("acknowledge, cancel NAME", "end an FC-P-A after its sweep; call off a sweep"),
    ("drfc, filling NAME", "lift the restriction on FC-C; ask for the axle count"),
    ("close, release, open", "close the PDI; release it for maintenance; start it again"),
    ("disconnect, restart", "end RaSTA in good order, or as a power cut would, and reconnect"),
    ("send HEX", "send any bytes as a telegram"),
    ("expect WHAT NAME", f"wait for: {', '.join(_OF_A_NAME)}"),
    ("expect STATE", f"wait for: {', '.join(_STATES)}"),
    ("sleep SECONDS, show, quit", "wait; print what is believed; end"),
)


class OrderError(ValueError):
    pass


@dataclass(frozen=True)
class Order:
    verb: str
    name: str = ""
    what: str = ""  # That is expected.
    sleep_ms: int = 0
    message: bytes = b""


def _first_word(text: str) -> tuple[str, str]:
    first, *rest = text.split(None, 1) or [""]
    return first.lower(), "".join(rest)


def parse_order(line: bytes) -> Order | None:
    """None for a blank line or a comment. Raises OrderError."""
    if len(line) > LINE_MAX:
        raise OrderError(f"the line is longer than {LINE_MAX} bytes")
    verb, rest = _first_word(line.decode("utf-8-sig", "replace").strip())
    if not verb or verb.startswith("#"):
        return None
    if verb not in _VERBS:
        raise OrderError(unknown("command", verb, _VERBS))
    if verb in _BARE:
        if rest:
            raise OrderError(f"{verb} takes nothing after it")
        return Order(verb)
    if verb == "expect":
        return _expectation(*_first_word(rest))
    if verb == "sleep":
        with contextlib.suppress(ValueError):
            if 0 <= (seconds := float(rest)) <= _SLEEP_MAX_S:
                return Order(verb, sleep_ms=round(seconds * 1000))
        raise OrderError(f"sleep takes a number of seconds, up to {_SLEEP_MAX_S:,}")
    if verb == "send":
        with contextlib.suppress(ValueError):
            if 0 < len(message := bytes.fromhex(rest)) <= MAX_MESSAGE:
                return Order(verb, message=message)
        raise OrderError(f"send takes from 1 to {MAX_MESSAGE} bytes, in hex")
    if not rest:
        raise OrderError(f"{verb} needs a section's name")
    return Order(verb, rest)


def _expectation(what: str, name: str) -> Order:
    if not what:
        raise OrderError("say what to expect, as in `expect vacant 1T` or `expect established`")
    if what not in (*_OF_A_NAME, *_STATES):
        raise OrderError(unknown("state", what, (*_OF_A_NAME, *_STATES)))
    if what in _STATES and name:
        raise OrderError(f"{what} is a state of the connection, so it takes no name")
    if what in _OF_A_NAME and not name:
        raise OrderError(f"expect {what} needs a name")
    return Order("expect", name, what)


def read_lines(stream: IO[bytes]) -> queue.Queue[bytes | None]:
    """A thread fills the queue. An empty line of bytes is the end, and None a failure to read."""
    lines: queue.Queue[bytes | None] = queue.Queue(100)

    def read() -> None:
        try:
            while line := stream.readline(LINE_MAX + 1):
                lines.put(line)
                while len(line) > LINE_MAX and not line.endswith(b"\n"):  # Its tail is no command.
                    line = stream.readline(LINE_MAX + 1)
            lines.put(b"")
        except (OSError, ValueError):
            lines.put(None)

    threading.Thread(target=read, daemon=True).start()
    return lines
