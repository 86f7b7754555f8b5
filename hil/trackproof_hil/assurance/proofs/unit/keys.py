"""A channel's state as a key, so that each of its transitions is run only once.

Every reduction is made here. The key is found by walking the evaluator's parts, so a field that is
added to the firmware is in it unless this file names that field.
"""

from __future__ import annotations

from collections.abc import Iterator
from operator import getitem, setitem
from typing import Any, NoReturn

from trackproof.link.stateful import Stateful
from trackproof.link.ticks import MASK
from trackproof_hil.assurance.proofs.outcome import ViolationError
from trackproof_hil.assurance.proofs.search import CLOSES
from trackproof_hil.assurance.proofs.unit.channel import Channel, Inputs, Outputs
from trackproof_hil.assurance.proofs.unit.site import SECOND_PERSON_MS, STEP_MS

SOUND = "The reductions hold for this firmware."
REDUCTIONS = [
    "Times are kept as ages, so runs that differ only in the clock are one.",
    "Values that the next step overwrites, and idle timers, are left out of a state. A marker"
    " stands in for each, and fails the proof if the firmware uses it.",
    "The 30 s wait for a second person may run out at any step, or never.",
    "Sample runs are repeated with no reduction, across the clock's wrap, and must agree.",
]

_NOW_MS = 300_000_000  # Every step runs at this time. No number but a stamp comes near it.
_OLDEST_MS = _NOW_MS - 10_000_000
_AGE_MAX_MS = 30 * STEP_MS  # Far longer than any timer that runs here.
# By class: values that a step writes before it reads them, if it reads them at all.
_VERDICT = ("state", "reason", "axles", "moved", "entered", "returned", "left_by")
_OVERWRITTEN = {
    "AxleCounter": (*_VERDICT, "sampled_ms", "occupancy"),
    "Head": ("before", "before_ms", "lost"),
    "Output": ("sampled_ms", "astray"),
    "Peer": ("lost",),
    "Section": ("own", "state", "reason"),
}
# By class: timers that are idle while the named value is false.
_IDLE_WITHOUT = {
    "Gate": {"_voting": "vote"},
    "Opinion": {"_differing": "_difference"},
    "Section": {"_delay": "_qualifying", "_sampling": "_qualifying"},
}
_LONG_TIMER = "_second_person"


class _LeftOut:
    """Stands in for a value that is not in the key."""

    def __init__(self, name: str) -> None:
        self._name = name

    def _used(self, *_: object) -> NoReturn:
        raise ViolationError(SOUND, f"{self._name} is used before it is set again.")

    __bool__ = __index__ = __getitem__ = __iter__ = __len__ = _used
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _used
    __add__ = __radd__ = __sub__ = __rsub__ = __and__ = __or__ = __rshift__ = _used


class _OneStepOlder(dict[object, object]):
    """Maps a value to the same, with every stamp in it a step further back."""

    def __missing__(self, value: object) -> object:
        older = value
        if isinstance(value, tuple):
            older = tuple(self[each] for each in value)
        elif isinstance(value, int) and _OLDEST_MS < value < _NOW_MS + SECOND_PERSON_MS:
            older = value - STEP_MS
            if older == _NOW_MS - _AGE_MAX_MS:
                detail = f"A time has been kept for {_AGE_MAX_MS // 1000} s, and may be for ever."
                raise ViolationError(CLOSES, detail)
        self[value] = older
        return older


def _walk(part: Stateful) -> Iterator[Stateful]:
    yield part
    for name in part.PARTS:
        inner = getattr(part, name)
        for each in inner if isinstance(inner, list) else [inner]:
            yield from _walk(each)


def _is_plain(value: object) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return isinstance(value, int | bytes | str | None)


def long_timers(channel: Channel) -> list[Any]:
    parts = _walk(channel.evaluator)
    return [getattr(part, _LONG_TIMER) for part in parts if _LONG_TIMER in part.PARTS]


def move_stamps(timers: list[Any], by_ms: int) -> None:
    for timer in timers:
        if timer._since_ms is not None:
            timer._since_ms = (timer._since_ms + by_ms) & MASK


class _Attributes:
    """Some attributes of many objects, got and put all at once. Lists are got as tuples."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._owners: list[dict[str, Any]] = []
        self._lists: list[int] = []

    def add(self, owner: object, name: str) -> None:
        if isinstance(getattr(owner, name), list):
            self._lists.append(len(self.names))
        self.names.append(name)
        self._owners.append(vars(owner))

    def get(self) -> list[Any]:
        values: list[Any] = list(map(getitem, self._owners, self.names))
        for at in self._lists:
            values[at] = tuple(values[at])
        return values

    def put(self, values: list[Any]) -> None:
        for at in self._lists:
            values[at] = list(values[at])
        list(map(setitem, self._owners, self.names, values))


class Keyed:
    """A channel that runs one step from any key.

    A key holds what `snapshot` does, in one flat tuple, which is several times quicker to take and
    to put back. Every other plain value must stay as it was built.
    """

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._long_timers = long_timers(channel)
        self._older = _OneStepOlder()
        self._overwritten: list[tuple[dict[str, Any], dict[str, _LeftOut]]] = []
        self._changing, self._fixed = _Attributes(), _Attributes()
        for part in _walk(channel.evaluator):
            kind = type(part).__name__
            markers = {name: _LeftOut(f"{kind}.{name}") for name in _OVERWRITTEN.get(kind, ())}
            if markers:
                self._overwritten.append((vars(part), markers))
            for name, value in vars(part).items():
                if name in part.VALUES and name not in markers:
                    self._changing.add(part, name)
                elif name not in markers and _is_plain(value):
                    self._fixed.add(part, name)
        self._as_built = self._fixed.get()
        self._idle = [
            (part, needs, getattr(part, timer), _LeftOut(f"{type(part).__name__}.{timer}"))
            for part in _walk(channel.evaluator)
            for timer, needs in _IDLE_WITHOUT.get(type(part).__name__, {}).items()
        ]
        self.at_boot = self._key()

    def _key(self) -> tuple[object, ...]:
        for part, needs, timer, _ in self._idle:
            if not getattr(part, needs):
                timer._since_ms = None
            elif isinstance(timer._since_ms, _LeftOut):
                bool(timer._since_ms)  # It has come into use without being started.
        move_stamps(self._long_timers, STEP_MS)  # They stand still.
        if self._fixed.get() != self._as_built:
            pairs = zip(self._fixed.names, self._fixed.get(), self._as_built, strict=True)
            name = next(name for name, value, built in pairs if value != built)
            raise ViolationError(SOUND, f"{name} changes, but no snapshot holds it.")
        return tuple(map(self._older.__getitem__, self._changing.get()))

    def _restore(self, key: tuple[object, ...]) -> None:
        self._changing.put(list(key))
        for attributes, markers in self._overwritten:
            attributes.update(markers)
        for part, needs, timer, marker in self._idle:
            if not getattr(part, needs):
                timer._since_ms = marker

    def run(self, key: tuple[object, ...], inputs: Inputs) -> tuple[tuple[object, ...], Outputs]:
        self._restore(key)
        if inputs.waited:
            move_stamps(self._long_timers, -SECOND_PERSON_MS)
        outputs = self._channel.run(_NOW_MS, inputs)
        return self._key(), outputs
