"""A campaign's figures as JSON."""

from __future__ import annotations

import json
from typing import Any

from trackproof_hil.assurance.campaign import covered
from trackproof_hil.assurance.campaign.conduct import Campaign, Tally
from trackproof_hil.assurance.campaign.trial import (
    BREACH,
    CRASH,
    EARLY_RELEASE,
    HAZARD,
    NO_RECOVERY,
    WRONG_RESET,
    WRONG_SIDE,
    Figures,
)
from trackproof_profiles.image.compiler import digest_of
from trackproof_sim.scheduler import US_PER_S

FORMAT = 1


def as_json(campaign: Campaign) -> str:
    sites = [
        {
            "site": tally.design.site.name,
            "file": tally.design.document.path.as_posix(),
            "images": [digest_of(unit.image) for unit in tally.design.units],
            **_figures(tally.figures),
            "covered": covered.data(tally),
            **_of_logic(tally),
            "recovery_not_demanded": tally.unrestorable,
        }
        for tally in campaign.tallies
    ]
    failures = [
        {
            "site": tally.design.site.name,
            "run": case.number,
            "kind": case.failure.kind,
            "section": case.failure.section,
            **({"hazard": case.failure.hazard} if case.failure.hazard else {}),
            "scenario": case.record and case.record.scenario.document.path.as_posix(),
            "steps": case.record and len(case.record.scenario.steps),
        }
        for tally in campaign.tallies
        for case in tally.cases
    ]
    data = {"format": FORMAT, "seed": campaign.seed, "passed": campaign.passed}
    data |= {"finished": not campaign.unfinished, **_figures(campaign.total)}
    return json.dumps({**data, "failures": failures, "sites": sites}, indent=2) + "\n"


def _of_logic(tally: Tally) -> dict[str, Any]:
    logic = tally.design.site.logic
    if not logic:
        return {}
    return {"logic": {**tally.figures.exercise.data(logic), "ways": tally.ways._asdict()}}


def main_counts(figures: Figures) -> dict[str, int]:
    return {
        "runs": figures.counts["runs"],
        "axles": figures.counts["axles"],
        "faults": figures.faults.total(),
        "wrong_side": figures.failures[WRONG_SIDE],
        "exposures": figures.exposures.total(),
    }


def _figures(figures: Figures) -> dict[str, Any]:
    return {
        **main_counts(figures),
        **{
            kind: figures.failures[kind]
            for kind in (HAZARD, EARLY_RELEASE, CRASH, WRONG_RESET, BREACH, NO_RECOVERY)
        },
        **{key: figures.counts[key] for key in ("axles_over_joints", "axles_over_boundaries")},
        **{key: figures.counts[key] for key in ("trains", "resets")},
        **{key: figures.counts[key] for key in ("resets_needed", "restored", "forgiven")},
        "resets_needed_without": figures.counts.get("resets_needed_without"),
        "simulated_s": figures.counts["simulated_us"] / US_PER_S,
        "in_use_s": figures.counts["in_use_us"] / US_PER_S,
        "time_lost_s": figures.lost_us.total() / US_PER_S,
        "worst_reaction_s": figures.worst_reaction_us / US_PER_S or None,
        "worst_belief_s": figures.worst_belief_us / US_PER_S or None,
        "partitions_healed": figures.counts["partitions_healed"],
        "longest_healed_s": figures.longest_healed_s or None,
        **({"intervals": figures.intervals.figures()} if figures.intervals.checked else {}),
        "faults_by_kind": dict(sorted(figures.faults.items())),
        "exposures_by_kind": dict(sorted(figures.exposures.items())),
    }
