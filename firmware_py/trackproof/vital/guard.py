from __future__ import annotations

from trackproof.link.stateful import Stateful

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.vital.section import Section


class Guard(Stateful):
    """A feature that a site may add to its sections. Each channel has its own."""

    def advance(self, now_ms: int) -> None:
        """Called in every cycle, after the detectors have evaluated and before sections decide."""
        raise NotImplementedError

    def hear(self, section: Section, kind: int) -> None:
        """A person's command is being carried out, on a section that lists this guard."""
