"""An on-board unit, and a channel with virtual sections, do on MicroPython as they do here."""

import subprocess

from tests.portable.tapes import micropython, recording, replay
from tests.support import ROOT, fault, reset, step, train
from trackproof.head.locator import Locator
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.virtual import run_virtual
from trackproof_hil.scenario.reader import load_scenario
from trackproof_profiles.detection.virtual import map_settings

CALLS = ("key", "integrity", "move", "gnss", "telegram", "tick")


def test_both_ends_of_the_radio(bench, library, monkeypatch):
    calls = []

    def noted(name, method):
        def call(self, *arguments):
            method(self, *arguments)
            calls.append((self, name, arguments, (self.flags, self.events, self.values)))

        return call

    for name in CALLS:
        monkeypatch.setattr(Locator, name, noted(name, getattr(Locator, name)))
    moves = reset(1) + train(1, "west@10", speed=144) + fault(2, "wheel_slip", "U1", for_s=1)
    parts = fault(4, "train_silent", "U1", for_s=1) + step(
        6, "divide", train="T1", after_axle=1, rear="R"
    )
    stage = Stage(load_scenario(bench.write("located", moves, parts)), 0)
    with recording() as tapes:
        assert run_virtual(stage).passed
    assert replay(library, *tapes[0].write(bench.folder / "A", stage), heap_kb=256)[0]["sent"]

    ours = [call[1:] for call in calls if call[0] is stage.world.meters["U1"][0].firmware]
    script = bench.folder / "unit.py"
    script.write_text(
        "from trackproof.head.locator import Locator\n"
        f"unit = Locator({map_settings(stage.world.design.site.area)}, None)\n"
        f"for name, arguments, after in {ours}:\n"
        "    getattr(unit, name)(*arguments)\n"
        "    assert (unit.flags, unit.events, unit.values) == after\n"
        "print(unit.values)\n"
    )
    path = f"{ROOT}/firmware_py:{ROOT}/deploy/micropython"
    options = {"env": {"MICROPYPATH": path}, "capture_output": True, "text": True}
    done = subprocess.run([micropython(), "-X", "heapsize=4M", script], **options)
    assert done.stdout.strip() == str(ours[-1][2][2]), done.stdout + done.stderr
