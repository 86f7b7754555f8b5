"""For tests of traffic on any track: imported sites, and trains that come too close."""

from collections import defaultdict
from itertools import combinations, pairwise

import pytest

from tests.support import ROOT
from trackproof_profiles.importers.convert import import_layout
from trackproof_profiles.site.model import End

_NEAR_UM = 2_000_000


def imported(name, folder):
    """The site file made from one of the shared layouts."""
    source = ROOT.parent / "shared" / "layouts" / name
    if not source.exists():
        pytest.skip("needs ../shared/layouts")
    path = folder / f"{source.stem}.toml"
    path.write_text(import_layout(source).text, encoding="utf-8")
    return path


def sharing_a_node(railway):
    """Pairs of trains that are on or at one node, from the railway's own axles."""
    layout, at_node = railway.layout, defaultdict(set)
    for train, axles in railway.axles().items():
        ends = {
            end
            for track, at_um in axles
            for end in (End(track, "start"), End(track, "end"))
            if abs(layout.position_um(end) - at_um) < _NEAR_UM
        }
        for one, other in pairwise(axles):
            if one.track != other.track:
                nearer_start = one.at_um < layout.lengths_um[one.track] / 2
                ends.add(End(one.track, "start" if nearer_start else "end"))
        for end in ends & layout.node_at.keys():
            at_node[layout.node_at[end].name].add(train)
    return [
        (node, one, other)
        for node, trains in at_node.items()
        for one, other in combinations(sorted(trains), 2)
        if one != other.removesuffix("R")  # The parts of a divided train.
    ]
