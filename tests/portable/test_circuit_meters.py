import json
import subprocess
import sys

from tests.firmware.head.board import micropython
from tests.support import ROOT, fault, place
from tests.track_circuits import KINDS, Trackside, section, site_text
from trackproof.channel.image import Image
from trackproof.vital import codes


def recorded(kind):
    steps = fault(0, "traction_current", "AT", amps=200), place(1.6, "line@400")
    side, polls = Trackside(site_text(section(kind, "meter")), *steps), []
    side.meter().take = lambda samples: polls[-1].extend(samples)
    for number in range(1, 45):
        polls.append([])
        side.at(number / 20).meter()
    plan, image = side.circuit().plan, Image(side.world.design.units[0].image)
    return kind, plan.keys.settings(plan), image.rows("metered_circuits")[0][1:], polls


def test_meters_and_their_detector_do_the_same_on_micropython(tmp_path):
    program, environment = micropython()
    (tmp_path / "cases").write_text(json.dumps([recorded(kind) for kind in KINDS]))
    arguments = [ROOT / "tests" / "portable" / "circuit_meters.py", tmp_path / "cases"]
    small, large = (
        subprocess.check_output([python, *arguments], env=environment, text=True, timeout=60)
        for python in (program, sys.executable)
    )
    assert small == large
    for kind in KINDS:
        seen = [int(line.split()[1]) for line in small.splitlines() if line.startswith(kind)]
        assert (seen[0], seen[30], seen[-1]) == (codes.FAILED, codes.CLEAR, codes.OCCUPIED)
