"""What a supervisor sends is checked before it is used."""

from __future__ import annotations

import json
from typing import Any, TypeVar

from pydantic import TypeAdapter

from trackproof.service import ServiceError

ANSWER_MAX = 32_000_000

T = TypeVar("T")
_adapters: dict[type, TypeAdapter[Any]] = {}


class NoAnswerError(ServiceError):
    """No usable answer came. The request may have arrived all the same."""


class RefusedError(ServiceError):
    """The supervisor said no, and why."""


def decode(kind: type[T], data: bytes, source: object) -> T:
    """Fields that this version doesn't know are left out."""
    try:
        answer: T = _adapter(kind).validate_python(json.loads(data))
    except (ValueError, RecursionError):
        cause = "its answer is not one that this version of trackproof knows"
        raise NoAnswerError(f"{source}: {cause}") from None
    return answer


def _adapter(kind: type) -> TypeAdapter[Any]:
    if kind not in _adapters:
        _adapters[kind] = TypeAdapter(kind)
    return _adapters[kind]
