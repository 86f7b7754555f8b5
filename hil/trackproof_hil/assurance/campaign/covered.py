"""How much of a site a campaign's trains really tested."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from trackproof_hil.assurance.campaign.conduct import Tally
from trackproof_hil.assurance.campaign.rehearsal import coverable


class _Share(NamedTuple):
    key: str
    what: str
    total: int
    missed: list[str]


def _shares(tally: Tally) -> Iterator[_Share]:
    whole = coverable(tally.design, tally.design.site.sections)
    for key in ("sections", "head_directions", "node_paths"):
        all_of_them = getattr(whole, key)
        missed = sorted(map(str, all_of_them - getattr(tally.figures.coverage, key)))
        yield _Share(key, key.replace("_", " "), len(all_of_them), missed)


def sentence(tally: Tally) -> str:
    shares = [
        f"{each.total - len(each.missed):,} of {each.total:,} {each.what}"
        for each in _shares(tally)
        if each.total
    ]
    return f"{', '.join(shares)}, at up to {tally.figures.coverage.fastest_kmh:g} km/h"


def missed(tally: Tally) -> list[str]:
    return [name for each in _shares(tally) for name in each.missed]


def data(tally: Tally) -> dict[str, Any]:
    shares = {each.key: {"total": each.total, "missed": each.missed} for each in _shares(tally)}
    return {**shares, "fastest_kmh": tally.figures.coverage.fastest_kmh}
