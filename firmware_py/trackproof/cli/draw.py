"""`trackproof draw`."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
