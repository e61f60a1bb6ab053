"""What the audit pack says of AI agents: each thing that one asked, was served, was refused or wrote."""

from casework.agents.colleagues.records import of_exchange
from casework.agents.models import Exchange, Run, WrittenContext
from casework.agents.queries import listings_of, transcripts, visits_in
from casework.agents.visits import REFUSED, digest
from casework.audit.models import Entry
from casework.audit.queries import describe
from casework.packs.format import Data
from casework.reviews.history import History


def agents_part(history: History) -> Data:
    case = history.case
    written = WrittenContext.objects.filter(case__reference__in=[case.reference, *case.merged_references])
    runs = Run.objects.filter(case__reference__in=[case.reference, *case.merged_references]).order_by("id")
    return {
        "runs": [_run(run) for run in runs.select_related("asked_by", "judged_by").prefetch_related("exchanges")],
        "visits": [_visit(entry) for entry in visits_in(history.story)],
        "listings": [_who(entry) | {"sha256": entry.data["sha256"]} for entry in listings_of(case)],
        "contexts": [_context(each) for each in written.select_related("owner", "case").order_by("id")],
    }


def _run(run: Run) -> Data:
    kept = ("agent", "question", "asked_at", "finished_at", "status", "concern", "recommendation", "result", "agreed")
    return {name: getattr(run, name) for name in kept} | {
        "id": str(run.key),
        "asked_by": run.asked_by.username if run.asked_by else "",
        "judged_by": run.judged_by.username if run.judged_by else "",
        "failure": run.get_failure_display(),
        "exchanges": [of_exchange(each) for each in run.exchanges.all()],
    }


def _who(entry: Entry) -> Data:
    return {"at": entry.at, "account": entry.actor, "agent_role": entry.data["agent_role"]}


def _visit(entry: Entry) -> Data:
    told = {name: entry.data.get(name) for name in ("tool", "context", "version", "sha256", "asked_sha256")}
    return _who(entry) | told | {"what": describe(entry), "refused": entry.action == REFUSED}


def _context(stored: WrittenContext) -> Data:
    about = {name: getattr(stored, name) for name in ("type", "version", "written_at", "expires_at")}
    kept = {name: stored.data[name] for name in ("content", "cited", "dropped", "made_by")}
    return about | kept | {"case": stored.case.reference, "owner": stored.owner.username}


def transcripts_of(part: Data) -> dict[str, str]:
    """Not of lists, which name other customers' cases."""
    served = transcripts(visit[name] for visit in part["visits"] for name in ("sha256", "asked_sha256"))
    wanted = {
        each[name] for run in part["runs"] for each in run["exchanges"] for name in ("sent_sha256", "received_sha256")
    }
    exchanges = Exchange.objects.filter(run__key__in=[run["id"] for run in part["runs"]]).values_list(
        "sent", "received"
    )
    return served | {digest(text): text for pair in exchanges for text in pair if digest(text) in wanted}
