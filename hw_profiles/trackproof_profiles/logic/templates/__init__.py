"""The applications. Each module is named after its `type`, and has `TABLE` and `build`.

`build(builder, name, table)` adds the equipment and the equations, and returns its details.
"""

from __future__ import annotations

from importlib import import_module
from pkgutil import iter_modules
from typing import Any


def templates() -> dict[str, Any]:
    names = sorted(each.name for each in iter_modules(__path__) if not each.name.startswith("_"))
    return {name: import_module(f"{__name__}.{name}") for name in names}
