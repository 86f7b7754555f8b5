"""A change of speed that heeds nothing on the track."""

from __future__ import annotations

import math

from trackproof_sim.railway.railway import Railway
from trackproof_sim.scheduler import US_PER_S

_RAMP_US = 50_000  # A train that accelerates takes a new speed this often.


def accelerate(railway: Railway, name: str, speed_kmh: float, m_s2: float) -> None:
    """It goes from its present speed to that one, at that rate, whichever way that is."""
    train = railway.trains[name]
    from_kmh, step_kmh = railway.motion(name)[1] * 3.6, m_s2 * 3.6 * _RAMP_US / US_PER_S

    def step(number: int) -> None:
        if number and (railway.trains.get(name) is not train or train.order != first + number):
            return
        gained_kmh, wanted_kmh = step_kmh * (number + 0.5), speed_kmh - from_kmh
        if gained_kmh >= abs(wanted_kmh):
            railway.drive(name, speed_kmh)
        else:
            railway.drive(name, from_kmh + math.copysign(gained_kmh, wanted_kmh))
            railway.scheduler.after(_RAMP_US, step, number + 1)

    first = train.order
    step(0)
