"""The files that `run` can write. Each imports its library only if it is asked for."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence

from trackproof_hil.reports.record import Record, Unfinished
from trackproof_hil.reports.result import FORMAT

Runs = Sequence[Record | Unfinished]


def _json(runs: Runs) -> str:
    finished = [run for run in runs if isinstance(run, Record)]
    if len(runs) == len(finished) == 1:
        return json.dumps(finished[0].result.as_json(), indent=2) + "\n"
    unfinished = [
        {"scenario": run.scenario.document.path.as_posix(), "error": run.why}
        for run in runs
        if isinstance(run, Unfinished)
    ]
    data = {
        "format": FORMAT,
        "passed": not unfinished and all(run.result.passed for run in finished),
        "runs": [
            {"scenario": run.scenario.document.path.as_posix(), **run.result.as_json()}
            for run in finished
        ],
        **({"unfinished": unfinished} if unfinished else {}),
    }
    return json.dumps(data, indent=2) + "\n"


def _html(runs: Runs) -> str:
    from trackproof_hil.reports.page import page_html

    return page_html(runs)


def _junit(runs: Runs) -> str:
    from trackproof_hil.reports.junit import case_of, junit_xml

    return junit_xml("trackproof", [case_of(run) for run in runs])


def _vcd(runs: Runs) -> str:
    from trackproof_hil.reports.vcd import vcd_text

    return vcd_text([run for run in runs if isinstance(run, Record)])


FORMATS: dict[str, Callable[[Runs], str]] = {
    "json": _json,
    "html": _html,
    "junit": _junit,
    "vcd": _vcd,
}
