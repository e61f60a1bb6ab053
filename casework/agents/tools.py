"""What agents can do besides reading and writing contexts. Nothing here decides, approves or lowers anything."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from casework.access.models import Queue, User
from casework.access.roles import Role
from casework.agents import replies, speech
from casework.agents.contexts import reading, shapes
from casework.agents.contexts import services as contexts
from casework.agents.contexts.facts import facts_of
from casework.agents.masking import WITHHELD, Mask
from casework.agents.visits import Visit, visiting
from casework.agents.vocabulary import CONTEXTS, WRITTEN_CONTEXTS
from casework.audit import services as audit
from casework.cases import explanation
from casework.cases.calls import interview
from casework.cases.desk import notes, raising, search
from casework.cases.desk.guards import written
from casework.cases.models import Case
from casework.cases.vocabulary import LEAD_TIER
from casework.common.errors import Invalid, NotAllowed
from casework.ledger.facts.catalogue import FACTS
from casework.processes import clocks, runtime

Answered = TypeVar("Answered", bound=replies.Reply)
_MOST_NOTES = 20
_FACT_OF_LABEL = {fact.label: name for name, fact in FACTS.items()}


def _served(visit: Visit, reply: Answered, *, series: str = "", **about: Any) -> Answered:
    """Replies of one `series` share a count of versions."""
    content = reply.model_dump(mode="json", exclude={"version", "sha256"})
    reply.version = visit.version_of(f"{series} for {visit.rights.role}", content) if series else None
    reply.sha256 = visit.serve(content, version=reply.version, **about)
    return reply


def _line(case: Case) -> dict[str, Any]:
    line = {name: getattr(case, name) for name in replies.CaseLine.model_fields}
    return line | {"queue": case.queue.name, "outcome": case.outcome or None}


def list_cases(
    *,
    actor: User,
    status: str = "open",
    priority: str | None = None,
    queue: str | None = None,
    after: str | None = None,
    limit: int = 25,
) -> replies.CaseList:
    """Oldest first. A list holds no personal details."""
    with visiting("list_cases", actor=actor) as visit:
        visit.rights.require("read", "Case")
        cases = visit.rights.cases().select_related("queue").order_by("id")
        cases = cases if status == "all" else cases.filter(status=status)
        cases = cases.filter(priority=priority) if priority else cases
        if queue:
            named = Queue.objects.filter(key=Queue.key_for(queue)).values_list("pk", flat=True)
            cases = cases.filter(queue_ids__overlap=list(named))
        found = list(cases.filter(pk__gt=int(after or 0))[: limit + 1])
        lines = [replies.CaseLine(**_line(case)) for case in found[:limit]]
        reply = replies.CaseList(cases=lines, next=str(found[limit - 1].pk) if found[limit:] else None)
        return _served(visit, reply, cases=[line.reference for line in lines])


def get_case(*, reference: str, actor: User) -> replies.CaseFile:
    with visiting("get_case", actor=actor, reference=reference) as visit:
        case, rights, mask = visit.case, visit.rights, visit.mask("Case")
        rights.require("read", "Case")
        reply = replies.CaseFile(
            **_line(case),
            step=case.step,
            merged_into=case.merged_into.reference if case.merged_into else None,
            facts=facts_of(case, rights),
            notes=[
                replies.Note(at=note.at, by_model="by_model" in note.data, text=mask.untrusted(note.data["note"]))
                for note in list(notes.notes_of(case))[-_MOST_NOTES:]
            ],
            contexts={
                type: "write" if type in WRITTEN_CONTEXTS and rights.may("write", type) else "read"
                for type in CONTEXTS
                if rights.may("read", type)
            },
        )
        return _served(visit, reply, series="case")


def explain_decision(*, reference: str, actor: User) -> replies.Explanation:
    """Why each alert needs a call or none, and its tier, by the version of each table that decided."""
    with visiting("explain_decision", actor=actor, reference=reference) as visit:
        visit.rights.require("read", "Alert")
        mask = visit.mask("Alert")
        rulings = [
            replies.Ruling(
                alert_id=mask.identifier(each.alert.alert_id),
                rule_id=mask.identifier(each.alert.rule),
                **{name: getattr(each.alert, name) for name in ("decision", "mandatory", "reason", "tier")},
                call_grounds=_grounds("call_or_skip", each.call, mask),
                tier_grounds=_grounds("tier", each.tier, mask),
                unmet=[_condition(fact, mask) for fact in each.unmet],
                notes=[mask.text(note) for note in each.notes],
            )
            for each in explanation.explain(visit.case)
        ]
        return _served(visit, replies.Explanation(reference=visit.case.reference, alerts=rulings), series="explanation")


def _grounds(key: str, grounds: explanation.Grounds | None, mask: Mask) -> replies.Grounds | None:
    if grounds is None:
        return None
    conditions = [_condition(fact, mask) for fact in grounds.conditions]
    return replies.Grounds(
        table=key,
        name=grounds.table,
        version=grounds.version,
        row=grounds.row,
        text=grounds.text,
        conditions=conditions,
    )


def _condition(fact: explanation.ShownFact, mask: Mask) -> replies.Condition:
    name = _FACT_OF_LABEL.get(fact.label, fact.label)
    value = WITHHELD if name in reading.ROUNDED_UP_TO else fact.value
    if name not in FACTS or FACTS[name].kind == "text":
        value = mask.label(value)
    source = reading.source_of(name, fact.source, mask)
    return replies.Condition(fact=name, wanted=fact.wanted, value=value, source=source)


def get_next_question(*, reference: str, actor: User) -> replies.NextQuestion:
    """The first of the policy's questions that has neither a confirmed answer nor a suggested one."""
    with visiting("get_next_question", actor=actor, reference=reference) as visit:
        visit.rights.require("read", "Dialogue")
        return _next_question(visit)


