"""What a channel says of a site's logic, where several units each run a part of it."""

from __future__ import annotations

from collections.abc import Collection

from trackproof.logic_view import RUNNING, LogicView


def merged(parts: Collection[LogicView]) -> LogicView:
    """It is running only if every part is."""
    first, *others = parts
    for other in others:
        first = LogicView(
            other.condition if first.condition == RUNNING else first.condition,
            first.up | other.up,
            first.driven | other.driven,
            first.faulty | other.faulty,
            first.doubted | other.doubted,
        )
    return first
