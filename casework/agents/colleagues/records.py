"""What the audit trail holds of runs, and whether the rows still agree with it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.db.models import QuerySet

from casework.agents.models import Exchange, Run
from casework.agents.visits import digest
from casework.audit.models import Entry
from casework.audit.verdicts import Fault

ASKED, EXCHANGED, FINISHED, JUDGED = "agent.asked", "agent.exchanged", "agent.finished", "agent.judged"
MADE_BY = ("model", "prompt_version", "prompt_sha256", "input_tokens", "output_tokens")
_ACTIONS = (ASKED, EXCHANGED, FINISHED, JUDGED)

Data = Mapping[str, Any]


def of_exchange(exchange: Exchange) -> dict[str, Any]:
    hashes = {"sent_sha256": digest(exchange.sent), "received_sha256": digest(exchange.received)}
    return {name: getattr(exchange, name) for name in ("agent", *MADE_BY)} | hashes


def of_run(run: Run) -> dict[str, Any]:
    told = {name: getattr(run, name) for name in ("agent", "failure", "concern", "recommendation")}
    return told | {"run": str(run.key), "record_sha256": digest(run.record)}


def run_faults() -> Iterator[Fault]:
    return faults_of(Run.objects.all(), Entry.objects.filter(action__in=_ACTIONS).order_by("id").iterator())


def faults_of(runs: QuerySet[Run], entries: Iterable[Entry]) -> Iterator[Fault]:
    """For all the runs of some cases, given those cases' entries in order."""
    told: dict[str, tuple[str, list[tuple[str, Data]]]] = {}
    for entry in entries:
        if entry.action in _ACTIONS and not entry.is_erased:
            told.setdefault(entry.data["run"], (entry.chain, []))[1].append((entry.action, entry.data))
    for run in runs.select_related("case").prefetch_related("exchanges").iterator(chunk_size=50):
        if not _agrees(run, told.pop(str(run.key), ("", []))[1]):
            yield Fault(run.case.chain, f"the {run.get_agent_display()}'s run {run.key} is not as the trail has it")
    yield from (Fault(chain, f"the agent's run {key} was removed") for key, (chain, _) in told.items())


def _agrees(run: Run, story: list[tuple[str, Data]]) -> bool:
    rows: dict[str, list[Data]] = {
        ASKED: [{"agent": run.agent, "question_sha256": digest(run.question)}],
        EXCHANGED: [of_exchange(each) for each in run.exchanges.all()],
        FINISHED: [of_run(run)] if run.finished_at else [],
        JUDGED: [] if run.agreed is None else [{"agreed": run.agreed}],
    }
    for action, kept in rows.items():
        entries = [data for each, data in story if each == action][-1 if action == JUDGED else 0 :]
        if len(entries) != len(kept) or any(a.items() - b.items() for a, b in zip(kept, entries, strict=True)):
            return False
    return True
