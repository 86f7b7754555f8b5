"""A pytest plugin that keeps only the tests with `shows` marks, and writes down how each went.

It appends lines of JSON to a file. Under xdist only the workers collect and only the controller
hears every result, so the first worker lists the tests and the controller gives the outcomes.
"""

from __future__ import annotations

import json
from collections.abc import Generator
from pathlib import Path

import pytest

from trackproof_hil.assurance.evidence.matrix import FAILED, LIMIT, NOT_RUN, PASSED, SKIPPED
from trackproof_hil.assurance.evidence.register import load_register
from trackproof_hil.pytest_plugin.files import ScenarioTest
from trackproof_profiles.files.document import Document, unknown


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--evidence-record", type=Path, help="the file for `evidence` to read")


def pytest_configure(config: pytest.Config) -> None:
    config.pluginmanager.register(_Recorder(config))


class _Recorder:
    def __init__(self, config: pytest.Config) -> None:
        self._path: Path = config.getoption("evidence_record")
        self._worker: str = getattr(config, "workerinput", {}).get("workerid", "")
        self._outcomes: dict[str, tuple[str, str]] = {}

    @pytest.hookimpl(wrapper=True)
    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> Generator[None]:
        """A test that the project's settings deselect is listed all the same, and so is missed."""
        collected = list(items)
        yield
        known = load_register().requirements.keys()
        tests: dict[str, list[str]] = {}
        problems = []
        for item in collected:
            marks = list(item.iter_markers("shows"))
            ids = [each for mark in marks for each in mark.args]
            causes = [_cause(each, list(known)) for each in ids]
            if any(mark.kwargs or not mark.args for mark in marks):
                causes.append('shows needs one or more ids, as in shows("C1", "C2")')
            problems += [f"{_place(item)}: {cause}" for cause in causes if cause]
            if marks or (isinstance(item, ScenarioTest) and item.broken):
                tests[item.nodeid] = list(dict.fromkeys(map(str, ids)))
        items[:] = [item for item in items if item.nodeid in tests and not problems]
        if self._worker in ("", "gw0"):
            self._write(tests=tests, problems=list(dict.fromkeys(problems)))

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if not report.passed and not self._worker:
            self._write(uncollected=report.nodeid, skipped=report.skipped, detail=_detail(report))

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        """A test has passed only if its call did, and neither its setup nor its teardown failed."""
        if self._worker:
            return
        test, before = report.nodeid, self._outcomes.get(report.nodeid, ("", ""))
        if report.failed and before[0] != FAILED:
            not_run = getattr(report, "trackproof_not_run", False)
            self._outcomes[test] = NOT_RUN if not_run else FAILED, _detail(report)
        elif hasattr(report, "wasxfail") and before[0] != FAILED:
            self._outcomes[test] = LIMIT, report.wasxfail
        elif report.skipped and not before[0]:
            self._outcomes[test] = SKIPPED, _detail(report)
        elif report.when == "call" and not before[0] and not hasattr(report, "context"):
            self._outcomes[test] = PASSED, ""  # Only the report of a subtest has a context.
        if report.when not in ("setup", "call") and test in self._outcomes:  # Or its worker died.
            outcome, detail = self._outcomes.pop(test)
            self._write(test=test, outcome=outcome, detail=detail)

    def _write(self, **event: object) -> None:
        with self._path.open("ab", buffering=0) as file:
            file.write(json.dumps(event).encode() + b"\n")


def _cause(id: object, known: list[str]) -> str:
    if not isinstance(id, str):
        return f'shows takes each id as a string, as in shows("C1", "C2"), not {id!r}'
    return "" if id in known else unknown("requirement", id, known)


def _place(item: pytest.Item) -> str:
    if isinstance(item, ScenarioTest):
        return f"{item.path}:{Document(item.path).line('shows')}"
    return f"{item.path}:{(item.location[1] or 0) + 1}"


def _detail(report: pytest.CollectReport | pytest.TestReport) -> str:
    if isinstance(report.longrepr, tuple):
        return report.longrepr[2].removeprefix("Skipped: ")
    crash = getattr(report.longrepr, "reprcrash", None)
    return str(crash.message if crash else report.longreprtext).removeprefix("Failed: ")
