"""Finds the tests to run. Each suite gets a pytest of its own, since each has its own settings."""

from __future__ import annotations

import importlib.metadata
import importlib.util
import json
import os
import tomllib
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from trackproof_hil.assurance.incidents import library

_TEST_TOOLS = ("hypothesis", "pytest_asyncio")  # Without these the checkout's tests can't load.
_GET_THE_REST = 'run  pip install -e ".[dev]"  and then this command there'


@dataclass(frozen=True)
class Suite:
    name: str
    folder: Path  # Where pytest starts.
    arguments: list[str]
    prefix: str = ""  # For its tests' names.


def given(paths: list[str]) -> list[Suite]:
    return [Suite(", ".join(paths), Path.cwd(), ["--", *paths])]


def usual() -> tuple[list[Suite], list[str]]:
    """The bundled incidents and the checkout's tests, and a note of what had to be left out."""
    suites, checkout = _bundled(), find_checkout()
    if checkout is None:
        note = "Only the bundled scenarios were run, since the other tests are not in the package."
        return suites, [f"{note} For the rest, clone trackproof's repository, {_GET_THE_REST}."]
    if absent := [name for name in _TEST_TOOLS if not importlib.util.find_spec(name)]:
        note = f"The tests in {checkout} were not run, since they need {' and '.join(absent)}."
        return suites, [f"{note} Go to that folder, {_GET_THE_REST}."]
    return [*suites, Suite(f"the checkout at {checkout}", checkout, ["tests"])], []


def _bundled() -> list[Suite]:
    """Whatever project the package is installed inside, none of its settings apply."""
    files = library()
    if not files:
        return []
    folder = files[0].parent
    alone = ["-c", os.devnull, f"--rootdir={folder}", f"--confcutdir={folder}"]
    return [Suite("the bundled incidents", folder, [*alone, *map(str, files)], "incidents/")]


def find_checkout() -> Path | None:
    """The one that we are in, or else the one that this package was installed from."""
    places = [Path.cwd(), *Path.cwd().parents, *Path(__file__).resolve().parents, *_origin()]
    return next(filter(_is_checkout, places), None)


def _origin() -> list[Path]:
    """Installers note where a package came from, if that was not an index (PEP 610)."""
    try:
        text = importlib.metadata.distribution("trackproof").read_text("direct_url.json")
        origin = json.loads(text or "{}")
    except (importlib.metadata.PackageNotFoundError, ValueError):
        return []
    url = urlparse(origin.get("url", ""))
    return [Path(url2pathname(url.path))] if url.scheme == "file" else []


def _is_checkout(folder: Path) -> bool:
    try:
        name = tomllib.loads((folder / "pyproject.toml").read_text("utf-8"))["project"]["name"]
    except (OSError, ValueError, KeyError, TypeError):
        return False
    return name == "trackproof" and (folder / "tests").is_dir()
