"""Doing one run: ask the model with no transaction open, and then keep the answer in one."""

import logging
from dataclasses import asdict
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING

from django.utils import timezone

from casework.access.roles import Role
from casework.agents.accounts import built_in
from casework.agents.colleagues import availability, concern, records
from casework.agents.colleagues.failures import Failure, NoAnswer
from casework.agents.colleagues.findings import Findings
from casework.agents.contexts import services as contexts
from casework.agents.models import Conversation, Exchange, Run
from casework.audit import services as audit
from casework.cases.desk.raising import lift_tier
from casework.cases.models import Case
from casework.common import outages, writes
from casework.common.errors import NotAllowed, NotFound, Refused
from casework.common.jsontext import canonical
from casework.outbox import services as outbox
from casework.processes import runtime
from casework.processes.policy import Policy

if TYPE_CHECKING:
    from casework.agents.colleagues.client import Transcript

_MOST_ATTEMPTS = 2
# A diagram may be waiting, with the case's clocks running.
_LONGEST_WAIT = timedelta(minutes=10)

_log = logging.getLogger(__name__)


def perform(run: Run) -> None:
    """Finish a run that this worker has claimed, with an answer or the reason why there is none."""
    findings, failure = Findings(), _reason_not_to(run)
    try:
        if not failure:
            from casework.agents.colleagues import briefs, client

            briefs.BRIEFS[run.agent](run, client.Model(partial(_keep, run)), findings)
    except NoAnswer as error:
        failure = error.failure
    except (NotAllowed, NotFound):
        failure = Failure.ACCESS
    except Exception as error:
        outages.raise_if_passing(error)
        _log.exception("%s failed.", run)
        failure = Failure.FAULT
    try:
        _finish(run, findings, failure)
    except Exception as error:
        outages.raise_if_passing(error)
        _log.exception("The answer of %s could not be kept.", run)
        _finish(run, Findings(), Failure.FAULT)


def _reason_not_to(run: Run) -> Failure | None:
    reasons = {
        Failure.INTERRUPTED: run.attempts > _MOST_ATTEMPTS,
        Failure.OFF: bool(availability.missing()),
        Failure.OVERTAKEN: not run.case.is_open,
        Failure.SPENT: run.case.agent_runs.filter(pk__lt=run.pk).count() >= Policy().thresholds["agent_runs"],
        Failure.BUSY: run.attempts == 1 and timezone.now() - run.asked_at > _LONGEST_WAIT,
    }
    return next((failure for failure, holds in reasons.items() if holds), None)


@writes.batch()
def _keep(run: Run, transcript: "Transcript") -> None:
    """Also from a worker that has lost its lease: the model saw it all the same."""
    for case in Case.lock([run.case_id]):
        exchange = Exchange.objects.create(run=run, at=timezone.now(), **asdict(transcript))
        account, what = built_in(exchange.agent), records.of_exchange(exchange)
        audit.record(case.chain, records.EXCHANGED, actor=account, role=Role.AGENT, run=str(run.key), told=True, **what)


@writes.batch()
def _finish(claimed: Run, findings: Findings, failure: Failure | None) -> None:
    locked = Case.lock([claimed.case_id])
    ours = Run.objects.filter(pk=claimed.pk, attempts=claimed.attempts, finished_at=None)
    if (run := ours.select_for_update(no_key=True).first()) is None:
        return
    case, account = locked[0], built_in(run.agent)
    if not case.is_open or (findings.recommendation and case.revision != claimed.case.revision):
        findings, failure = Findings(), failure or Failure.OVERTAKEN
    before = concern.standing(case)
    run.concern = concern.highest(before, findings.concern)
    failure = _write_contexts(run, case, findings) or failure
    _save_conversation(findings)
    run.finished_at = run.updated_at = timezone.now()
    run.status, run.failure, run.leased_until = Run.Status.FAILED if failure else Run.Status.DONE, failure or "", None
    if not failure:
        run.record, run.recommendation = canonical(findings.result), findings.recommendation
    run.save()
    # The analyst is looking at the dialogue, and each of its turns would drown the timeline.
    told = run.agent == Run.Agent.DIALOGUE and not failure and run.concern == before
    audit.record(case.chain, records.FINISHED, actor=account, role=Role.AGENT, told=told, **records.of_run(run))
    if not case.is_open:
        return
    if run.concern != before or failure not in (None, Failure.OFF):
        lift_tier(case, 1, actor=account, role=Role.AGENT)
        if run.asked_by_id is None:
            what = "gave no answer" if failure else f"raised the concern to {run.concern}"
            case.notify(outbox.people(case.owner_id), f"{case}: the {run.get_agent_display()} {what}.", email=False)
    runtime.refresh([case], Policy())


def _write_contexts(run: Run, case: Case, findings: Findings) -> Failure | None:
    for type, (role, content) in findings.contexts.items():
        last = run.exchanges.filter(agent=role).last()
        made_by = {name: getattr(last, name) for name in records.MADE_BY if last} | {"run": str(run.key)}
        earlier = contexts.latest(case, type)
        if type == "Dialogue" and earlier and not earlier.is_expired:
            content = content | {"answers": contexts.still_asked(earlier.content["answers"], Policy())}
        try:
            contexts.write_context(
                reference=case.reference,
                type=type,
                content=content | ({"risk": run.concern} if type == "RiskSummary" else {}),
                expected_version=earlier.version if earlier else 0,
                actor=built_in(role),
                made_by=made_by,
            )
        except Refused:
            return Failure.ACCESS
    return None


def _save_conversation(findings: Findings) -> None:
    if findings.call_id and findings.state:
        conversation, _ = Conversation.objects.get_or_create(call_id=findings.call_id)
        conversation.state = {name: value for name, value in findings.state.items() if name != "turns"}
        # The customer has said more meanwhile, and another run is waiting to read it.
        if len(conversation.turns) > len(findings.state["turns"]):
            conversation.state["question"] = ""
        conversation.save()
