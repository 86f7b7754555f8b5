"""The plant of an installed version."""

from __future__ import annotations

from trackproof.service.candidate import SITE, WIRING
from trackproof.service.folder import StateFolder
from trackproof.service.versions import SOURCE, Version
from trackproof.supervisor.plant import Plant
from trackproof_profiles.design import Design, load_design
from trackproof_profiles.files.document import InputError


def plant_of(folder: StateFolder, version: Version) -> Plant:
    design = _design(folder, version)
    return Plant(version.site, version.sealed, design, folder.shadow, version.unit)


def _design(folder: StateFolder, version: Version) -> Design | None:
    """None if the kept files were edited, or are now refused: no diagram beats a wrong one."""
    if not all(version.sources.values()):
        return None
    kept = folder.versions / str(version.number) / SOURCE
    try:
        return load_design(kept / SITE, kept / WIRING, folder.shadow).narrowed()
    except InputError:
        return None
