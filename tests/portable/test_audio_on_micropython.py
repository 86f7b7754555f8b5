"""An audio meter and a cab receiver find on MicroPython what they find here."""

import json
import subprocess
import sys

import numpy as np

from tests.firmware.head.board import micropython
from tests.firmware.head.signals import DROP_MV, PICK_UP_MV, Bench

SCRIPT = """
import json, sys
from trackproof.head.audio_meter import AudioMeter
from trackproof.head.cab_receiver import CabReceiver

with open(sys.argv[1]) as file:
    settings, polls, milliamps = json.load(file)
meter, cab = AudioMeter(tuple(settings)), CabReceiver(100, 500)
cab.take(milliamps)
print(cab.code)
for samples in polls:
    meter.take(samples)
    print(meter.flags, meter.events, *meter.values)
"""


def test_a_signal_that_is_shunted_and_a_cab_code(tmp_path):
    bench, seconds = Bench(1700, 2), np.arange(1200) / 400
    samples = bench.samples(bench.shifted(2) * np.where(bench.t < 1.5, 1, 0.1))
    polls = [samples[at : at + 340] for at in range(0, len(samples), 340)]
    keyed = 2000 * np.cos(2 * np.pi * 100 * seconds) * (3 * seconds % 1 < 0.5)
    (tmp_path / "given").write_text(json.dumps([bench.settings, polls, keyed.astype(int).tolist()]))
    (tmp_path / "listen.py").write_text(SCRIPT)
    program, environment = micropython()
    small, large = (
        subprocess.check_output(
            [python, tmp_path / "listen.py", tmp_path / "given"], env=environment, text=True
        )
        for python in (program, sys.executable)
    )
    assert small == large
    code, *readings = small.splitlines()
    levels = [int(reading.split()[2]) for reading in readings]
    assert (code, levels[28] > PICK_UP_MV, levels[-1] < DROP_MV) == ("180", True, True)
