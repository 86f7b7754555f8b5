"""What an interlocking knows of a unit before it connects."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from trackproof.link.rasta import STANDARD_STATE, Settings
from trackproof.link.sci.telegram import CHECKSUM_MAX, pad

if TYPE_CHECKING:
    from trackproof_profiles.sci_tds.model import SciTds


@dataclass(frozen=True)
class Plan:
    """Raises ValueError for what no telegram could carry."""

    rasta: Settings  # The interlocking's own side.
    name: str
    unit: str
    versions: tuple[int, ...] = (1,)  # Of the PDI, in the order in which to try them.
    checksum: bytes | None = None  # None takes any.
    # With no names of either kind, it learns them at each initialisation.
    sections: tuple[str, ...] = ()
    points: tuple[str, ...] = ()
    strict: bool = False  # Whether a breach closes the PDI, as it would at a real interlocking.
    setup_ms: int = 20_000  # From the version check to the end of initialisation.
    retry_ms: int = 1_000
    answer_ms: int = 5_000  # A command that is unanswered for longer is remarked on.
    recover_ms: int | None = None  # How long a severe error lasts, if it ends by itself.

    def __post_init__(self) -> None:
        for name in (self.name, self.unit):
            _padded(name)
        seen: dict[bytes, str] = {}
        for name in (*self.sections, *self.points):
            if (padded := _padded(name)) in seen:
                raise ValueError(f"{seen[padded]!r} and {name!r} are the same name in a telegram")
            seen[padded] = name
        if not self.versions or not all(0 <= version <= 0xFF for version in self.versions):
            raise ValueError("it needs a PDI version, and each is from 0 to 255")
        if len(self.checksum or b"") > CHECKSUM_MAX:
            raise ValueError(f"a checksum has at most {CHECKSUM_MAX} bytes")


def plan_for(agreed: SciTds, start_state: bytes | None, paths: int = 2, **changes: Any) -> Plan:
    """For one of our own units. `changes` are other fields of the plan."""
    rasta = Settings(
        agreed.interlocking_id,
        agreed.rasta_id,
        t_max_ms=agreed.t_max_ms,
        t_h_ms=agreed.t_h_ms,
        t_seq_ms=agreed.t_seq_ms,
        n_sendmax=agreed.n_sendmax,
        mwa=agreed.mwa,
        n_defer=agreed.n_defer,
        safety_code=agreed.safety_code_bytes,
        check_code=agreed.check_code,
        start_state=start_state or STANDARD_STATE,
        paths=paths,
        versions=agreed.rasta_versions,
    )
    sections, points = tuple(agreed.sections.values()), tuple(agreed.detection_points.values())
    names = agreed.interlocking, agreed.name
    plan = Plan(rasta, *names, (agreed.pdi_version,), agreed.checksum, sections, points)
    return replace(plan, **changes)


def _padded(name: str) -> bytes:
    try:
        return pad(name)
    except ValueError as error:
        raise ValueError(f"{name[:40]!r}: {error}") from None