def record_answer(
    *,
    reference: str,
    question: str,
    answer: str,
    actor: User,
    expected_version: int | None = None,
    made_by: contexts.MadeBy = None,
) -> replies.NextQuestion:
    """Add an answer to the Dialogue context, as a suggestion. The interview is still a person's to record."""
    with visiting("record_answer", actor=actor, reference=reference, question=question, answer=answer) as visit:
        dialogue = _dialogue(visit.case)[1]
        answers = contexts.still_asked(dialogue.get("answers", {}), visit.rights.policy) | {question: answer}
        contexts.store(visit, "Dialogue", dialogue | {"answers": answers}, expected_version, made_by=made_by)
        return _next_question(visit)


def _dialogue(case: Case) -> tuple[int, dict[str, Any]]:
    stored = contexts.latest(case, "Dialogue")
    return (stored.version, {} if stored.is_expired else stored.content) if stored else (0, {})


def _confirmed_answers(case: Case) -> dict[str, str]:
    """Those of the latest interview, unless a new alert has asked for a new call since."""
    last = case.interviews.last()
    if last is None or (last.finished and case.call_pending):
        return {}
    return {each["id"]: each["answer"] for each in last.answers}


def _next_question(visit: Visit) -> replies.NextQuestion:
    case, policy, mask = visit.case, visit.rights.policy, visit.mask("Dialogue")
    (version, dialogue), confirmed = _dialogue(case), _confirmed_answers(case)
    course = interview.follow(case, dialogue.get("answers", {}) | confirmed, policy)
    left = [] if not case.is_open else [question for question in course.asked if question.id not in course.answers]
    if not left:
        advice = "No question is left. A person records the interview and decides the case."
    elif case.on_call:
        advice = "Ask it without leading or blaming the customer, and promise no reimbursement."
    else:
        advice = "A person must confirm the customer's identity in Casework before any question is put to them."
    answers = {name: mask.answer(answer) for name, answer in course.answers.items()}
    reply = replies.NextQuestion(
        reference=case.reference,
        identity_confirmed=case.on_call,
        advice=advice,
        question=replies.Question(id=left[0].id, text=left[0].text, choices=list(left[0].choices)) if left else None,
        remaining=len(left),
        confirmed={name: answer for name, answer in answers.items() if name in confirmed},
        suggested={name: answer for name, answer in answers.items() if name not in confirmed},
        indicators=course.indicators,
        scam_types=course.indicated,
        questions_version=policy.versions["questions"].number,
        dialogue_version=version,
    )
    return _served(visit, reply, series="questions")


def add_note(*, reference: str, text: str, actor: User) -> replies.Noted:
    with visiting("add_note", actor=actor, reference=reference, text=text) as visit:
        visit.require_writing("Note", even_closed=True)
        speech.check_stated(text)
        notes.write_note(visit.case, text, actor=actor, by_model=True)
        return _served(visit, replies.Noted(reference=visit.case.reference))


def recommend(
    *,
    reference: str,
    outcome: str,
    summary: str,
    actor: User,
    claims: Sequence[Mapping[str, str] | shapes.Claim] = (),
    scam_types: Sequence[str] = (),
    next_steps: Sequence[str] = (),
    expected_version: int | None = None,
    made_by: contexts.MadeBy = None,
) -> shapes.Context:
    """Write the Decision context."""
    content = {"outcome": outcome, "summary": summary, "claims": claims, "scam_types": scam_types}
    content |= {"next_steps": next_steps}
    with visiting("recommend", actor=actor, reference=reference, content=content) as visit:
        stored = contexts.store(visit, "Decision", content, expected_version, made_by=made_by)
        return contexts.serve_written(visit, "Decision", stored, just_written=True)


def escalate(
    *, reference: str, reason: str, actor: User, tier: int | None = None, priority: str | None = None
) -> replies.Escalated:
    """Raise the tier, the priority or both. With neither given, a lead is to decide the case."""
    with visiting("escalate", actor=actor, reference=reference, reason=reason, tier=tier, priority=priority) as visit:
        visit.require_writing("Escalation")
        case, policy, reason = visit.case, visit.rights.policy, written(reason)
        speech.check_stated(reason)
        if tier is not None and tier < case.tier:
            raise Invalid({"tier": [f"A tier is only ever raised, and this case is at tier {case.tier}."]})
        if tier is not None and tier > max(case.tier, LEAD_TIER):
            raise NotAllowed(f"Only a lead can refer a case to compliance. Escalate to tier {LEAD_TIER}, and say why.")
        before = case.tier, case.priority
        clocks.ring(case, policy)
        audit.record(case.chain, "agent.escalated", actor=actor, role=Role.AGENT, note=reason)
        search.add_text(case, reason)
        if tier is not None or priority is None:
            raising.lift_tier(case, LEAD_TIER if tier is None else tier, actor=actor, role=Role.AGENT)
        if priority is not None and priority != case.priority:
            visit.rights.require_of_person("cases.supervise")
            raising.hasten(case, priority, policy, reason="At a model's request.", actor=actor, role=Role.AGENT)
        runtime.refresh([case], policy)
        raised = (case.tier, case.priority) != before
        reply = replies.Escalated(reference=case.reference, tier=case.tier, priority=case.priority, raised=raised)
        return _served(visit, reply)
