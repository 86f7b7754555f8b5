"""State that can be taken as a tuple and put back, so that it can be explored exhaustively."""

from __future__ import annotations


class Stateful:
    """Subclasses name what changes. Whatever they don't name is fixed when they are built."""

    VALUES: tuple[str, ...] = ()  # Attributes that hold an immutable value, or a list of them.
    PARTS: tuple[str, ...] = ()  # Attributes that hold a Stateful, or a list of them.

    def snapshot(self) -> tuple[object, ...]:
        taken: list[object] = []
        for name in self.VALUES:
            value = getattr(self, name)
            taken.append(tuple(value) if isinstance(value, list) else value)
        for part in self._parts():
            taken.append(part.snapshot())
        return tuple(taken)

    def restore(self, snapshot: object) -> None:
        parts = self._parts()
        if not isinstance(snapshot, tuple) or len(snapshot) != len(self.VALUES) + len(parts):
            raise ValueError("the snapshot was taken of something else")
        for name, value in zip(self.VALUES, snapshot):
            setattr(self, name, list(value) if isinstance(getattr(self, name), list) else value)
        for part, value in zip(parts, snapshot[len(self.VALUES) :]):
            part.restore(value)

    def _parts(self) -> list[Stateful]:
        parts: list[Stateful] = []
        for name in self.PARTS:
            part = getattr(self, name)
            parts.extend(part if isinstance(part, list) else [part])
        return parts
