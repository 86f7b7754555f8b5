"""Faults of the connection to the interlocking."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from trackproof.supervisor.alarms.finding import WARNING, Finding
from trackproof.supervisor.alarms.signs import LINGER_MS, Signs
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.interlocking import Interlocking
from trackproof.supervisor.plant import CROSSLINK, Plant
from trackproof.supervisor.state import ESTABLISHED, UNKNOWN

CONNECTION, PATH = "sci-tds", "path"
_STARTING_MS = 8000  # For the self-test, and then a try or two.
_IT_NEEDS = ("unit", "channel", "field", CROSSLINK, "self-test")
_AGREE = "Compare {} in the site file with the interlocking's."
_LOOK = "Check that the interlocking is running, and both networks. If it has never connected, "
_ACTIONS = {
    "silent": _LOOK + "compare the addresses, RaSTA's settings and the start state with its own.",
    "safety_code": "Unless the network damages them, the two ends have different start states."
    " Set the interlocking's with `trackproof key rasta`, and restart both channels.",
    "address": _AGREE.format("rasta_id and interlocking_id"),
    "check_code": _AGREE.format("check_code"),
    "length": _AGREE.format("safety_code_bytes and check_code"),
    "stranger": "Give the wiring the address and port that it sends from; the journal names them.",
    "refusal": "The channels disagree. Check that both have the same start state, and restart them."
    " If it comes again, export a bundle.",
    "version unequal": _AGREE.format("pdi_version"),
    "suspended": "When the work is done, have the interlocking's maintainer connect it again.",
    "unasked": "Read in the interlocking's log why. If it refuses the unit, compare the checksum"
    " and the names in the site file with its own.",
}
_OTHERWISE = "Read the interlocking's log, and this unit's."


class Connection:
    def __init__(self, plant: Plant, watch: Interlocking, signs: Signs) -> None:
        self._watch = watch
        self._signs = signs
        self._sections = plant.outside.reported
        self._upset = signs.started  # When the unit itself was last seen to be at fault.

    def findings(self, others: Iterable[Finding], now: Stamp) -> Iterator[Finding]:
        """It needs both channels, so what is wrong with one of those explains its loss."""
        watch = self._watch
        ours = any(each.kind in _IT_NEEDS and not each.mended for each in others)
        if ours or watch.stage == UNKNOWN:
            self._upset = now
        upset_ms = min(map(now.since, (self._upset, *self._signs.restarted.values())))
        lost = watch.lost if watch.lost and now.since(watch.lost[0]) < upset_ms else None
        if watch.stage != ESTABLISHED and (lost or upset_ms >= _STARTING_MS):
            action = _ACTIONS.get(watch.cause, _OTHERWISE)
            yield self._finding(action, watch.since or now, watch.detail, False)
        elif lost and now.since(lost[0]) < LINGER_MS:
            yield self._finding(_OTHERWISE, *lost, True)
        for path in watch.paths:
            if path.heard is False and path.silent_since:
                action = (
                    "Check that network, and its addresses. The other path is all that is left."
                )
                name, what, since = f"path {path.name}", "no datagrams", path.silent_since
                yield Finding(PATH, path.name, name, what, action, since, severity=WARNING)

    def unknown(self, finding: Finding) -> bool:
        """Whether the cause could still be there, unseen."""
        if finding.kind == CONNECTION:
            return self._watch.stage != ESTABLISHED
        return any(path.name == finding.key and not path.heard for path in self._watch.paths)

    def _finding(self, action: str, since: Stamp, detail: str, mended: bool) -> Finding:
        return Finding(
            kind=CONNECTION,
            key="",
            subject=self._watch.subject,
            what="no SCI-TDS connection",
            action=action,
            since=since,
            sections=self._sections,
            detail=detail,
            mended=mended,
        )
