"""Scenarios modelled on real accidents and known failures, with the sites that they run on."""

from __future__ import annotations

from pathlib import Path

FOLDER = Path(__file__).parent


def library() -> list[Path]:
    """The scenario files, in the order of their incidents."""
    return sorted(FOLDER.glob("*.toml"))


def sites() -> list[Path]:
    return sorted(FOLDER.glob("sites/*.toml"))
