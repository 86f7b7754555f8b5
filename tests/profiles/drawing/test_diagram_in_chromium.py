"""The sizes that the layout allows for text, against those of a real browser."""

from tests.hil.test_report_browser import page  # noqa: F401
from tests.profiles.drawing.layouts import AWKWARD, tangle
from tests.support import SITES
from trackproof_profiles.design import load_design
from trackproof_profiles.drawing.diagram import ORIENTATIONS, diagram
from trackproof_profiles.drawing.svg import svg

CLASHES = """() => {
  const found = [];
  const meet = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width
    && a.y < b.y + b.height && b.y < a.y + a.height;
  const within = (a, b) => a.x >= b.x && a.x + a.width <= b.x + b.width
    && a.y >= b.y && a.y + a.height <= b.y + b.height;
  for (const status of document.querySelectorAll(".status")) status.textContent = "◆ disturbed -12";
  for (const svg of document.querySelectorAll("svg")) {
    const boxes = (kind) => [...svg.querySelectorAll(kind)].map((each) => [each, each.getBBox()]);
    const texts = boxes("text"), plates = new Map(boxes(".plate")), dots = [];
    for (const path of svg.querySelectorAll(".rail, .track, .buffer, .mark")) {
      const half = path.getAttribute("stroke-width") / 2, length = path.getTotalLength();
      for (let at = 0; at <= length; at += 6) {
        const { x, y } = path.getPointAtLength(at);
        dots.push({ x: x - half, y: y - half, width: 2 * half, height: 2 * half });
      }
    }
    for (const [text, box] of texts) {
      const plate = plates.get(text.parentNode.querySelector(".plate"));
      const others = [...texts.map(([, each]) => each), ...plates.values(), ...dots];
      if (!within(box, plate ?? svg.viewBox.baseVal)) found.push(`${text.textContent} sticks out`);
      if (others.some((other) => other !== box && other !== plate && meet(box, other)))
        found.push(`${text.textContent} overlaps`);
    }
  }
  return found;
}"""


def test_no_text_meets_other_text_or_a_rail_or_leaves_its_plate(page):  # noqa: F811
    designs = [load_design(path) for path in sorted(SITES.glob("acceptance/*.toml"))]
    designs += [yard.design() for yard in (AWKWARD["wordy"](), AWKWARD["layered"](), tangle(3))]
    page.set_content("".join(svg(diagram(each, way)) for each in designs for way in ORIENTATIONS))
    assert page.locator("svg").count() == 2 * len(designs)
    assert page.evaluate(CLASHES) == []

    page.evaluate("document.querySelector('svg').setAttribute('font-size', 40)")
    assert "◆ disturbed -12 sticks out" in page.evaluate(CLASHES)
