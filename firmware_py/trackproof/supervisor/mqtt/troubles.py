"""What is wrong with each part of the bridge, as the supervisor's one trouble with MQTT."""

from __future__ import annotations


class Troubles:
    def __init__(self, supervisors: dict[str, str]) -> None:
        self._supervisors = supervisors
        self._parts = dict.fromkeys(("connection", "retained", "events", "cursor"), "")

    def set(self, part: str, text: str) -> None:
        """Empty text says that the part is well. Only the first trouble is told."""
        self._parts[part] = text
        if first := next(filter(None, self._parts.values()), ""):
            self._supervisors["mqtt"] = first
        else:
            self._supervisors.pop("mqtt", None)
