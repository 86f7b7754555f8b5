"""The file in which a link's key is carried from one computer to another."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from trackproof.ports.key_file import fingerprint
from trackproof.service import ServiceError
from trackproof.service.keys import KEY_SIZE, read_small

FORMAT = 1
_MARK = "trackproof-link-key"
_Name = Annotated[str, Field(max_length=1000)]


class _Content(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")
    format: Literal[1] = Field(alias="trackproof-link-key")
    site: _Name
    units: list[_Name] = Field(min_length=2, max_length=2)
    shadow: bool
    replaces: str = Field(pattern=r"^([0-9a-f]{4}(-[0-9a-f]{4}){3})?$")
    fingerprint: str
    key: str = Field(pattern=f"^[0-9a-f]{{{2 * KEY_SIZE}}}$")


@dataclass(frozen=True)
class CarriedKey:
    site: str
    units: tuple[str, str]
    shadow: bool
    secret: bytes = field(repr=False)
    replaces: str = ""  # In a change, the fingerprint of the key that it follows.

    def encode(self) -> bytes:
        content = {
            _MARK: FORMAT,
            "site": self.site,
            "units": self.units,
            "shadow": self.shadow,
            "replaces": self.replaces,
            "fingerprint": fingerprint(self.secret),
            "key": self.secret.hex(),
        }
        return json.dumps(content, indent=1).encode() + b"\n"


def read_carried(path: Path) -> CarriedKey:
    """Raises ServiceError, which never quotes the file."""
    try:
        data = json.loads(read_small(path))
        version = data.get(_MARK) if isinstance(data, dict) else None
        if type(version) is int and version > FORMAT:
            raise ServiceError(f"{path}: a later trackproof wrote it; upgrade this one")
        content = _Content.model_validate(data)
    except (ValueError, RecursionError):
        what = "is not a file from `trackproof key make`, `change` or `copy`, or is damaged"
        raise ServiceError(f"{path}: {what}") from None
    secret, (first, second) = bytes.fromhex(content.key), content.units
    if fingerprint(secret) != content.fingerprint:
        raise ServiceError(f"{path}: is damaged; write it again with `trackproof key copy`")
    return CarriedKey(content.site, (first, second), content.shadow, secret, content.replaces)
