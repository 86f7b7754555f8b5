"""Traction return current, as it appears between the two rails.

The difference between the rails' currents drops a voltage all along the loop. That is exactly
equivalent to half of it being fed across the rails at one end, and drawn off at the other.
"""

from __future__ import annotations

import math

from trackproof_profiles.circuits.line import Across, current, typical_series
from trackproof_profiles.circuits.plan import Plan

_RIPPLE_HZ, _RIPPLE = 300, 0.04  # Of a six-pulse rectifier.
_FALL = 1.6  # Harmonic n has 1 / n to this power of the current, as from a phase-angle drive.
_LOW_ORDERS, _NEAR_HZ = (1, 3, 5, 7), 150
_UNBALANCE = 0.1


def return_current(
    plan: Plan, amps: float, hz: float, unbalance: float | None = None
) -> dict[float, list[Across]]:
    """By frequency: what it feeds in at the first receiver, and then what it draws off at the feed.

    `unbalance` is (I1 - I2) / (I1 + I2).
    """
    shares: dict[float, float] = {0: 1, _RIPPLE_HZ: _RIPPLE}
    if hz:
        # Of the higher harmonics, only those that a receiver could take for its own are made.
        orders = range(1, int((plan.frequency_hz + _NEAR_HZ) / hz) + max(_LOW_ORDERS) + 1, 2)
        near = (n for n in orders if n in _LOW_ORDERS or abs(n * hz - plan.frequency_hz) < _NEAR_HZ)
        shares = {n * hz: n**-_FALL for n in near}
    if unbalance is None:
        unbalance = 1 if plan.single_rail else _UNBALANCE
    loop_amps = amps * unbalance / 2
    ends = ((plan.receivers[0].place, loop_amps), (plan.feed.place, -loop_amps))
    return {f: [current(at, each * share) for at, each in ends] for f, share in shares.items()}


def hum_v(plan: Plan) -> float:
    """The RMS that a DC circuit's traction puts on all its relays, with an axle at the feed."""
    keys, found = plan.keys, []
    loads = [*plan.receivers, Across(plan.feed.place, 0), *plan.fittings]
    for hz, sources in return_current(plan, keys.traction_a, keys.traction_hz).items():
        volts = plan.rails.solve(typical_series(hz), keys.driest_ohm_km, loads + sources)
        found.append(map(abs, volts[: len(plan.receivers)]))
    return min(math.hypot(*tones) for tones in zip(*found, strict=True))
