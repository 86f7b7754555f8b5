"""Traction return current, as it appears between the two rails."""

from __future__ import annotations

from trackproof_sim.physics.circuits.circuit import Circuit, Stray
from trackproof_sim.physics.circuits.network import current
from trackproof_sim.physics.circuits.waves import Sine, Wave

_RIPPLE_HZ, _RIPPLE = 300, 0.04  # Of a six-pulse rectifier.
_FALL = 1.6  # Harmonic n has 1 / n to this power of the current, as from a phase-angle drive.
_LOW_ORDERS, _NEAR_HZ = (1, 3, 5, 7), 150


def traction(circuit: Circuit, amps: float, hz: float, unbalance: float) -> list[Stray]:
    """`unbalance` is (I1 - I2) / (I1 + I2). The current runs from the feed to the first receiver.

    The difference drops a voltage all along the loop. That is exactly equivalent to half of it
    being fed across the rails at one end, and drawn off at the other.
    """
    plan = circuit.plan
    parts = [(Wave(), 1.0), (Sine(_RIPPLE_HZ), _RIPPLE)]
    if hz:
        # Of the higher harmonics, only those that a receiver could take for its own are made.
        orders = range(1, int((plan.frequency_hz + _NEAR_HZ) / hz) + max(_LOW_ORDERS) + 1, 2)
        near = (n for n in orders if n in _LOW_ORDERS or abs(n * hz - plan.frequency_hz) < _NEAR_HZ)
        parts = [(Sine(n * hz), n**-_FALL) for n in near]
    loop_amps = amps * unbalance / 2
    ends = ((plan.receivers[0].place, loop_amps), (plan.feed.place, -loop_amps))
    return [Stray(wave, [current(at, each * share) for at, each in ends]) for wave, share in parts]
