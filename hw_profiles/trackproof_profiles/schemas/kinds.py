"""The schema of each kind of file."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path

from trackproof_profiles.circuits import kinds as circuits
from trackproof_profiles.circuits.keys import CircuitTable
from trackproof_profiles.detection.types import SECTION_TABLES
from trackproof_profiles.files.tables import Table
from trackproof_profiles.logic import schema as logic
from trackproof_profiles.logic.equipment_reader import EQUIPMENT
from trackproof_profiles.logic.templates import templates
from trackproof_profiles.rules import catalogue, library
from trackproof_profiles.schemas.builder import PLACE, Builder, Schema, either
from trackproof_profiles.sci_tds.schema import SciTdsTable
from trackproof_profiles.site import schema as site
from trackproof_profiles.wiring import schema as wiring

HELP = Path(__file__).with_name("help")
# Steps belong to the harness, which can't be imported from here. It writes this file.
SCENARIO = Path(__file__).with_name("scenario.json")

_END: Schema = {"type": "string", "pattern": r"\.([sS][tT][aA][rR][tT]|[eE][nN][dD])$"}
_PIN: Schema = {"type": "string", "pattern": r"\.\s*[A-Za-z]*\s*[0-9]+(\s+[A-Za-z]+)?\s*$"}


def _site(builder: Builder) -> Schema:
    placed = "Head Joint Place Section Signal TrainStop Loop TrainOrderBoard Indicator StrikeInZone"
    ends = {"Points": "toe normal reverse", "Join": "a b", "Diamond": "a1 b1 a2 b2"}
    path = {"type": "array", "items": _END, "minItems": 2, "maxItems": 2}
    builder.rules |= {f"{model}Table.at": PLACE for model in placed.split()}
    builder.rules |= {f"{model}Table.{key}": _END for model in ends for key in ends[model].split()}
    builder.rules |= {
        "SiteFile.buffers": {"items": _END},
        "JunctionTable.positions": {
            "additionalProperties": {"type": "array", "items": path, "minItems": 1}
        },
        "AxleCounterTable.sequenced": {"enum": [False]},
        "MeasuredTable.partial_traversal": {"enum": ["disturb"]},
        "TrackCircuitTable.circuit": builder.tagged(CircuitTable, "kind", circuits.KINDS),
    }
    section = builder.tagged(site.SectionTable, "type", SECTION_TABLES)
    builder.rules["SiteFile.sections"] = {"additionalProperties": section}
    connection = builder.table(SciTdsTable)
    builder.rules |= dict.fromkeys(("SiteFile.sci_tds", "UnitTable.sci_tds"), connection)
    builder.rules["SiteFile.units"] = {"additionalProperties": builder.table(site.UnitTable)}
    _logic(builder)
    return builder.file("trackproof site", site.SiteFile)


def _logic(builder: Builder) -> None:
    tables = {name: template.TABLE for name, template in templates().items()}
    for key, base, models in (
        ("applications", logic.ApplicationTable, tables),
        ("equipment", logic.EquipmentTable, EQUIPMENT),
    ):
        kinds = builder.tagged(base, "type", models)
        builder.rules[f"SiteFile.{key}"] = {"additionalProperties": kinds}
    equation = _dotted({"anyOf": [{"type": "string"}, builder.table(logic.EquationTable)]})
    builder.rules |= dict.fromkeys(("LogicTable.equations", "LogicTable.replace"), equation)
    builder.rules["SiteFile.logic"] = builder.table(logic.LogicTable)


def _dotted(value: Schema) -> Schema:
    """For a table whose names may have a dot and no quotes."""
    return {"additionalProperties": {"anyOf": [value, {"type": "object"}]}}


def _wiring(builder: Builder) -> Schema:
    pins = "RelayTable.relay RelayTable.read_back OutputTable.interlocking"
    tables = "track_relays extra_contacts buttons keys lamps"
    ports: list[type[Table]] = [
        wiring.SerialTable,
        wiring.TcpTable,
        wiring.UdpTable,
        wiring.UnitTcpTable,
        wiring.GpioTable,
        wiring.SocketTable,
    ]
    name = {"type": ["string", "integer"]}
    builder.rules |= dict.fromkeys(
        [*pins.split(), "TestBitTable.input", "TestBitTable.output"], _PIN
    )
    builder.rules |= {
        f"ChannelTable.{key}": {"additionalProperties": _PIN} for key in tables.split()
    }
    addresses = ("NetworkTable.listen", "UdpTable.udp", "UnitTcpTable.tcp")
    builder.rules |= dict.fromkeys(addresses, name)
    builder.rules |= {
        "ChannelTable.paths": {"type": ["array", *name["type"]], "items": name},
        "ChannelTable.logic_inputs": _dotted(_PIN),
        "ChannelTable.logic_outputs": _dotted(builder.table(wiring.RelayTable)),
        "ChannelTable.ports": {"additionalProperties": either(list(map(builder.table, ports)))},
        "ButtonTable.sections": {"type": ["array", *name["type"]], "items": name},
    }
    return builder.file("trackproof wiring", wiring.WiringFile)


def _rules(builder: Builder) -> Schema:
    for check in catalogue.CHECKS:
        limits = builder.table(catalogue.limits_of(check))
        limits.pop("required", None)  # The book that it extends may give them.
        builder.rules[f"RuleTable.{check}"] = limits
    builder.rules["BookFile.rules"] = {"additionalProperties": builder.table(library.rule_table())}
    return builder.file("trackproof rule book", library.BookFile)


MAKERS: dict[str, Callable[[Builder], Schema]] = {"site": _site, "wiring": _wiring, "rules": _rules}
KINDS = ("site", "wiring", "scenario", "rules")


def schema_text(kind: str) -> str:
    if kind in MAKERS:
        schema = MAKERS[kind](Builder(HELP / f"{kind}.toml"))
    else:
        schema = json.loads(SCENARIO.read_bytes())
    return json.dumps(schema, indent=2) + "\n"
