"""How the time to draw a line of passing loops grows. Run: python -m tests.benchmarks.diagram"""

import time

from tests.profiles.drawing.layouts import LENGTH_UM, Yard
from trackproof_profiles.drawing.diagram import diagram
from trackproof_profiles.drawing.svg import svg
from trackproof_profiles.site.model import AXLE_COUNTER, Place, Section


def line_of_loops(heads):
    yard = Yard()
    for n in range(heads // 6):
        yard.points(f"line{n}>", f"<main{n}", f"<loop{n}")
        yard.points(f"<line{n + 1}", f"main{n}>", f"loop{n}>")
    places = [Place(track, LENGTH_UM // 2) for track in yard.tracks]
    places += [Place(track, at) for track in yard.tracks if "main" in track for at in (1, 99e6)]
    for track in yard.tracks:
        yard.mark(yard.heads, "H", track, 20, 80)
    for n, place in enumerate(places):
        yard.sections[f"{n}T"] = Section(AXLE_COUNTER, place, None, (), 0, 0, "disturb", False)
    return yard.design()


def seconds(design):
    start = time.process_time()
    svg(diagram(design))
    return time.process_time() - start


if __name__ == "__main__":
    small, large = (min(map(seconds, [line_of_loops(heads)] * 3)) for heads in (1000, 10_000))
    print(f"1,000 heads: {small:.2f} s; 10,000 heads: {large:.2f} s; {large / small:.1f} times")
