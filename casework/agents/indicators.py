"""The signs of a scam that a model may name: those of the live table `indicators`."""

from typing import Any

from casework.engine import feel
from casework.processes.policy import Policy


def indicators_of(policy: Policy) -> dict[str, dict[str, Any]]:
    """By the id of the row. A row that only chooses questions is no indicator."""
    table = policy.table("indicators")
    names = [output.name for output in table.outputs]
    rows = {
        rule.id: {
            name: feel.compile_expression(cell or "null")({})
            for name, cell in zip(names, rule.conclusions, strict=True)
            if name in ("indicator", "scam_type")
        }
        for rule in table.rules
    }
    return {key: row for key, row in rows.items() if row["indicator"]}
