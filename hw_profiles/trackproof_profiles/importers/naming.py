"""Names for a site, as near to the file's ids as a site allows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

from trackproof_profiles.importers.notes import CHANGED, Note, shown
from trackproof_profiles.site.names import NAME_LENGTH_MAX

_UNFIT = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


class Names:
    """Hands out each name once. No made-up name takes one of `ids`, which may come later."""

    def __init__(self, notes: list[Note], ids: Iterable[str] = (), taken: Iterable[str] = ()):
        self._notes, self._ids, self._taken = notes, set(ids), set(taken)
        self._tries: Counter[str] = Counter()

    def keep(self, what: str, id: str) -> str:
        """The id itself if it can be, and otherwise a name like it, with a note."""
        if id not in self._taken and id == _fit(id):
            self._taken.add(id)
            return id
        cause = "its id is taken" if id in self._taken else "its id can't be a name"
        name = self.make(id)
        text = f"{what} {shown(id)} is named {shown(name)}: {cause}"
        self._notes.append(Note(CHANGED, "name", text, (id, name)))
        return name

    def make(self, wish: str) -> str:
        name = _fit(wish)
        stem = name[: NAME_LENGTH_MAX - 8]
        while name in self._taken or name in self._ids:
            self._tries[stem] += 1
            name = f"{stem}~{self._tries[stem] + 1}"
        self._taken.add(name)
        return name


def _fit(text: str) -> str:
    name = _UNFIT.sub("_", text)
    if len(name) > NAME_LENGTH_MAX:  # Long ids tend to differ at one end or the other.
        name = f"{name[: NAME_LENGTH_MAX // 2 - 3]}...{name[-NAME_LENGTH_MAX // 2 :]}"
    return name if name.strip() else "unnamed"
