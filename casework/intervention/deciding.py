"""From a payment's facts to the answer, by the tables. Nothing here reads the ledger."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from django.conf import settings

from casework.cases.vocabulary import Priority
from casework.engine import dmn
from casework.engine.dmn.examples import as_rows
from casework.intervention.signals import Signal
from casework.intervention.tables import CONTRACTS, PERSONAL
from casework.intervention.vocabulary import Band, Dimension, Intervention, Level
from casework.processes.policy import Policy, shipped_table

FAILED = "assessment_failed"
Row = dict[str, Any]
_BANDS: list[str] = Band.values
_WEAKEST_FIRST = (Level.LOW, Level.UNKNOWN, Level.MEDIUM, Level.HIGH)
# What a table's failure counts as: nothing then shows that the payment is safe.
_FAILURE: Row = {
    "reason": FAILED,
    "band": Band.HIGH.value,
    "interventions": [Intervention.WARNING.value, Intervention.SUPERVISOR_REVIEW.value],
    "one_higher": False,
    "words": "A table failed, so a person must look at this payment.",
}


def rank(band: str) -> int:
    return _BANDS.index(band)


def band_of_row(row: Row) -> str:
    return _BANDS[min(rank(row["band"]) + (row["one_higher"] is True), len(_BANDS) - 1)]


def band_of(rows: Iterable[Row]) -> str:
    return max(map(band_of_row, rows), key=rank, default=Band.LOW.value)


@dataclass
class Hearing:
    """One payment before the tables. Where one fails, the shipped table stands in, and a person must look."""

    policy: Policy
    rulings: dict[str, dict[str, Any]] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)

    def ask(self, key: str, variables: Mapping[str, Any]) -> list[Row]:
        """The matching rows' outputs, each with its description as `words`."""
        table = self.policy.table(key)
        try:
            ruling = self.policy.decide(key, variables)
            rows = _with_words(table, ruling.value, ruling.record["rows"])
            faults = (
                ["No row matched."] if ruling.value is None else [f for r in rows for f in CONTRACTS[key].faults(r)]
            )
        except dmn.DecisionError as error:
            faults = [str(error)]
        if not faults:
            self.rulings[key] = ruling.record
            return rows
        self.rulings.pop(key, None)
        self.problems[key] = f"The table “{table.name}” failed. {' '.join(faults)}"
        try:
            result = shipped_table(key).evaluate(variables)
        except dmn.DecisionError:
            return []
        return _with_words(shipped_table(key), result.value, [rule.number for rule in result.rules])

    def signals_in(self, memo: str) -> list[str]:
        return [row["signal"] for row in self.ask("memo_signals", {"memo": memo})] if memo else []

    def decide(self, variables: Mapping[str, Any], register: Mapping[str, Signal]) -> dict[str, Any]:
        impersonal = {name: value for name, value in variables.items() if name not in PERSONAL}
        impersonal["signals"] = {name: v for name, v in variables["signals"].items() if not register[name].personal}
        rungs = self.ask("ladder", impersonal)
        levels = self.ask("confidence", variables)
        levels += [row | {"dimension": Dimension.RAIL} for row in self.ask("rail_windows", variables)]
        answer = self._conclude(rungs, variables)
        if self.problems:
            answer = self._conclude([*rungs, _FAILURE], variables)
            answer["priority"] = answer["priority"] or Priority.HIGH.value
        return answer | {"confidence": {name: _confidence(name, levels) for name in Dimension.values}}

    def _conclude(self, rungs: list[Row], variables: Mapping[str, Any]) -> dict[str, Any]:
        band = band_of(rungs)
        # Each reason once, by the row that makes most of it.
        grounds: dict[str, Row] = {}
        for row in sorted(rungs, key=lambda row: -rank(band_of_row(row))):
            raised = band_of_row(row) != row["band"]
            ground = {"reason": row["reason"], "words": row["words"], "band": band_of_row(row), "raised": raised}
            grounds.setdefault(row["reason"], ground)
        judged = {**variables, "band": band, "reasons": list(grounds)}
        (actions,) = self.ask("band_actions", judged)
        from_ladder = [] if actions["replaces"] else [name for row in rungs for name in row["interventions"]]
        typologies = list(dict.fromkeys(row["scam_type"] for row in self.ask("scam_types", judged)))
        (wording,) = self.ask("warnings", judged | {"scam_type": next(iter(typologies), None)})
        message = {name: self._filled(wording[name]) for name in ("id", "title", "text")}
        # The shipped table, where it stands in, is none of the bank's versions.
        message["version"] = self.rulings["warnings"]["version"] if "warnings" in self.rulings else 0
        return {
            "band": band,
            "reasons": list(grounds),
            "grounds": list(grounds.values()),
            "interventions": list(dict.fromkeys([*from_ladder, *actions["adds"]])),
            "typologies": typologies,
            "warning": None if band == Band.LOW else message,
            "education": message if band == Band.LOW else None,
            "priority": actions["priority"],
            "queue": actions["queue"],
        }

    def _filled(self, text: str) -> Any:
        return text.replace("{bank}", settings.BANK_NAME).replace("{bank_phone}", self.policy.thresholds["bank_phone"])


def _with_words(table: dmn.Decision, value: Any, numbers: list[int]) -> list[Row]:
    # A default has no row.
    descriptions = (table.rules[number - 1].description for number in numbers)
    return [{**row, "words": next(descriptions, "")} for row in as_rows(table, value)]


def _confidence(dimension: str, rows: list[Row]) -> dict[str, Any]:
    own = [row for row in rows if row["dimension"] == dimension]
    own = own or [{"level": Level.UNKNOWN.value, "reason": "not_judged", "words": "No row of the table applies."}]
    level = min((row["level"] for row in own), key=_WEAKEST_FIRST.index)
    reasons = {row["reason"]: row["words"] for row in own if row["level"] == level}
    return {"level": level, "reasons": list(reasons), "words": list(reasons.values())}
