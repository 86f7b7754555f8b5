"""Case doesn't matter in keywords, and does in users' own names. A model says which is which."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from trackproof_profiles.files.document import Document, composed


class Keywords:
    """Marks the keywords among other values, as in `Annotated[str, Keywords("time")]`."""

    def __init__(self, *words: str) -> None:
        self.words = words


def spelled(text: str, words: Collection[str]) -> str:
    """The one of `words` that `text` is, whatever its case. Or else `text`."""
    if text in words:
        return text
    alike = [word for word in words if composed(word).lower() == composed(text).lower()]
    return alike[0] if len(alike) == 1 else text


def respell(document: Document, model: type[BaseModel], data: object, *where: str | int) -> None:
    """Changes the keys and keywords in `data` to the model's own spelling."""
    _respell(document, _shape_of(model), data, where)


@dataclass
class _Shape:
    """The keywords that a value may hold. A list has the shape of its items."""

    values: dict[str, str] = field(default_factory=dict)  # By their lower case, as are the keys.
    keys: dict[str, str] = field(default_factory=dict)
    fields: dict[str, _Shape] = field(default_factory=dict)
    entries: _Shape | None = None  # Of a table of names.


@cache
def _shape_of(model: type[BaseModel]) -> _Shape:
    return _add(_Shape(), model)


def _add(shape: _Shape, annotation: Any) -> _Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal or isinstance(annotation, Keywords):
        words = arguments or annotation.words
        shape.values |= {word.lower(): word for word in words if isinstance(word, str)}
    elif origin is dict:
        shape.keys |= _add(_Shape(), arguments[0]).values
        shape.entries = _add(shape.entries or _Shape(), arguments[1])
    elif origin:
        for argument in arguments:
            _add(shape, argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for key, info in annotation.model_fields.items():
            shape.keys[key.lower()] = key
            for part in (info.annotation, *info.metadata):
                _add(shape.fields.setdefault(key, _Shape()), part)
    return shape


def _respell(document: Document, shape: _Shape, data: object, where: tuple[Any, ...]) -> None:
    items: Any = ()
    if isinstance(data, list):
        items = [(index, value, shape) for index, value in enumerate(data)]
    elif isinstance(data, dict):
        if shape.keys:
            document.respell(where, data, shape.keys)
        items = [(key, value, shape.fields.get(key, shape.entries)) for key, value in data.items()]
    for key, value, inner in items:
        if inner and isinstance(value, dict | list):
            _respell(document, inner, value, (*where, key))
        elif inner and inner.values and isinstance(value, str):
            data[key] = inner.values.get(value.lower(), value)  # type: ignore[index]
