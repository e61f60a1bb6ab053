"""What a case's audit trail tells. Calls and decisions are read from it, so that a pack shows what was hashed."""

from collections.abc import Iterator, Mapping

from casework.agents import verification as agent_checks
from casework.agents.colleagues import records as run_checks
from casework.audit import queries
from casework.audit.models import Chain, Entry
from casework.audit.seals.witnessing import sealed_faults
from casework.audit.verification import chain_faults
from casework.cases.verification import disagreements
from casework.common import wording
from casework.engine import bpmn
from casework.packs.format import Data
from casework.recalls import verification as recall_checks
from casework.recalls.models import Recall
from casework.reviews.history import History

# What a person's task can lead to.
_CONSEQUENCES = ("case.closed", "case.escalated", "call.requested")
_REGROUPINGS = ("case.merged", "case.took_over", "case.split", "case.split_off")
# What people do beside their tasks, each with its reasons.
_NOTED = (
    *_REGROUPINGS, "note.added", "case.legal_risk_stated", "case.priority_raised", "payment.judged",
    "funds.proposed", "funds.approved", "funds.declined", "agent.escalated",
)  # fmt: skip
_DECISIONS = (
    *_CONSEQUENCES, *_NOTED, "alert.triaged", "call.waived", "case.reopened", "process.decided",
    "monitoring.fired", "monitoring.withdrawn", "monitoring.restored",
)  # fmt: skip


class Trail:
    def __init__(self, history: History) -> None:
        self._history, self._case = history, history.case
        self._entries, self._intact = history.entries, history.intact
        self._sentences = {entry.pk: queries.describe(entry) for entry in history.story}

    def faults(self) -> Iterator[str]:
        yield from (fault.message for fault in chain_faults(self._case.chain, self._entries))
        head = Chain.objects.filter(key=self._case.chain).values_list("length", "head").first()
        if self._entries and head != (self._entries[-1].number, self._entries[-1].hash):
            yield "the trail does not end with the entry that was written last"
        # Without an altered entry's word, the records would seem wrong as well.
        if len(self._intact) == len(self._entries):
            yield from disagreements(self._case, self._entries)
            yield from (fault.message for fault in sealed_faults({self._case.chain: self._entries}))
            yield from (fault.message for fault in agent_checks.faults_of(self._case, self._entries))
            yield from (fault.message for fault in run_checks.faults_of(self._case.agent_runs.all(), self._entries))
            recalls = Recall.objects.filter(case=self._case)
            yield from (fault.message for fault in recall_checks.faults_of(recalls, self._history.story))

    def calls(self) -> list[Data]:
        return [
            _who_and_when(entry)
            | {
                "what": self._sentences[entry.pk],
                "other_case": "" if entry.chain == self._case.chain else entry.chain.removeprefix("case:"),
                "note": entry.data["note"],
                "identity": _identity(entry.data),
                "answers": entry.data.get("answers", []),
                "indicators": entry.data.get("indicators", []),
                "script_version": entry.data["script"]["version"],
            }
            for entry in self._history.of("call.recorded", "call.interviewed")
        ]

    def decisions(self, diagrams: Mapping[str, bpmn.Diagram]) -> list[Data]:
        """Each triage, and each task other than a call together with what it led to. `diagrams` are by digest."""
        fields = _fields(*diagrams.values())
        decisions: list[Data] = []
        task = None
        for entry in self._intact:
            if entry.action in ("process.started", "process.migrated"):
                # From here on, the questions were put in this version's words.
                sha256 = entry.data.get("now", entry.data)["sha256"]
                fields |= _fields(diagrams[sha256]) if sha256 in diagrams else {}
            decision = _who_and_when(entry) | {"what": self._sentences[entry.pk], "note": "", "answers": []}
            if entry.action == "task.completed" and not entry.data["told"]:
                task = decision | _answers(entry, fields)
                decisions.append(task)
            elif entry.action in _CONSEQUENCES and task:
                task["what"], task = decision["what"], None
            elif entry.action in _DECISIONS:
                decisions.append(decision | {"note": entry.data["note"]} if entry.action in _NOTED else decision)
            elif not entry.action.startswith(("funds.", "process.", "recall.")):
                task = None
        return decisions


def _fields(*diagrams: bpmn.Diagram) -> dict[tuple[str, str], bpmn.FormField]:
    return {(e.name, field.id): field for one in diagrams for e in one.elements.values() for field in e.fields}


def _who_and_when(entry: Entry) -> Data:
    return {"number": entry.number, "at": entry.at, "person": entry.actor, "role": entry.role}


def _identity(data: Data) -> str:
    """How the caller's identity was checked. The answers themselves are never kept."""
    if data.get("checked_elsewhere"):
        return f"Checked outside Casework: {data['checked_elsewhere']}"
    checks = data.get("checks", {})
    return "; ".join(f"{name} {'matched' if matched else 'did not match'}" for name, matched in checks.items())


def _answers(entry: Entry, fields: dict[tuple[str, str], bpmn.FormField]) -> Data:
    """A completed task's answers, in the words of the diagram that asked for them."""
    task, answers = entry.data["task"], entry.data["answers"]
    shown: Data = {"note": answers.get("note") or "", "answers": []}
    for name, value in answers.items():
        if (field := fields.get((task, name))) is None or name == "note" or value in (None, ""):
            continue
        if name != "next_step" and value == field.default:
            continue
        text = dict(field.choices).get(value) or wording.readable(value)
        if name == "next_step":
            shown["what"] = text
        else:
            shown["answers"].append({"label": field.label or name, "value": text})
    return shown
