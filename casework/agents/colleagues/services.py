"""Asking the built-in agents, and saying what one thinks of their answers."""

from uuid import UUID

from django.utils import timezone

from casework.access.models import User
from casework.agents.colleagues import availability, records
from casework.agents.colleagues.queries import confirmed_call, runs_visible_to
from casework.agents.masking import Mask
from casework.agents.models import Conversation, Run
from casework.agents.visits import digest
from casework.audit import services as audit
from casework.cases.desk.guards import lock_open, written
from casework.cases.models import Case
from casework.cases.queries import lock_case
from casework.common import wording, writes
from casework.common.errors import Conflict, Invalid, NotFound
from casework.processes.policy import Policy

MOST_CHARACTERS = 2000
_USUAL_QUESTION = "What does the policy say about this case?"
_OWN_QUESTION = "(The analyst's own question.)"


def check_agent(agent: str) -> None:
    if agent not in Run.Agent.values:
        raise Invalid({"agent": [f"Choose {wording.listed(Run.Agent.values, last='or')}."]})


def queue(case: Case, agent: str, *, question: str, actor: User | None) -> Run:
    """For a caller that holds the case's lock. It reads no rows, and writes only with the batch."""
    now = timezone.now()
    question = (question.strip()[:MOST_CHARACTERS] or _USUAL_QUESTION) if agent == Run.Agent.SOP else ""
    run = Run(case=case, agent=agent, question=question, asked_by=actor, asked_at=now, updated_at=now)
    writes.insert(run)
    what = {"run": str(run.key), "agent": agent, "question_sha256": digest(question)}
    audit.record(case.chain, records.ASKED, actor=actor, role=actor.main_role if actor else "", told=True, **what)
    return run


@writes.batch()
def ask_agent(*, reference: str, agent: str, question: str = "", answer: str = "", actor: User) -> Run:
    """Have a worker ask an agent. `question` is for the SOP agent; `answer`, the customer's, is for the dialogue agent.

    Asking again before a worker has begun gives the same run.
    """
    case, limits = lock_open(reference, actor), Policy().thresholds
    check_agent(agent)
    question = _text(question, "question", agent, Run.Agent.SOP)
    answer = _text(answer, "answer", agent, Run.Agent.DIALOGUE)
    if lack := availability.missing():
        raise Conflict(lack)
    if case.agent_runs.count() >= limits["agent_runs"]:
        raise Conflict(f"The agents have run {limits['agent_runs']} times on this case, which is the limit.")
    if answer:
        _add_turn(case, answer, most=int(limits["agent_turns"]))
    same = {"agent": agent, "question": question or (_USUAL_QUESTION if agent == Run.Agent.SOP else "")}
    # Locked, so that no worker begins it until this answer can be seen.
    waiting = case.agent_runs.filter(status=Run.Status.WAITING, **same).select_for_update().first()
    run = waiting or queue(case, agent, question=question, actor=actor)
    writes.flush()
    return Run.objects.get(key=run.key)


def _text(text: str, field: str, agent: str, taker: Run.Agent) -> str:
    if not text.strip():
        return ""
    if agent != taker:
        raise Invalid({field: [f"Only the {taker.label} takes this."]})
    if len(text) > MOST_CHARACTERS:
        raise Invalid({field: [f"Write at most {MOST_CHARACTERS:,} characters."]})
    return written(text, field)


def _add_turn(case: Case, answer: str, *, most: int) -> None:
    if (call := confirmed_call(case)) is None:
        raise Conflict("Confirm the customer's identity on the call form first. The agent takes no answer until then.")
    conversation, _ = Conversation.objects.get_or_create(call=call)
    if len(conversation.turns) >= most:
        raise Conflict(f"The agent takes {most} answers in one call. Put anything more in the interview's note.")
    asked = conversation.state.get("question") or _OWN_QUESTION
    # What would answer the identity questions is never kept.
    conversation.turns.append({"question": asked, "answer": Mask(case, shown=True).text(answer)})
    conversation.state["question"] = ""
    conversation.save()


@writes.batch()
def judge_run(*, key: UUID, agreed: bool, actor: User) -> Run:
    """Say whether one agrees with an agent's answer. The latest word stands, and the trail keeps each."""
    if (seen := runs_visible_to(actor).filter(key=key).first()) is None:
        raise NotFound("There is no such run.")
    case, run = lock_case(seen.case.reference, actor), Run.objects.get(key=key)
    if run.status != Run.Status.DONE:
        raise Conflict("This run has no answer to agree or disagree with.")
    if (run.agreed, run.judged_by_id) != (agreed, actor.pk):
        run.agreed, run.judged_by, run.updated_at = agreed, actor, timezone.now()
        run.save()
        what = {"run": str(key), "agent": run.agent, "agreed": agreed}
        audit.record(case.chain, records.JUDGED, actor=actor, role=actor.main_role, **what)
    return run
