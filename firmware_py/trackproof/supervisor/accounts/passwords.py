"""What a new password must be. Only a client sees one, so each client checks for itself."""

from __future__ import annotations

import unicodedata

from trackproof.service import ServiceError
from trackproof.supervisor.accounts.names import folded

LENGTH_MIN = 10
LENGTH_MAX = 1000
_DIFFERENT_MIN = 5


def check_password(password: str, name: str) -> None:
    if not LENGTH_MIN <= len(unicodedata.normalize("NFC", password)) <= LENGTH_MAX:
        raise ServiceError(
            f"a password must have {LENGTH_MIN} to {LENGTH_MAX:,} characters; a few words do well"
        )
    if any(unicodedata.category(char) in ("Cc", "Cs") for char in password):
        raise ServiceError("that password has a character that can't be typed in a browser")
    if len(set(password)) < _DIFFERENT_MIN or folded(password) in (folded(name), "trackproof"):
        raise ServiceError("that password is too easily guessed; a few words do well")
