"""The published diagrams and tables, ready to run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

from django.utils import timezone

from casework import shipped
from casework.common import quick
from casework.engine import bpmn, dmn, feel, letters
from casework.processes.models import Definition, Version

Parsed = bpmn.Diagram | dmn.Decision | letters.Template


@lru_cache(maxsize=256)
def parse(kind: str, content: bytes) -> Parsed:
    if kind == Definition.Kind.LETTER:
        return letters.parse_letter(content)
    return bpmn.parse_diagram(content) if kind == Definition.Kind.DIAGRAM else dmn.parse_model(content).decision(None)


_compiled: dict[str, Parsed] = {}


def _compile(sha256: str) -> Parsed:
    # A version never changes, so its content is read once per process.
    if sha256 not in _compiled:
        kind, content = Version.objects.filter(sha256=sha256).values_list("definition__kind", "content")[0]
        _compiled[sha256] = parse(kind, bytes(content))
    return _compiled[sha256]


@lru_cache(maxsize=32)
def content_of(sha256: str) -> bytes:
    return bytes(Version.objects.filter(sha256=sha256).values_list("content", flat=True)[0])


def diagram(sha256: str) -> bpmn.Diagram:
    found = _compile(sha256)
    assert isinstance(found, bpmn.Diagram)
    return found


def table(sha256: str) -> dmn.Decision:
    found = _compile(sha256)
    assert isinstance(found, dmn.Decision)
    return found


def letter(sha256: str) -> letters.Template:
    found = _compile(sha256)
    assert isinstance(found, letters.Template)
    return found


@cache
def shipped_table(key: str) -> dmn.Decision:
    return dmn.parse_model((shipped.folder("workflows") / f"{key}.dmn").read_bytes()).decision(None)


def shipped_tables() -> dict[str, dmn.Decision]:
    return {file.stem: shipped_table(file.stem) for file in shipped.folder("workflows").glob("*.dmn")}


@lru_cache(maxsize=64)
def thresholds_in(decision: dmn.Decision) -> dict[str, Any]:
    """The values of a table that has a name in its first column and a value in its last."""
    names = (rule.conditions[0].strip().strip('"') for rule in decision.rules)
    return {name: decision.evaluate({"name": name}).value for name in names}


@dataclass(frozen=True)
class Ruling:
    """One decision by one table, with all that is needed to replay it."""

    value: Any
    record: dict[str, Any]


class LiveVersion(NamedTuple):
    id: int
    number: int
    sha256: str
    kind: str


# Nearly every request asks this. As one text, the answer need be taken apart only when it has changed.
_LIVE = f"""
    SELECT coalesce(string_agg(concat_ws(' ', id, number, sha256, kind, key), chr(10)), '') FROM (
        SELECT DISTINCT ON (v.definition_id) d.key, v.id, v.number, v.sha256, d.kind
        FROM processes_version v JOIN processes_definition d ON d.id = v.definition_id
        WHERE v.status = '{Version.Status.PUBLISHED}' OR v.status = '{Version.Status.SCHEDULED}' AND v.starts_at <= %s
        ORDER BY v.definition_id, v.edition DESC
    ) live
"""


@lru_cache(maxsize=4)
def _versions_in(listing: str) -> dict[str, LiveVersion]:
    rows = (line.split(" ", 4) for line in listing.splitlines())
    return {key: LiveVersion(int(pk), int(number), sha256, kind) for pk, number, sha256, kind, key in rows}


class Policy:
    """The versions that are live now. A batch makes one, so that all its records get the same policy."""

    @cached_property
    def versions(self) -> dict[str, LiveVersion]:
        return dict(_versions_in(quick.column(_LIVE, [timezone.now()])[0]))

    def table(self, key: str) -> dmn.Decision:
        return table(self.versions[key].sha256)

    @property
    def tables(self) -> dict[str, dmn.Decision]:
        return {key: self.table(key) for key, version in self.versions.items() if version.kind == Definition.Kind.TABLE}

    @property
    def diagrams(self) -> Iterator[bpmn.Diagram]:
        """Each is read only when it is reached."""
        return (diagram(each.sha256) for each in self.versions.values() if each.kind == Definition.Kind.DIAGRAM)

    def letter(self, key: str) -> letters.Template:
        return letter(self.versions[key].sha256)

    def citation(self, key: str) -> dict[str, Any]:
        """Which version of a table is in use, for the record."""
        version = self.versions[key]
        return {"table": key, "version": version.number, "sha256": version.sha256}

    def decide(self, key: str, variables: Mapping[str, Any]) -> Ruling:
        decision = self.table(key)
        result = decision.evaluate(variables)
        inputs = {name: value for name in decision.names if (value := variables.get(name)) is not None}
        record = self.citation(key) | {
            "inputs": feel.encode(inputs),
            "rows": [rule.number for rule in result.rules],
            "result": feel.encode(result.value),
        }
        return Ruling(result.value, record)

    @cached_property
    def thresholds(self) -> Mapping[str, Any]:
        # A threshold that is newer than the bank's own version of the table has its shipped value.
        return thresholds_in(shipped_table("thresholds")) | thresholds_in(self.table("thresholds"))
