"""Plants bugs one at a time, and says how many runs a campaign needs to show each wrong-side.

python -m tests.planted.hunt [BUG...] [--seed N] [--site FILE] [--jobs N]
"""

import argparse
import sys
from contextlib import closing
from pathlib import Path

import pytest

from tests.planted import bugs
from tests.support import SITES
from trackproof_hil.assurance.campaign.invent import Inventor
from trackproof_hil.assurance.campaign.shrink import shrink
from trackproof_hil.assurance.campaign.trial import WRONG_SIDE, try_plan
from trackproof_hil.assurance.workers import cores, spread
from trackproof_profiles.design import load_design
from trackproof_profiles.examples import examples

RUNS_MAX = 500
STEPS_MAX = 10
# Any failure will do for these, since they are wrong long before they are wrong-side.
_SHOW_EARLY = {
    "the_far_ends_block_is_ignored": "../three-units",
    "one_end_resets_alone": "../three-units",
    "an_fc_u_needs_no_technician": "eulynx",
    "a_lost_status_is_never_resent": "eulynx",
}
# Each with the site on which it is looked for: an example, or one of the acceptance sites.
HUNTED = {
    "no_link_timeout": "plain",
    "late_frames_are_believed": "plain",
    "clear_after_a_restart": "plain",
    "no_clear_delay": "plain",
    "a_slow_output": "plain",
    "outputs_swapped": "plain",
    "partial_traversals_ignored": "plain",
    "a_head_never_complains": "plain",
    "the_count_has_four_bits": "plain",
    "a_last_axle_is_overlooked": "plain",
    "a_preparatory_reset_clears": "plain",
    "no_sweep": "plain",
    "backing_out_sweeps": "plain",
    "a_silent_input_board_reads_up": "circuits",
    "no_sequencing": "circuits",
    "a_silent_neighbour_is_believed": "../three-units",
    "a_silent_head_is_still_lent": "../three-units",
    **_SHOW_EARLY,
}


def _site(name):
    example = examples().get(name)
    return example / "site.toml" if example else SITES / "acceptance" / f"{name}.toml"


def hunt(bug, site, seed):
    """The run that found it, its steps before and after shrinking, and whether it is to blame."""
    with pytest.MonkeyPatch.context() as patch:
        getattr(bugs, bug)(patch)
        inventor = Inventor(design := load_design(site))
        for number in range(1, RUNS_MAX + 1):
            plan = inventor.invent(seed, number)
            _, failure = try_plan(design, plan)
            if failure and (failure.kind == WRONG_SIDE or bug in _SHOW_EARLY):
                shrunk = shrink(design, plan, failure)
                break
        else:
            return None
    _, without_the_bug = try_plan(load_design(site), shrunk)
    return number, len(plan.steps(design)), len(shrunk.steps(design)), without_the_bug is None


def main():
    parser = argparse.ArgumentParser(
        "python -m tests.planted.hunt", description=__doc__.split("\n")[0]
    )
    parser.add_argument("bugs", nargs="*", metavar="BUG", help=", ".join(HUNTED))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--site", type=Path, help="in place of each bug's own")
    parser.add_argument("--jobs", type=int, default=cores())
    options = parser.parse_args()
    if unknown := set(options.bugs) - set(HUNTED):
        parser.error(f"unknown bug {min(unknown)}")
    wanted, missed = options.bugs or list(HUNTED), 0
    sites = [options.site or _site(HUNTED[bug]) for bug in wanted]
    tasks = [(bug, site, options.seed) for bug, site in zip(wanted, sites, strict=True)]
    print(f"{'bug':<32}{'site':<14}{'run':>4}  steps")
    with closing(spread(hunt, tasks, options.jobs)) as results:
        for (bug, site, _), found in zip(tasks, results, strict=True):
            number, before, after, to_blame = found or (0, 0, 0, False)
            outcome = f"{number:>4}  {before} to {after}" if found else f"not in {RUNS_MAX} runs"
            blame = ", but that fails without the bug too" if found and not to_blame else ""
            name = site.parent.name if site.stem == "site" else site.stem
            print(f"{bug:<32}{name:<14}{outcome}{blame}", flush=True)
            missed += not to_blame or (after > STEPS_MAX and bug not in _SHOW_EARLY)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
