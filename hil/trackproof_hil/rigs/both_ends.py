"""Commands that an end of a block section carries out later, when the other end asks too."""

from __future__ import annotations

from trackproof.explain import COMMANDS
from trackproof.link.messages import Row
from trackproof.vital import codes

_KINDS = {code: name for name, code in COMMANDS.items()}
_AGREEING_US = 800_000  # The other end was asked within this, and nothing has moved since.
_SAME_COMMAND_US = 3_000_000


def carried_out_late(
    answer: Row, now_us: int, known: list[tuple[int, str]]
) -> tuple[str, int] | None:
    """Its kind and when it was asked for, unless it is among the section's `known` commands."""
    _, _, role, code, outcome = answer
    if role != codes.NEIGHBOUR or outcome != codes.OK or code not in _KINDS:
        return None
    at_us, kind = known[-1] if known else (0, "")
    if kind == _KINDS[code] and now_us - at_us < _SAME_COMMAND_US:
        return None
    return _KINDS[code], max(0, now_us - _AGREEING_US)
