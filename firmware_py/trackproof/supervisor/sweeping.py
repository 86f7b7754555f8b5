"""Which move would finish a section's sweep."""

from __future__ import annotations

from trackproof.supervisor.plant import Plant


class Adviser:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant

    def advice(self, section: str, unswept: list[str]) -> str:
        """With no head unswept, the section awaits an acknowledge."""
        if not unswept:
            return "Look to see that it is empty, and then acknowledge."
        return f"Run trains right through, over {' and '.join(unswept)}."
