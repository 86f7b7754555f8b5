"""A predictor's meter and channel do on MicroPython as they do here."""

import subprocess

from tests.portable.tapes import micropython, recording, replay
from tests.support import ROOT, fault, train
from trackproof.head.impedance_meter import ImpedanceMeter
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.virtual import run_virtual
from trackproof_hil.scenario.reader import load_scenario


def test_the_meter_and_the_channel(bench, library, monkeypatch):
    blocks, measure = [], ImpedanceMeter.measure

    def noted(meter, *samples):
        measure(meter, *samples)
        blocks.append((meter, samples, (meter.flags, meter.values)))

    monkeypatch.setattr(ImpedanceMeter, "measure", noted)
    steps = train(0, "line@60", speed=60), fault(5, "termination_open", "XP", side="end")
    stage = Stage(load_scenario(bench.write("predicted", *steps)), 0)
    with recording() as tapes:
        assert run_virtual(stage).passed
    assert replay(library, *tapes[0].write(bench.folder / "A", stage), heap_kb=256)[0]["sent"]

    ours = [each[1:] for each in blocks if each[0] is stage.world.meters["XP"][0].firmware][::9]
    script = bench.folder / "meter.py"
    script.write_text(
        "from trackproof.head.impedance_meter import ImpedanceMeter\n"
        f"meter = ImpedanceMeter({stage.world.design.site.sections['XP'].details.settings()})\n"
        f"print([meter.measure(*s) or (meter.flags, meter.values) for s, _ in {ours}])\n"
    )
    path = f"{ROOT}/firmware_py:{ROOT}/deploy/micropython"
    done = subprocess.run([micropython(), script], env={"MICROPYPATH": path}, capture_output=True)
    assert done.stdout.decode().strip() == str([after for _, after in ours]), done.stderr
