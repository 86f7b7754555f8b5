"""Takes one term at a time out of an example's logic, and says how soon a campaign notices.

python -m tests.planted.terms [EXAMPLE...] [--seed N] [--runs N] [--jobs N]
"""

import argparse
import json
import sys
from contextlib import closing

from trackproof_hil.assurance.campaign.worked.director import Director
from trackproof_hil.assurance.workers import cores, spread
from trackproof_profiles.design import load_design, read_design
from trackproof_profiles.examples import examples
from trackproof_profiles.files.document import Document
from trackproof_profiles.logic.expression import Contact, Parallel, Series, parse, written

RUNS_MAX = 200
# Each is a relay and a contact of its coil, which is bridged if in series and otherwise cut out.
TERMS = {
    "crossing": [
        ("Road.up.calm", "UXT"),
        ("Road.calm", "Road.down.calm"),
        ("X1.proceed", "Road.proved"),
        ("X1.allowed", "A.shut"),
        ("X1.cut_out", "X1.free"),
        ("Road.quiet", "Road.open"),
    ],
    "train-order-loop": [
        ("51.free", "51T"),
        ("51.lies_reverse", "51.reverse"),
        ("W.straight", "51.lies_normal"),
        ("W.no_train", "WAT"),
        ("W.pulsating_white", "EM.proceed"),
        ("F.taken", "E.free"),
    ],
    "tram-junction": [
        ("J.branch.proved", "51.detected_reverse"),
        ("J.branch.proved", "DT"),
        ("High Street.stopped", "'High Street.at_stop'"),
        ("High Street.vacant", "J.up.free"),
        ("J.up.free", "DT"),
    ],
}


def without(example, relay, contact):
    """The example's design, with that contact taken out wherever the relay's coil has it."""
    path = examples()[example] / "site.toml"
    coil = load_design(path).site.logic.equations[relay].coil

    def less(whole):
        if isinstance(whole, Contact):
            return whole
        assert isinstance(whole, Series | Parallel)
        return type(whole)(tuple(less(part) for part in whole.parts if part != parse(contact)))

    assert less(coil) != coil, f"{relay} has no {contact}"
    replaced = f"\n[logic.replace]\n{json.dumps(relay)} = {json.dumps(written(less(coil)))}\n"
    return read_design(Document(path, path.read_text() + replaced), None)


def hunt(example, relay, contact, seed, runs):
    """The first run that fails and how, and whether that run passes with the term put back."""
    director = Director(without(example, relay, contact))
    for number in range(1, runs + 1):
        if failures := director.run(seed, number).failures:
            sound = Director(load_design(examples()[example] / "site.toml"))
            return number, failures[0], not sound.run(seed, number).failures
    return None


def main():
    parser = argparse.ArgumentParser(
        "python -m tests.planted.terms", description=__doc__.split("\n")[0]
    )
    parser.add_argument("examples", nargs="*", metavar="EXAMPLE", help=", ".join(TERMS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--runs", type=int, default=RUNS_MAX, help="at most, for each term")
    parser.add_argument("--jobs", type=int, default=cores())
    options = parser.parse_args()
    if unknown := set(options.examples) - set(TERMS):
        parser.error(f"unknown example {min(unknown)}")
    terms = [(example, *term) for example in options.examples or TERMS for term in TERMS[example]]
    tasks, missed = [(*term, options.seed, options.runs) for term in terms], 0
    print(f"{'example':<18}{'relay':<28}{'without':<24}{'run':>4}  failure")
    with closing(spread(hunt, tasks, options.jobs)) as results:
        for (example, relay, contact), found in zip(terms, results, strict=True):
            outcome = f"not in {options.runs} runs"
            if found:
                number, failure, to_blame = found
                outcome = f"{number:>4}  {failure.sort} at {failure.section}"
                outcome += "" if to_blame else ", but that run fails with the term too"
            print(f"{example:<18}{relay:<28}{contact:<24}{outcome}", flush=True)
            missed += not (found and found[2])
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
