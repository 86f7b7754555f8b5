"""How the time to draw a line of passing loops grows. Run: python -m tests.benchmarks.diagram"""

import time

from tests.profiles.drawing.layouts import LENGTH_UM, line_of_loops
from trackproof_profiles.design import in_bulk
from trackproof_profiles.drawing.diagram import diagram
from trackproof_profiles.drawing.plan import plan_svg
from trackproof_profiles.drawing.svg import svg
from trackproof_profiles.site.model import AXLE_COUNTER, Place, Section


def site_with(heads):
    yard = line_of_loops(heads // 6)
    places = [Place(track, LENGTH_UM // 2) for track in yard.tracks]
    places += [Place(track, at) for track in yard.tracks if "main" in track for at in (1, 99e6)]
    for track in yard.tracks:
        yard.mark(yard.heads, "H", track, 20, 80)
    for n, place in enumerate(places):
        yard.sections[f"{n}T"] = Section(
            AXLE_COUNTER, place, None, (), 0, 0, "disturb", False, (), "heads"
        )
    return yard.design()


def seconds(draw, design):
    start = time.process_time()
    with in_bulk():
        draw(design)
    return time.process_time() - start


if __name__ == "__main__":
    designs = [site_with(heads) for heads in (1000, 10_000)]
    for name, draw in (("panel", lambda design: svg(diagram(design))), ("plan", plan_svg)):
        small, large = (min(seconds(draw, design) for _ in range(3)) for design in designs)
        times = f"1,000 heads {small:.2f} s; 10,000 heads {large:.2f} s; {large / small:.1f} times"
        print(f"{name}: {times}")
