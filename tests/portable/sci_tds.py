"""Records both channels of a unit with SCI-TDS, through a train, a loss and a reconnection.

python -m tests.portable.sci_tds    prints the heap that each needs on MicroPython, and with links
"""

import tempfile
from pathlib import Path

from tests.portable.soak import least_heap_kb
from tests.portable.tapes import compiled_library, recording
from tests.support import Bench, fault, reset, step, train
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.virtual import run_virtual
from trackproof_hil.scenario.reader import load_scenario

TABLE = """\n[sci_tds]\nname = "TDS"\ninterlocking = "EIL"\nrasta_id = 4294967295
interlocking_id = 1\ndetection_points = ["H1"]\ntwo_people_there = true\ncheck_code = "C"\n"""


def record(bench):
    """Each channel's folder and letter, and the image's size."""
    steps = (
        step(1.5, "interlocking", command="fc-u", section="*"),
        train(3.2, "line@99"),
        fault(3.2, "partition", "interlocking", direction="to", for_s=0.2),
        step(4.2, "expect_interlocking", occupied=["AT"], vacant=["BT"]),
        step(4.2, "interlocking", command="disconnect"),
    )
    site = bench.site("counted", extra=TABLE)
    stage = Stage(load_scenario(bench.write(site, *steps, until=6)), 0)
    with recording() as tapes:
        assert run_virtual(stage).passed
    size = len(stage.scenario.design.units[0].image)
    return [tape.write(bench.folder / tape.letter, stage) for tape in tapes], size


def record_links(bench, extra):
    """Birch's. It lends and borrows heads, shares a section, and has two neighbours."""
    steps = reset(2), train(3.2, "line@99"), fault(3.4, "partition", "Alder", for_s=0.5)
    site = bench.site("three-units", extra=extra.replace("[sci", "[units.Birch.sci"))
    stage = Stage(load_scenario(bench.write(site, *steps, until=9)), 0)
    with recording() as tapes:
        assert run_virtual(stage).passed
    size = len(stage.scenario.design.units[1].image)
    return [tape.write(bench.folder / tape.letter, stage) for tape in tapes[2:4]], size


def main():
    cases = {
        "SCI-TDS": record,
        "two links": lambda bench: record_links(bench, ""),
        "both": lambda bench: record_links(bench, TABLE.replace("H1", "H3")),
    }
    with tempfile.TemporaryDirectory() as name:
        library = compiled_library(Path(name) / "library")
        for case, recorder in cases.items():
            (folder := Path(name) / case).mkdir()
            channels, size = recorder(Bench(folder))
            a, b = (least_heap_kb(library, channel, works=512) for channel in channels)
            print(f"{case}, with an image of {size} bytes: A runs in {a} kB, and B in {b} kB")


if __name__ == "__main__":
    main()
