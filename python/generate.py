"""Writes the package's types from openapi.yaml: `python python/generate.py`. A test fails when they are stale."""

import subprocess
import sys
from pathlib import Path
from typing import Any

import yaml

Schema = dict[str, Any]

TARGET = Path(__file__).parent / "regimen" / "_schema.py"
DOCUMENT = Path(__file__).parent.parent / "openapi.yaml"
RESULTS = ["Segmentation", "Scan", "Comparison", "StreamEvent"]
PLAIN = {"boolean": "bool", "integer": "int", "number": "float", "string": "str", "null": "None"}
# A setting takes NumPy's numbers too, and anything that has a spelling.
SPELLABLE = {
    "boolean": "bool",
    "integer": "SupportsIndex",
    "number": "SupportsFloat",
    "string": "Text",
    "array": "Text",
}

HEAD = '''"""The API's settings and results. Generated from openapi.yaml by python/generate.py; do not edit."""

from dataclasses import dataclass, field
from typing import Any, Literal, SupportsFloat, SupportsIndex, TypedDict

from ._calendar import Calendar
from ._record import Record, Time
from ._settings import Text
'''


def settings(name: str, base: str, fields: dict[str, Schema]) -> str:
    def annotate(field: str, schema: Schema) -> str:
        if field == "calendar":
            return "Calendar"
        return f"Literal{schema['enum']}" if "enum" in schema else SPELLABLE[schema["type"]]

    lines = [f"    {field}: {annotate(field, schema)} | None\n" for field, schema in fields.items()]
    return f"class {name}({base}, total=False):\n{''.join(lines)}"


class Records:
    """The classes of some results, each after those that it holds."""

    def __init__(self, schemas: dict[str, Schema]) -> None:
        self.schemas = schemas
        self.classes: dict[str, str] = {}

    def add(self, name: str) -> str:
        schema = self.schemas[name]
        lines = [self.field(field, it, field in schema["required"]) for field, it in schema["properties"].items()]
        self.classes[name] = (
            f"@dataclass(frozen=True, kw_only=True)\nclass {name}(Record):\n"
            f'    """{schema["description"].splitlines()[0]}"""\n\n{"".join(lines)}'
        )
        return name

    def field(self, name: str, schema: Schema, is_required: bool) -> str:
        annotation = "Time" if name == "time" or name.endswith("_time") else self.annotate(schema)
        empty = {"array": "field(default_factory=list)", "object": "field(default_factory=dict)", "boolean": "False"}
        default = "" if is_required else f" = {empty.get(str(schema.get('type')), None)}"
        return f"    {name}: {annotation}{default}\n"

    def annotate(self, schema: Schema) -> str:
        match schema:
            case {"$ref": "#/components/schemas/Spec"}:
                return "dict[str, Any]"
            case {"$ref": reference}:
                name = reference.rpartition("/")[2]
                return self.add(name) if "properties" in self.schemas[name] else self.annotate(self.schemas[name])
            case {"enum": words}:
                return f"Literal{words}"
            case {"oneOf": choices}:
                return " | ".join(map(self.annotate, choices))
            case {"items": items}:
                return f"list[{self.annotate(items)}]"
            case {"additionalProperties": values}:
                return f"dict[str, {self.annotate(values)}]"
            case {"type": [*types]}:
                return " | ".join(PLAIN[it] for it in types)
        return PLAIN[schema["type"]]


def generate() -> str:
    document = yaml.safe_load(DOCUMENT.read_text(encoding="utf-8"))
    schemas = document["components"]["schemas"]
    parameters = {it["name"]: it["schema"] for it in document["paths"]["/v1/scan"]["post"]["parameters"]}
    groups, base = [], "TypedDict"
    for name, group in [("Spec", "Spec"), ("Settings", "ReadOptions"), ("ScanSettings", "ScanSettings")]:
        own = [field for field in schemas[group]["properties"] if field in parameters]
        groups.append(settings(name, base, {field: parameters.pop(field) for field in own}))
        base = name
    own = schemas["CompareSettings"]["properties"]
    compared = {it["name"]: it["schema"] for it in document["paths"]["/v1/compare"]["post"]["parameters"]}
    groups.append(settings("CompareSettings", "Settings", {field: compared[field] for field in own}))
    records = Records(schemas)
    for name in RESULTS:
        records.add(name)
    source = "\n".join([HEAD, *groups, *records.classes.values()])
    formatter = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(TARGET)]
    return subprocess.run(formatter, input=source, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout


if __name__ == "__main__":
    TARGET.write_text(generate(), encoding="utf-8")
