"""One channel's tables in a wiring file, and where each entry was written."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from trackproof_profiles.files.document import Document, InputError
from trackproof_profiles.files.toml_lines import KeyPath
from trackproof_profiles.site.names import check_name
from trackproof_profiles.wiring.model import CHANNELS
from trackproof_profiles.wiring.schema import ChannelTable, WiringFile


class Source:
    """With `same_as`, B has every entry of A's that it doesn't give itself.

    It takes no identity, and nothing of the paths to the interlocking.
    """

    def __init__(self, document: Document, file: WiringFile, channel: int) -> None:
        self.document = document
        self.channel = channel
        self.letter = CHANNELS[channel]
        self._own = (file.A, file.B)[channel]
        self.table = self._own
        if self._own.same_as and not channel:
            raise self.error(("same_as",), "only channel B can be the same as A")
        if self._own.same_as:
            self.table = self._own.model_copy(update=self._inherit(file.A))

    def _inherit(self, other: ChannelTable) -> dict[str, Any]:
        tables = {key: value for key, value in other if isinstance(value, dict)}
        for key in ("heads", "meters"):
            tables[key] = {
                name: each.model_copy(update={"identity": None})
                for name, each in tables[key].items()
            }
        linked = set((other.links | self._own.links).values())
        tables["ports"] = {
            name: port for name, port in other.ports.items() if name in linked or not _is_far(port)
        }
        merged: dict[str, Any] = {key: tables[key] | getattr(self._own, key) for key in tables}
        if "test_bits" not in self._own.model_fields_set:
            merged["test_bits"] = other.test_bits
        return merged

    def place(self, *where: str | int) -> KeyPath:
        """The place in the file of something in this channel's tables."""
        inherited = False
        if self.table is not self._own and len(where) > 1:
            own, merged = getattr(self._own, str(where[0])), getattr(self.table, str(where[0]))
            if isinstance(own, dict):
                inherited = where[1] in merged and where[1] not in own
            else:
                inherited = merged is not own
        return (CHANNELS[0] if inherited else self.letter, *where)

    def error(self, where: KeyPath, cause: str) -> InputError:
        place = self.place(*where)
        if place[0] != self.letter:
            cause += " (in channel B, which takes this line from A)"
        return self.document.error(place, cause)


def _is_far(port: object) -> bool:
    """Whether it leads to another unit or an interlocking."""
    return isinstance(port, dict) and any(key.lower() in ("udp", "tcp") for key in port)


def read_computers(sources: Sequence[Source]) -> tuple[str, str]:
    """The same name for both, if they share one."""
    for source in sources:
        if source.table.computer is not None:
            check_name(source.document, source.place("computer"), source.table.computer)
    a, b = ((source.table.computer or "").strip() for source in sources)
    if bool(a) != bool(b):
        cause = "name the computer of both channels, or of neither if they share one"
        raise sources[bool(a)].error(("computer",), cause)
    return (a, a) if a.casefold() == b.casefold() else (a, b)
