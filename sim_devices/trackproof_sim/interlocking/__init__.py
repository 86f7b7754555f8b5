"""An interlocking's side of SCI-TDS, with no I/O and no clock. Begin at `interlocking.py`."""

from trackproof_sim.interlocking.events import (
    Breach,
    Commanded,
    Event,
    Measured,
    Notice,
    PointBelief,
    Rejected,
    SectionBelief,
    State,
    StateChange,
    SweepFailed,
    Traffic,
)
from trackproof_sim.interlocking.interlocking import Interlocking
from trackproof_sim.interlocking.plan import Plan, plan_for
from trackproof_sim.interlocking.session import COMMANDS
from trackproof_sim.interlocking.statuses import Point, Section

__all__ = [
    "COMMANDS",
    "Breach",
    "Commanded",
    "Event",
    "Interlocking",
    "Measured",
    "Notice",
    "Plan",
    "Point",
    "PointBelief",
    "Rejected",
    "Section",
    "SectionBelief",
    "State",
    "StateChange",
    "SweepFailed",
    "Traffic",
    "plan_for",
]
