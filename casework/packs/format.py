"""The names inside a pack. Packs that were issued depend on them: see docs/packs.md."""

import json
import re
from importlib.resources import files
from typing import Any

Data = dict[str, Any]

FORMAT = "casework.pack/1"
RECORD = "record.json"
SCHEMA = "record.schema.json"
TRAIL = "trail.json"
TRIAGES = "triages.json"
TRANSCRIPTS = "transcripts.json"
ASSESSMENTS = "assessments.json"


def schema() -> bytes:
    return (files("casework.packs") / "schemas" / "pack-1.schema.json").read_bytes()


def customer_schema() -> bytes:
    """Only the part that the customer's copy follows, since the rest names what they are not told of."""
    whole = json.loads(schema())
    parts, wanted = {}, ["customer"]
    while wanted:
        if (name := wanted.pop()) not in parts:
            parts[name] = whole["$defs"][name]
            wanted += re.findall(r'"#/\$defs/(\w+)"', json.dumps(parts[name]))
    own = {"$id": f"{whole['$id']}:customer", "oneOf": [{"$ref": "#/$defs/customer"}], "$defs": parts}
    return json.dumps(whole | own, indent=1, ensure_ascii=False).encode()


def rulings_in(data: Any) -> list[Data]:
    """Every decision by a table that an audit entry or a triage holds, at any depth."""
    return [each for each in citations_in(data) if {"table", "inputs", "rows", "result"} <= each.keys()]


def citations_in(data: Any) -> list[Data]:
    """Every mention of a version of a diagram, table or letter."""
    if isinstance(data, dict) and {"version", "sha256"} <= data.keys() and data.keys() & {"table", "diagram", "letter"}:
        return [data]
    parts = data.values() if isinstance(data, dict) else data if isinstance(data, list) else ()
    return [found for part in parts for found in citations_in(part)]
