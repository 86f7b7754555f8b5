"""Records for the tests of records, which don't care how their results came about."""

from tests.support import ROOT, SITES
from trackproof_hil.commission.derive import derive_tests
from trackproof_hil.commission.model import PASSED, Result
from trackproof_hil.commission.record.book import Book
from trackproof_hil.commission.record.schema import Rig
from trackproof_profiles.design import load_design

SIDING = SITES / "acceptance" / "siding.toml", ROOT / "tests/wirings/siding-adam-4055.toml"
_LOOP = ROOT / "hw_profiles" / "trackproof_profiles" / "examples" / "loop"
LOOP = _LOOP / "site.toml", _LOOP / "wiring.toml"


class Files:
    def __init__(self, folder, sources=SIDING):
        self.folder, self.site, self.wiring = folder, folder / "site.toml", None
        self.site.write_text(sources[0].read_text())
        self.words = [self.site]
        if sources[1:]:
            self.wiring = folder / "wiring.toml"
            self.wiring.write_text(sources[1].read_text())
            self.words += ["--wiring", self.wiring]

    def edit(self, old, new):
        paths = [path for path in (self.site, self.wiring) if path and old in path.read_text()]
        assert paths
        for path in paths:
            path.write_text(path.read_text().replace(old, new))

    def book(self, name=None, kind="virtual", since=None, **options):
        design = load_design(self.site, self.wiring)
        paths = {"path": name and self.folder / name, "since": since and self.folder / since}
        return Book(design, derive_tests(design), Rig(kind=kind), **paths, **options)

    def passed(self, name, **options):
        """Saves a record in which all that was due has passed."""
        book = self.book(**options)
        book.begin("the first tester")
        for test in book.to_do:
            book.add(Result(test.id, PASSED))
        (self.folder / name).write_text(book.json().replace("\n", "\r\n"), encoding="utf-8")
        return book
