"""Makes a JSON Schema from the models that read a file. It is draft 4, which Taplo documents."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic.json_schema import GenerateJsonSchema
from pydantic_core import core_schema

from trackproof_profiles.files.tables import FORMAT, Table

Schema = dict[str, Any]
T = TypeVar("T")

DRAFT = "http://json-schema.org/draft-04/schema#"
PLACE: Schema = {"type": "string", "pattern": r"@\s*\+?([0-9]+\.?[0-9]*|\.[0-9]+)([eE].+)?\s*$"}


class Builder:
    def __init__(self, help_file: Path) -> None:
        """The file has a table for each model, with a sentence for each key that it adds.

        So has each file in a folder of the same name.
        """
        files = [help_file, *sorted(help_file.with_suffix("").glob("*.toml"))]
        self.help = {
            f"{model}.{key}": " ".join(text.split())
            for file in files
            for model, texts in tomllib.loads(file.read_text("utf-8")).items()
            for key, text in texts.items()
        }
        # By "Model.key" too: what the reader asks of a key beyond what its model does.
        self.rules: dict[str, Schema] = {}
        self.used: set[str] = set()

    def file(self, title: str, model: type[Table]) -> Schema:
        schema = self.table(model)
        schema["properties"]["format"] |= {"enum": [FORMAT]}
        return {"$schema": DRAFT, "title": title, **schema}

    def table(self, model: type[Table]) -> Schema:
        builder = self

        class Generator(GenerateJsonSchema):
            def nullable_schema(self, schema: core_schema.NullableSchema) -> Schema:
                return self.generate_inner(schema["schema"])  # TOML has no null.

            def model_schema(self, schema: core_schema.ModelSchema) -> Schema:
                return builder._finish(schema["cls"], super().model_schema(schema))

            def sort(self, value: Schema, parent_key: str | None = None) -> Schema:
                return value

        schema = model.model_json_schema(schema_generator=Generator)
        return _draft_4(schema, schema.pop("$defs", {}))

    def tagged(self, base: type[Table], key: str, models: Mapping[str, Any]) -> Schema:
        """A table whose `key` says which model reads it, or which further `tagged` does."""
        tags: dict[object, list[str]] = {}
        for tag, model in models.items():
            tags.setdefault(tag if isinstance(model, dict) else model, []).append(tag)
        variants, further = [], {}
        for names in tags.values():
            model = models[names[0]]
            for each in model["anyOf"] if isinstance(model, dict) else [self.table(model)]:
                each["properties"][key] = {"enum": names}  # An editor would repeat any help.
                variants.append(each)
            for inner, field in model["properties"].items() if isinstance(model, dict) else ():
                further[inner] = {"description": field["description"]}
        own = {"description": self._find(self.help, base, key), "enum": list(models)}
        return {**either(variants), "properties": {key: own, **further}, "required": [key]}

    def _finish(self, model: type[Table], schema: Schema) -> Schema:
        properties = {}
        for key, value in schema["properties"].items():
            value = _overlaid(value, self._find(self.rules, model, key) or {})
            text = self._find(self.help, model, key)
            properties[key] = {**value, "description": text} if text else value
        required = {"required": schema["required"]} if "required" in schema else {}
        return {"type": "object", "properties": properties, **required, **_CLOSED}

    def _find(self, entries: Mapping[str, T], model: type, key: str) -> T | None:
        for name in (f"{each.__name__}.{key}" for each in model.__mro__):
            if name in entries:
                self.used.add(name)
                return entries[name]
        return None


_CLOSED = {"additionalProperties": False}


def either(variants: list[Schema]) -> Schema:
    """An editor can't say why a table fits none of them, so it is told every key as well."""
    keys = dict.fromkeys(key for each in variants for key in each["properties"])
    known: Schema = {"patternProperties": {f"^({'|'.join(keys)})$": {}}}
    return {"type": "object", **known, **_CLOSED, "anyOf": variants}


def _overlaid(schema: Schema, rule: Schema) -> Schema:
    """A key that the rule gives as None is taken out."""
    return {key: value for key, value in (schema | rule).items() if value is not None}


def _draft_4(schema: Schema, definitions: dict[str, Schema]) -> Schema:
    """With no references, since that draft ignores a description that stands beside one."""
    schema = {key: value for key, value in schema.items() if key not in ("title", "propertyNames")}
    for inner in schema.pop("allOf", []):  # How older pydantic wraps a reference.
        schema = inner | schema
    if reference := schema.pop("$ref", None):
        return _draft_4(definitions[reference.rpartition("/")[2]] | schema, definitions)
    if schema.get("default") in (None, [], {}, ""):
        schema.pop("default", None)
    if "const" in schema:
        schema["enum"] = [schema.pop("const")]
    for limit, exclusive in (("minimum", "exclusiveMinimum"), ("maximum", "exclusiveMaximum")):
        if schema.get(exclusive, True) is not True:
            schema[limit], schema[exclusive] = schema[exclusive], True
    for key in ("items", "additionalProperties"):
        if isinstance(schema.get(key), dict):
            schema[key] = _draft_4(schema[key], definitions)
    if "anyOf" in schema:
        schema["anyOf"] = [_draft_4(each, definitions) for each in schema["anyOf"]]
    if "properties" in schema:
        inner = schema["properties"].items()
        schema["properties"] = {key: _draft_4(each, definitions) for key, each in inner}
    return schema
