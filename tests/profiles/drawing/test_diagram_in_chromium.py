"""The sizes that the layout allows for text, against those of a real browser."""

import pytest

from tests.chromium import chromium
from tests.profiles.drawing.layouts import AWKWARD, imported, tangle
from tests.support import SITES
from trackproof_profiles.design import load_design
from trackproof_profiles.drawing.diagram import ORIENTATIONS, diagram
from trackproof_profiles.drawing.plan import plan_svg
from trackproof_profiles.drawing.svg import svg
from trackproof_profiles.rules.review import find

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


@pytest.fixture(scope="module")
def page():
    with chromium() as browser:
        yield browser.new_page()


def test_no_text_meets_other_text_or_a_rail_or_leaves_its_plate(page):
    designs = [load_design(path) for path in sorted(SITES.glob("acceptance/*.toml"))]
    designs += [yard.design() for yard in (AWKWARD["wordy"](), AWKWARD["layered"](), tangle(3))]
    page.set_content("".join(svg(diagram(each, way)) for each in designs for way in ORIENTATIONS))
    assert page.locator("svg").count() == 2 * len(designs)
    assert page.evaluate(CLASHES) == []

    page.evaluate("document.querySelector('svg').setAttribute('font-size', 40)")
    assert "◆ disturbed -12 sticks out" in page.evaluate(CLASHES)


PLAN_CLASHES = """() => [...document.querySelectorAll("svg")].flatMap((svg) => {
  const page = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")].map((t) => [t, t.getBoundingClientRect()]);
  const meet = (a, b) => a.left < b.right && b.left < a.right
    && a.top < b.bottom && b.top < a.bottom;
  const within = (a, b) => a.left >= b.left && a.right <= b.right
    && a.top >= b.top && a.bottom <= b.bottom;
  return texts.filter(([text, box]) => {
    const before = text.previousElementSibling, frame = before?.matches("rect[stroke]") && before;
    return !within(box, frame ? frame.getBoundingClientRect() : page)
      || texts.some(([other, its]) => other !== text && meet(box, its));
  }).map(([text]) => text.textContent);
})"""


def test_no_text_on_a_plan_meets_another_or_leaves_its_frame(page):
    throat = load_design(SITES / "throat.toml")
    plans = [plan_svg(yard.design()) for yard in (AWKWARD["wordy"](), tangle(3))]
    page.set_content("".join([plan_svg(throat, find(throat, ["artc"])), *plans]))
    assert page.evaluate(PLAN_CLASHES) == []

    page.evaluate("document.querySelector('svg').setAttribute('font-size', 20)")
    assert "Mill Road" in page.evaluate(PLAN_CLASHES)


def test_nor_on_the_plans_of_real_layouts(page):
    designs = [imported(name) for name in ("eidsvoll.railml", "osrd_small_infra.json")]
    page.set_content("".join(plan_svg(each, find(each, ["artc"])) for each in designs))
    assert page.locator(".section").count() == 26 + 86
    assert page.evaluate(PLAN_CLASHES) == []
