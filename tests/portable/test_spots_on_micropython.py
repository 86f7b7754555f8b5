"""Treadles and loops do on MicroPython just what they do on CPython."""

import os
import subprocess
import sys

from tests.portable.tapes import micropython, mpy_cross, recording, replay
from tests.spots import LOOP, METERED, ON_HEAD, site
from tests.support import fault, train
from trackproof.tools.bundle_code import write_code
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.virtual import run_virtual
from trackproof_hil.scenario.reader import load_scenario

METERS = """
from trackproof.head.loop import LoopMeter
from trackproof.head.treadle import TreadleMeter
treadle, loop = TreadleMeter((240000,), 0, 0), LoopMeter((1000, 320000, 2))
for at_us, bits in ((10, 2), (20, 0), (30, 2), (6010, 3), (10010, 1), (16010, 0)):
    treadle.edge(at_us, bits)
treadle.tick(20000)
loop.count([0, 320320, 316832])
print(treadle.values, treadle.events, loop.values)
"""


def test_the_meters(tmp_path):
    write_code(["trackproof.head.loop", "trackproof.head.treadle"], tmp_path, mpy_cross())
    env = os.environ | {"MICROPYPATH": str(tmp_path)}
    for python in (sys.executable, micropython()):
        said = subprocess.check_output([python, "-c", METERS], env=env, text=True)
        assert said == "(0, 1, 20004, 0) 0 (9993, -1000, 9993, 0)\n"


def test_a_channel(bench, library):
    more = f"sections.Y = {{ {ON_HEAD} }}\nsections.Z = {{ {LOOP} }}"
    steps = train(1.5, "line@90"), fault(3, "loop_open", "Z")
    stage = Stage(load_scenario(bench.write(site(bench, METERED, more), *steps, until=3.3)), 0)
    with recording() as tapes:
        assert len(run_virtual(stage).wheels) == 16
    (figures,) = replay(library, *tapes[0].write(bench.folder / "A", stage), heap_kb=256)
    assert figures["sent"] > 5000
