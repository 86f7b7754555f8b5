"""How long an interlocking may go on believing "vacant", at worst."""

from __future__ import annotations

from trackproof_profiles.sci_tds.model import SciTds
from trackproof_profiles.site.model import Timing


def least_reaction_ms(timing: Timing, agreed: SciTds) -> int:
    """A channel stops signing as soon as it would open a contact, and then T_max runs out."""
    return timing.reaction_ms + agreed.t_max_ms
