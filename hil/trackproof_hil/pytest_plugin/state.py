"""What the plugin's parts share. It loads in every pytest run, so it imports next to nothing."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from trackproof_hil.pytest_plugin.referee import Referee

REFEREE: pytest.StashKey[Referee] = pytest.StashKey()  # Of a test that uses a rig.
NOT_RUN: pytest.StashKey[bool] = pytest.StashKey()  # Its file or the rig was at fault.


def rig_name(config: pytest.Config) -> str:
    return str(config.getoption("trackproof_rig") or config.getini("trackproof_rig"))


def shown_path(path: Path) -> Path:
    """Relative to the working folder, if it lies within it."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
