"""The page that is printed and signed."""

import itertools

import pytest

from tests.chromium import chromium
from tests.hil.commission.records import Files
from trackproof_hil.commission.model import FAILED, PASSED, Line, Result
from trackproof_hil.commission.record import plan

pytestmark = pytest.mark.shows("O1")
MARKUP = "<b id=ours>&</b>"


@pytest.mark.parametrize(
    ("kind", "word"),
    [
        ("virtual", "PASSED IN SIMULATION"),
        ("rehearsal", "PASSED IN SIMULATION"),
        ("bench", "PASSED ON A BENCH"),
        ("site", "PASSED ON SITE"),
    ],
)
def test_only_a_pass_on_site_can_be_accepted(tmp_path, kind, word):
    book = Files(tmp_path).passed("record.json", kind=kind)
    page, real = book.html(), kind == "site"
    assert word in page
    assert ("accepted by" in page, book.record.commissioned) == (real, real)
    assert ("not the site's commissioning" in page) != real


def test_a_blank_sheet_has_a_box_and_a_method_for_every_test(tmp_path):
    book = Files(tmp_path).book()
    page = book.html()
    assert page.count("☐ pass") == len(book.to_do)
    assert "Pass a test wheel over it" in page
    assert "PASSED" not in page


def test_a_large_plan_is_cut_into_parts_that_cover_it(tmp_path, monkeypatch):
    held = Files(tmp_path).book().record
    (whole,) = plan.plan(held, None).pieces
    monkeypatch.setattr(plan, "_WIDTH", 400)
    pieces = [list(map(int, each.split())) for each in plan.plan(held, None).pieces]
    width, height = map(int, whole.split()[2:])
    assert all(wide <= 400 for _, _, wide, _ in pieces)
    for x, y in itertools.product(range(0, width, 20), range(0, height, 20)):
        assert any(0 <= x - left < wide and 0 <= y - top < tall for left, top, wide, tall in pieces)
    assert plan.plan(held.model_copy(update={"source": "format = 9"}), None) is None


def test_in_a_browser_it_shows_its_history_as_text_and_asks_for_nothing(tmp_path):
    files = Files(tmp_path)
    files.edit('"Siding"', f'"{MARKUP}"')
    book = files.book(kind="site")
    book.begin(MARKUP, MARKUP, MARKUP)
    book.add(Result("head/H1", FAILED, f"at first {MARKUP}", (Line(MARKUP, False),)), [MARKUP])
    book.add(Result("head/H1", PASSED, lines=(Line(MARKUP, True),)))
    with chromium() as browser:
        page, noticed = browser.new_page(viewport={"width": 400, "height": 800}), []
        page.on("console", noticed.append)
        page.on("request", noticed.append)
        page.set_content(book.html())
        text = page.inner_text("body")
        assert f"failed: at first {MARKUP}" in text
        assert f"Remark: {MARKUP}" in text
        assert "The site is not commissioned" in text
        assert (page.locator("#ours").count(), noticed) == (0, [])
        assert page.locator(".plan use").bounding_box()["width"] > 300
        assert page.evaluate("document.documentElement.scrollWidth") <= 400
        # A browser repeats a table's head on every page.
        running = page.locator(".running")
        assert book.record.image in running.inner_text()
        assert running.evaluate("each => getComputedStyle(each).display") == "table-header-group"
