"""Checking a decision record against the tables that it cites. It needs no database, so packs use it too."""

from collections.abc import Callable, Iterator
from typing import Any

from casework.engine import dmn, feel
from casework.intervention.deciding import band_of, rank
from casework.intervention.vocabulary import Band

Data = dict[str, Any]


def record_faults(record: Data, table_of: Callable[[Data], dmn.Decision]) -> Iterator[str]:
    """Each fault follows the assessment's name. `table_of` gives the version of the table that a ruling cites."""
    ruled = {}
    for ruling in record["rulings"]:
        key, table, inputs = ruling["table"], table_of(ruling), feel.decode(ruling["inputs"])
        stored = {name: feel.decode(record["facts"][name][0]) for name in table.names & record["facts"].keys()}
        if any(inputs.get(name) != value for name, value in stored.items()):
            yield f"gave the table {key} other facts than it stored"
        ruled[key] = feel.decode(ruling["result"])
        try:
            result = table.evaluate(inputs)
        except dmn.DecisionError as error:
            yield f"cannot be replayed, because the table {key} fails: {error}"
            continue
        if ([rule.number for rule in result.rules], result.value) != (ruling["rows"], ruled[key]):
            yield f"recorded another result than the table {key} gives"
    if not _follows(record, ruled):
        yield "did not follow its tables"


def _follows(record: Data, ruled: Data) -> bool:
    answer = record["result"]
    if record["problems"]:
        return rank(answer["band"]) >= rank(Band.HIGH)
    rungs, actions = ruled["ladder"], ruled["band_actions"]
    interventions = {name for row in rungs if not actions["replaces"] for name in row["interventions"]}
    return bool(
        answer["band"] == band_of(rungs)
        and set(answer["interventions"]) == interventions | set(actions["adds"])
        and (answer["warning"] or answer["education"])["id"] == ruled["warnings"]["id"]
    )
