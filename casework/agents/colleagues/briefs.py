"""What each agent is given, and what is kept of its reply. Each reads the case as an outside agent would."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from casework.agents import speech, tools
from casework.agents.accounts import built_in
from casework.agents.colleagues import concern, prompts, risk_assessor
from casework.agents.colleagues.client import Model
from casework.agents.colleagues.failures import Failure, NoAnswer
from casework.agents.colleagues.findings import Findings
from casework.agents.colleagues.queries import confirmed_call
from casework.agents.colleagues.risk_assessor import Sign, Turn
from casework.agents.contexts.facts import resolve
from casework.agents.contexts.services import read_context
from casework.agents.indicators import indicators_of
from casework.agents.masking import OPENS, Mask, undelimited
from casework.agents.models import Conversation, Run
from casework.agents.rights import Rights
from casework.cases.calls import interview
from casework.cases.models import Case
from casework.cases.vocabulary import CallState, Outcome
from casework.processes import drafts, queries
from casework.processes.policy import Policy

Agent = Run.Agent


def _facts(case: Case, role: str) -> dict[str, Any]:
    return dict(tools.get_case(reference=case.reference, actor=built_in(role)).facts)


def _sop(run: Run, model: Model, findings: Findings) -> None:
    case, account = run.case, built_in(run.agent)
    policy = read_context(reference=case.reference, type="SOP", actor=account).content or {}
    tables = [table for part in policy.values() for table in part]
    rulings = tools.explain_decision(reference=case.reference, actor=account).alerts
    applied = [each for ruling in rulings for each in (ruling.call_grounds, ruling.tier_grounds) if each]
    rows = {(each.table, each.version, each.row): (each.name, each.text) for each in applied}
    for table in tables:
        for row in table["rows"]:
            rows[table["table"], table["version"], row["row"]] = table["name"], _row_in_words(row)
    data = {"tables": tables, "applied": [each.model_dump() for each in applied], "facts": _facts(case, run.agent)}
    reply = model.ask(prompts.SOP, data | {"question": Mask(case).text(run.question)})
    cited = dict.fromkeys((each.table, each.version, each.row) for each in reply.citations)
    citations = [
        dict(zip(("table", "version", "row", "name", "text"), (*key, *rows[key]), strict=True))
        for key in cited
        if key in rows
    ]
    if not reply.answer:
        raise NoAnswer(Failure.EMPTY)
    if not citations:
        raise NoAnswer(Failure.UNGROUNDED)
    if not speech.may_state(reply.answer):
        raise NoAnswer(Failure.FORBIDDEN)
    findings.result = {"answer": reply.answer, "citations": citations, "dropped": len(cited) - len(citations)}


def _row_in_words(row: Mapping[str, Any]) -> str:
    """The row itself goes beside the answer, so that the reader can see whether it says what the model says."""
    when = "; ".join(f"{name}: {cell}" for name, cell in row["when"].items())
    gives = "; ".join(f"{name}: {cell}" for name, cell in row["then"].items() if cell not in ("", "null"))
    return " ".join(filter(None, [row["description"], when and f"When {when}.", gives and f"Gives {gives}."]))


def _decision(run: Run, model: Model, findings: Findings) -> None:
    case, facts = run.case, _facts(run.case, run.agent)
    reply = model.ask(prompts.DECISION, {"facts": facts})
    findings.concern = reply.concern

    def founded(claims: Sequence[prompts.Claim]) -> list[dict[str, Any]]:
        pointed = ((claim.text, resolve(claim.fact, facts)) for claim in claims if speech.may_state(claim.text))
        return [{"text": text, "fact": pointer, "value": facts[pointer]} for text, pointer in pointed if pointer]

    summary, reasons = founded(reply.summary), founded(reply.reasons)
    if not reasons:
        raise NoAnswer(Failure.UNGROUNDED)
    outcome, steps = str(reply.outcome), list(dict.fromkeys(reply.next_steps))
    if case.call_state == CallState.OWED:
        steps = list(dict.fromkeys(["call", *steps]))
    if overruled := outcome == Outcome.LEGITIMATE and concern.needs_call(case):
        outcome = Outcome.UNDETERMINED.value
    dropped = len(reply.summary) + len(reply.reasons) - len(summary) - len(reasons)
    advice = {"outcome": outcome, "next_steps": steps}
    findings.recommendation = outcome
    findings.result = advice | {"summary": summary, "reasons": reasons, "dropped": dropped, "overruled": overruled}
    findings.result["revision"] = case.revision
    claims = [{"text": claim["text"], "fact": claim["fact"]} for claim in (*summary, *reasons)]
    findings.contexts["Decision"] = run.agent, advice | {"summary": claims[0]["text"], "claims": claims}


def _turns(case: Case, conversations: Sequence[Conversation], role: str) -> list[Turn]:
    rights = Rights(built_in(role), Policy())
    rights.require("read", "Dialogue")
    mask = Mask(case, shown=rights.shows_personal("Dialogue"))
    said = (turn for conversation in conversations for turn in conversation.turns)
    return [Turn(question=mask.text(turn["question"]), answer=mask.text(turn["answer"])) for turn in said]


def _report(signs: Sequence[Sign], findings: Findings) -> None:
    live = {row["indicator"] for row in indicators_of(Policy()).values()}
    findings.concern = Run.Concern.HIGH.value if signs else ""
    named = [sign["indicator"] for sign in signs if sign["indicator"] in live]
    content = {
        "summary": f"Signs in the customer's own words: {len(named)}.",
        "indicators": named[:50],
        "scam_types": list(dict.fromkeys(sign["scam_type"] for sign in signs if sign["scam_type"])),
    }
    findings.contexts["RiskSummary"] = Agent.RISK_ASSESSOR.value, content


def _risk_assessor(run: Run, model: Model, findings: Findings) -> None:
    case, policy = run.case, Policy()
    conversations = list(Conversation.objects.filter(call__case=case).order_by("id"))
    turns, questions = _turns(case, conversations, run.agent), interview.all_questions(policy)
    for pointer, value in _facts(case, run.agent).items():
        if pointer.startswith(("answer.", "interview.")) and str(value).startswith(OPENS):
            asked = questions.get(pointer.removeprefix("answer."))
            turns.append(
                Turn(question=asked.text if asked else "What did the customer say?", answer=undelimited(value))
            )
    if not turns:
        raise NoAnswer(Failure.NOTHING_SAID)
    found = risk_assessor.assess(model, turns, indicators_of(policy))
    earlier = case.agent_runs.filter(agent=run.agent, status=Run.Status.DONE).order_by("id").last()
    signs = earlier.result["signs"] if earlier and earlier.result else []
    for later in (*(each.state.get("signs", []) for each in conversations), found.signs):
        signs = risk_assessor.together(signs, later)
    wants_more = found.wants_more and len(turns) < policy.thresholds["agent_turns"]
    findings.result = {
        "signs": signs,
        "next": "ask_more" if wants_more else "finish",
        "unclear": found.unclear if wants_more else "",
        "dropped": found.dropped,
        "indicators_version": policy.versions["indicators"].number,
    }
    _report(signs, findings)


def _ticked(case: Case, policy: Policy) -> interview.Course:
    """Where the analyst's own form stands. Only the interview's draft is read, never that of the identity check."""
    for task in queries.open_tasks(case):
        if queries.element_of(task).form_key == "interview" and task.assignee:
            return interview.follow(case, drafts.answers(task, task.assignee), policy)
    return interview.follow(case, {}, policy)


def _dialogue(run: Run, model: Model, findings: Findings) -> None:
    from casework.agents.colleagues import dialogue

    case, policy, call = run.case, Policy(), confirmed_call(run.case)
    kept = list(Conversation.objects.filter(call=call)) if call else []
    saved, course, mask = kept[0].state if kept else {}, _ticked(case, policy), Mask(case)
    ticked = {f"answer.{name}": mask.answer(answer) for name, answer in course.answers.items()}
    context = dialogue.Call(
        model=model,
        is_verified=call is not None,
        facts=_facts(case, run.agent) | ticked if call else {},
        indicators=indicators_of(policy),
        open_questions=[question.text for question in course.asked if question.id not in course.answers],
        most_turns=int(policy.thresholds["agent_turns"]),
    )
    findings.call_id, state = call.pk if call else None, findings.state
    try:
        dialogue.go_on(saved | {"turns": _turns(case, kept, run.agent)}, context, state)
    finally:
        if state.get("signs", []) != saved.get("signs", []):
            _report(state.get("signs", []), findings)
    findings.result = {name: state[name] for name in ("stage", "question", "from_model", "signs", "turns")}
    if call:
        spoken = [
            {"speaker": speaker, "text": text[:2000]}
            for turn in state["turns"]
            for speaker, text in (("analyst", turn["question"]), ("customer", turn["answer"]))
        ]
        spoken += [{"speaker": "agent", "text": state["question"]}] if state["question"] else []
        findings.contexts["Dialogue"] = run.agent, {"stage": state["stage"], "turns": spoken[-200:]}


BRIEFS: Mapping[str, Callable[[Run, Model, Findings], None]] = {
    Agent.SOP: _sop,
    Agent.DECISION: _decision,
    Agent.RISK_ASSESSOR: _risk_assessor,
    Agent.DIALOGUE: _dialogue,
}
