"""Reading and writing contexts, for Casework's own agents and outside ones alike."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django.utils import timezone

from casework.access.models import User
from casework.access.roles import Role
from casework.agents import rights, speech
from casework.agents.contexts import reading, shapes
from casework.agents.contexts.facts import facts_of, resolve
from casework.agents.indicators import indicators_of
from casework.agents.masking import Mask, undelimited
from casework.agents.models import WrittenContext
from casework.agents.visits import WROTE, Visit, digest, visiting
from casework.agents.vocabulary import CONTEXTS, WRITTEN_CONTEXTS
from casework.audit import services as audit
from casework.cases.calls import interview
from casework.cases.models import Case
from casework.common import wording
from casework.common.errors import Conflict, Invalid, NotAllowed
from casework.common.jsontext import canonical
from casework.processes.policy import Policy

MadeBy = Mapping[str, Any] | None
_NO_SUCH_QUESTION = (
    "The policy has no such question. Take its id from get_next_question. "
    "Identity is checked by a person in Casework, and its answers are never taken from a model."
)


def read_context(*, reference: str | None, type: str, actor: User) -> shapes.Context:
    """The context as the actor may see it. Only SOP needs no reference."""
    with visiting("read_context", actor=actor, reference=reference, type=type) as visit:
        type = _known(type)
        visit.rights.require("read", type)
        if type in WRITTEN_CONTEXTS:
            return serve_written(visit, type, latest(visit.case, type))
        return _serve_read(visit, type)


def write_context(
    *,
    reference: str,
    type: str,
    content: Mapping[str, Any] | shapes.Shape,
    expected_version: int,
    actor: User,
    made_by: MadeBy = None,
    ttl_seconds: int | None = None,
) -> shapes.Context:
    """Write the version after `expected_version`, which is 0 for the first. Raises Conflict if that is not the latest.

    `made_by` is kept with it: the `model`, its `prompt_version` and its tokens. `ttl_seconds` only shortens its life.
    """
    asked = {"type": type, "content": content, "expected_version": expected_version, "ttl_seconds": ttl_seconds}
    with visiting("write_context", actor=actor, reference=reference, **asked) as visit:
        type = _known(type)
        stored = store(visit, type, content, expected_version, made_by=made_by, ttl_seconds=ttl_seconds)
        return serve_written(visit, type, stored, just_written=True)


def latest(case: Case, type: str) -> WrittenContext | None:
    """The last version written, even if it has expired."""
    return case.written_contexts.filter(type=type).select_related("owner").order_by("version").last()


def _known(type: str) -> str:
    if found := next((name for name in CONTEXTS if name.casefold() == type.replace("_", "").casefold()), None):
        return found
    raise Invalid({"type": [f"Choose {wording.listed(CONTEXTS, last='or')}."]})


def _serve_read(visit: Visit, type: str) -> shapes.Context:
    policy, is_policy = visit.rights.policy, type == "SOP"
    masked = not is_policy and not visit.rights.shows_personal(type)
    if is_policy:
        visit.rights.require_of_person("policy.view")
    shape = reading.sop(policy) if is_policy else reading.FROM_CASE[type](visit.case, visit.mask(type))
    content, lifetime = shape.model_dump(mode="json"), rights.lifetime(type, policy)
    version = visit.version_of(f"{type}{' masked' * masked}", content, shared=is_policy)
    return shapes.Context(
        type=type,
        reference=visit.reference,
        status="current",
        version=version,
        owner="compliance" if is_policy else "casework",
        by_model=False,
        masked=masked,
        ttl_seconds=int(lifetime.total_seconds()),
        expires_at=timezone.now() + lifetime,
        sha256=visit.serve(content, version=version, shared=is_policy, context=type, status="current", masked=masked),
        content=content,
    )


def serve_written(
    visit: Visit, type: str, stored: WrittenContext | None, *, just_written: bool = False
) -> shapes.Context:
    mask, version = visit.mask(type), stored.version if stored else 0
    status: Any = "empty" if stored is None else "expired" if stored.is_expired else "current"
    content = _masked(stored.content, mask) if stored and status == "current" else None
    lifetime = stored.expires_at - stored.written_at if stored else rights.lifetime(type, visit.rights.policy)
    dropped = stored.data["dropped"] if stored and just_written else []
    return shapes.Context(
        type=type,
        reference=visit.reference,
        status=status,
        version=version,
        owner=stored.owner.username if stored else None,
        by_model=True,
        masked=not mask.shown,
        ttl_seconds=int(lifetime.total_seconds()),
        expires_at=stored.expires_at if stored else None,
        sha256=visit.serve(content, version=version, context=type, status=status, masked=not mask.shown),
        content=content,
        dropped=[
            shapes.Claim.model_construct(text=mask.text(claim["text"]), fact=mask.text(claim["fact"]))
            for claim in dropped
        ],
    )


def _masked(content: dict[str, Any], mask: Mask) -> dict[str, Any]:
    """Its writer may have seen more than its reader may."""
    hidden = content | {name: mask.text(content[name]) for name in ("summary", "comment") if name in content}
    if "claims" in content:
        hidden["claims"] = [claim | {"text": mask.text(claim["text"])} for claim in content["claims"]]
    if "turns" in content:
        hidden["answers"] = {question: mask.answer(answer) for question, answer in content["answers"].items()}
        hidden["turns"] = [
            turn | {"text": (mask.text if turn["speaker"] == "agent" else mask.untrusted)(turn["text"])}
            for turn in content["turns"]
        ]
    return hidden


def store(
    visit: Visit,
    type: str,
    content: Any,
    expected_version: int | None,
    *,
    made_by: MadeBy = None,
    ttl_seconds: int | None = None,
) -> WrittenContext:
    """Check and keep the next version. With no `expected_version`, it follows whichever is the latest."""
    if type not in WRITTEN_CONTEXTS:
        raise NotAllowed(f"{type} is read from the record. Agents write only {wording.listed(WRITTEN_CONTEXTS)}.")
    visit.require_writing(type, even_closed=type == "Feedback")
    case, account, policy = visit.case, visit.rights.account, visit.rights.policy
    version = before.version if (before := latest(case, type)) else 0
    if expected_version not in (None, version):
        raise Conflict(
            f"This write is stale: {type} is at version {version}, not {expected_version}. "
            "Read it again, and write with that as expected_version."
        )
    shape = shapes.parse(shapes.WRITTEN[type], content)
    # The policy's questions are compliance's words, and may well ask about a promised refund or a lie.
    scripted = {question.text for question in interview.all_questions(policy).values()}
    speech.check_stated(*(text for text in shape.own_words() if text not in scripted))
    if isinstance(shape, shapes.Dialogue):
        _tidy_dialogue(shape, policy)
    if isinstance(shape, shapes.RiskSummary):
        _check_indicators(shape, policy)
    cited, dropped = _sift_claims(shape, visit) if isinstance(shape, shapes.RiskSummary | shapes.Decision) else ({}, [])
    now, lifetime = timezone.now(), rights.lifetime(type, policy)
    expires_at = now + timedelta(seconds=min(lifetime.total_seconds(), ttl_seconds or float("inf")))
    known = {"cited": cited, "dropped": dropped, "made_by": dict(made_by or {}), "revision": case.revision}
    record = canonical({"content": shape.model_dump(mode="json"), **known})
    what: dict[str, Any] = {"version": version + 1, "expires_at": expires_at}
    stored = WrittenContext.objects.create(case=case, type=type, owner=account, written_at=now, record=record, **what)
    what |= {"record_sha256": digest(record), "dropped": len(dropped), "made_by": known["made_by"]}
    # A conversation is written at every turn, which would drown the timeline.
    what |= {"told": type == "Dialogue" and version > 0}
    audit.record(case.chain, WROTE, actor=account, role=Role.AGENT, context=type, **what)
    return stored


def _sift_claims(
    shape: shapes.RiskSummary | shapes.Decision, visit: Visit
) -> tuple[dict[str, Any], list[dict[str, str]]]:
    """Keep the claims that point to a fact that their writer may read. Returns those facts, and the other claims."""
    facts = facts_of(visit.case, visit.rights) if shape.claims else {}
    pointed = [(claim, resolve(claim.fact, facts)) for claim in shape.claims]
    shape.claims = [shapes.Claim(text=claim.text, fact=pointer) for claim, pointer in pointed if pointer]
    dropped = [claim.model_dump() for claim, pointer in pointed if not pointer]
    return {claim.fact: facts[claim.fact] for claim in shape.claims}, dropped


def _check_indicators(summary: shapes.RiskSummary, policy: Policy) -> None:
    known = {row["indicator"] for row in indicators_of(policy).values()}
    if not known.issuperset(summary.indicators):
        raise Invalid({"indicators": ["Use only those of the table `indicators` in SOP, word for word."]})


def still_asked(answers: Mapping[str, str], policy: Policy) -> dict[str, str]:
    """The suggested answers that a next version can carry on: the questions may have changed since."""
    questions = interview.all_questions(policy)
    return {
        name: answer
        for name, answer in answers.items()
        if name in questions and answer in (questions[name].choices or [answer])
    }


def _tidy_dialogue(dialogue: shapes.Dialogue, policy: Policy) -> None:
    """Only the policy's questions have answers, and the identity questions are not among those."""
    questions = interview.all_questions(policy)
    for name, answer in dialogue.answers.items():
        if name not in questions:
            raise Invalid({"question": [_NO_SUCH_QUESTION]})
        answer, choices = undelimited(answer), questions[name].choices
        if choices and (answer := "_".join(answer.casefold().split())) not in choices:
            raise Invalid({"answer": [f"For {name}, choose {wording.listed(choices, last='or')}."]})
        dialogue.answers[name] = answer
    for turn in dialogue.turns:
        turn.text = undelimited(turn.text)
