"""Every check that a rule book can name, with the limits that the book must give it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, get_type_hints

from trackproof_profiles.files.tables import Table
from trackproof_profiles.rules.checks import (
    bonds,
    branches,
    joints,
    lengths,
    light_rail,
    loops,
    naming,
    operation,
    placing,
    train_orders,
)
from trackproof_profiles.rules.outcome import Outcomes
from trackproof_profiles.rules.survey import Survey

Check = Callable[[Survey, Any], Outcomes]

CHECKS: dict[str, Check] = {
    "section_names": naming.section_names,
    "signal_limit": placing.signal_limit,
    "clearance": placing.clearance,
    "train_stop_limit": placing.train_stop_limit,
    "island": placing.island,
    "section_length": lengths.section_length,
    "axle_gap": lengths.axle_gap,
    "stagger": joints.stagger,
    "dead_zone": joints.dead_zone,
    "seen_at_speed": lengths.seen_at_speed,
    "alternation": joints.alternation,
    "leg_bonding": branches.leg_bonding,
    "parallel_path": branches.parallel_path,
    "branches": branches.branches,
    "tie_in_spacing": bonds.tie_in_spacing,
    "tie_in_circuit": bonds.tie_in_circuit,
    "tie_in_frequency": bonds.tie_in_frequency,
    "substation_bond": bonds.substation_bond,
    "loop_length": loops.loop_length,
    "loop_spacing": loops.loop_spacing,
    "tram_detection": light_rail.tram_detection,
    "vehicle_location": light_rail.vehicle_location,
    "unlocked_points": light_rail.unlocked_points,
    "opposing_limits": train_orders.opposing_limits,
    "location_board": train_orders.location_board,
    "indicator_spacing": train_orders.indicator_spacing,
    "repeater_spacing": train_orders.repeater_spacing,
    "strike_in": train_orders.strike_in,
    "cover": operation.cover,
    "dead_end_resets": operation.dead_end_resets,
    "sequencing": operation.sequencing,
}


def limits_of(check: str) -> type[Table]:
    model: type[Table] = get_type_hints(CHECKS[check])["limits"]
    return model
