"""An account's name stands in the log as who did a thing, so it must not pass for another."""

from __future__ import annotations

import re
import unicodedata

from trackproof.service import ServiceError

NAME_MAX = 64
# These count as printable, but show nothing: joiners, fillers, a blank and variation selectors.
_INVISIBLE = re.compile(
    "[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\u2800\ufe00-\ufe0f\U000e0100-\U000e01ef]"
)
# The log's own words for a wired button, someone at the unit's shell, and a simulation's visitor.
_RESERVED = re.compile(r"unknown|(button|shell)( .*)?|visitor-(signaller|technician)")


def folded(name: str) -> str:
    """The same for names that differ only by case, Unicode form or spacing."""
    plain = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold())
    return " ".join(_INVISIBLE.sub("", plain).split())


def checked_name(name: str) -> str:
    name = unicodedata.normalize("NFC", name)
    if not folded(name) or len(name) > NAME_MAX:
        raise ServiceError(f"an account's name must have 1 to {NAME_MAX} characters")
    if not name.isprintable() or name != name.strip():
        raise ServiceError(
            f"{name!r}: a name must be printable, with no space at either end; choose another"
        )
    if _RESERVED.fullmatch(folded(name)):
        raise ServiceError(f"{name!r}: the log gives that name its own meaning; choose another")
    return name
