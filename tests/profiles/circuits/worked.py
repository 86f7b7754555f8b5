"""The two worked examples, whose values were also solved as ladders in ngspice."""

import math

from trackproof_profiles.circuits.keys import CircuitTable
from trackproof_profiles.circuits.line import Across
from trackproof_profiles.circuits.plan import Plan
from trackproof_profiles.site.model import Layout, Place, Span, micrometres

# Ballast, the shunt's ohms and metres, the relay's volts and the feed's amps.
DC_ROWS = [
    (100, None, 3.242943, 0.382467),
    (2, None, 1.885930, 0.865086),
    (1, None, 1.307692, 1.071211),
    (0.5, None, 0.794545, 1.255004),
    (100, (0.5, 0), 0.631827, 1.386643),
    (100, (0.5, 335), 0.610965, 1.317422),
    (100, (0.5, 670), 0.591947, 1.255035),
    (100, (0.06, 670), 0.084627, 1.422018),
    (100, (1, 670), 1.001149, 1.120347),
]
CAPACITORS_M = (50, 150, 250, 350, 450, 550)
# Ballast, capacitors, the shunt, and the receiver's volts and degrees.
AUDIO_ROWS = [
    (100, CAPACITORS_M, None, 1.842807, 81.32),
    (1.5, CAPACITORS_M, None, 1.172441, 79.69),
    (1.5, (50, 150, 350, 450, 550), None, 1.133855, 108.26),
    (1.5, (), None, 0.369441, -116.97),
    (100, CAPACITORS_M, (0.15, 0), 0.395392, 82.95),
    (100, CAPACITORS_M, (0.15, 300), 0.208246, 106.56),
    (100, CAPACITORS_M, (0.15, 600), 0.188298, 87.48),
    (100, CAPACITORS_M, (0.5, 300), 0.558183, 101.37),
    (100, CAPACITORS_M, (0.5, 0), 0.878353, 82.40),
    (100, CAPACITORS_M, (0.15, -10), 1.119690, 97.20),
    (100, CAPACITORS_M, (0.15, 610), 0.709796, 108.73),
    (100, CAPACITORS_M, (0.15, 619), 1.846785, 83.88),
]
LINE = Layout({"line": micrometres(2000)}, {}, frozenset())


def at(metres):
    """From the feed, which is 100 m along the track."""
    return Place("line", micrometres(100 + metres))


def shunts(shunt):
    return [Across(at(shunt[1]), shunt[0])] if shunt else []


def dc_plan():
    spans = (Span("line", at(0).at_um, at(670).at_um),)
    feed, relay = Across(at(0), 2.7, 4.4), Across(at(670), 9)
    return Plan(CircuitTable(kind="dc"), LINE, spans, 0, 0.5, feed, (relay,), 1.4, 0.952)


def audio_plan(capacitors_m=CAPACITORS_M):
    omega = math.tau * 2300
    fittings = [Across(at(metres), 0.02) for metres in (-20, 620)]
    fittings += [Across(at(metres), 1 / (184e-6j * omega)) for metres in (0, 600)]
    fittings += [Across(at(metres), 1 / (22e-6j * omega)) for metres in capacitors_m]
    return Plan(
        keys=CircuitTable(kind="audio", wettest_ohm_km=1.5, test_shunt_ohm=0.15),
        layout=LINE,
        spans=(Span("line", at(-20).at_um, at(620).at_um),),
        frequency_hz=2300,
        series_ohm_km=complex(2, omega * 1.3e-3),
        feed=Across(at(0), 1, 5),
        receivers=(Across(at(600), 10),),
        pick_up_v=0.9,
        drop_v=0.7,
        fittings=tuple(fittings),
    )
