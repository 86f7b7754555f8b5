"""An invented run, as parts that can be left out one by one."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from trackproof_hil.scenario.reader import Scenario, read_scenario
from trackproof_hil.scenario.writer import Row, scenario_text
from trackproof_profiles.design import Design
from trackproof_profiles.files.document import Document


class Part(NamedTuple):
    rows: list[Row]
    # The run's expectations rest on it. They are fair whichever of the other parts are left out.
    essential: bool = False
    district: int = 0  # Counted from 1, if it belongs to one.


@dataclass(frozen=True)
class Plan:
    parts: list[Part]
    duration_s: float
    seed: int
    in_use_s: float = 0  # When start-up is over.
    in_use: tuple[str, ...] = ()  # The sections that it has brought into use.
    districts: tuple[tuple[str, ...], ...] = ()  # The sections of each.
    healing_s: tuple[float, ...] = ()  # The partitions after which all must clear with no reset.

    def steps(self, design: Design) -> list[Row]:
        """In running order, without the throws of points that already lie right."""
        lies = {name: next(iter(node.paths)) for name, node in design.site.layout.nodes.items()}
        steps = []
        for row in sorted((row for part in self.parts for row in part.rows), key=lambda r: r["t"]):
            if row["do"] == "throw" and not design.site.logic:  # There, motors move them too.
                if lies[row["points"]] == row["to"]:
                    continue
                lies[row["points"]] = row["to"]
            if row["t"] <= self.duration_s:
                steps.append(row)
        return steps

    def text(self, design: Design, **keys: str) -> str:
        """`keys` are those of the file's top, such as `site`."""
        top = {**keys, "seed": self.seed, "duration_s": self.duration_s}
        return scenario_text(top, self.steps(design))

    def scenario(self, design: Design) -> Scenario:
        """Read from its text, as `run` would. Raises InputError if it is invalid."""
        text = self.text(design, title="Invented", site="")
        return read_scenario(Document(Path("invented"), text), design)
