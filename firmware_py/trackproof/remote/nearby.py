"""Asks the supervisor on this computer, with no account: see `supervisor/window.py`."""

from __future__ import annotations

from dataclasses import dataclass

from trackproof.ports import local_line
from trackproof.remote.answers import ANSWER_MAX, NoAnswerError, decode
from trackproof.supervisor import window
from trackproof.supervisor.home import Home
from trackproof.supervisor.logic.reading import LogicReading
from trackproof.supervisor.state import UnitState


@dataclass(frozen=True)
class _Any:
    format: int


@dataclass(frozen=True)
class Sight:
    url: str
    state: UnitState
    logic: LogicReading | None = None


def look(home: Home) -> Sight | None:
    """None if no supervisor runs. Raises NoAnswerError if one doesn't answer."""
    path, data = window.window_path(home), bytearray()
    try:
        with local_line.connect(path) as connection:
            connection.settimeout(window.WAIT_S)
            while len(data) <= ANSWER_MAX and (more := connection.recv(1 << 16)):
                data += more
    except (FileNotFoundError, ConnectionRefusedError):
        return None
    except (TimeoutError, BlockingIOError):
        raise NoAnswerError("the supervisor is running, but does not answer; restart it") from None
    except OSError as error:
        advice = "; use sudo" if isinstance(error, PermissionError) else ""
        raise NoAnswerError(f"{path}: {error.strerror or error}{advice}") from None
    if decode(_Any, bytes(data), path).format != window.FORMAT:
        raise NoAnswerError("the supervisor is of another version of trackproof; restart it")
    return decode(Sight, bytes(data), path)
