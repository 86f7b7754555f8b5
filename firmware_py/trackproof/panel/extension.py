"""How a simulation adds to the panel."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from fastapi import APIRouter


@dataclass(frozen=True)
class Extension:
    # With whole paths. A GET needs a viewer, and any other method a signaller or a technician.
    router: APIRouter
    script_url: str | None = None  # An ES module that the page loads.
    # The keys of "signaller" and "technician". With them, anyone may read, and take either role.
    visitor: Mapping[str, bytes] | None = field(default=None, repr=False)
