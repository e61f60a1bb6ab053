"""What a policy makes of past alerts. Nothing here writes."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import OuterRef, Q, Subquery

from casework.cases.models import Alert, Case, Triage, strictness
from casework.cases.triage import deciding, tables
from casework.cases.vocabulary import CRIMES
from casework.common import wording
from casework.engine import bpmn, dmn, feel
from casework.funds.models import Loss
from casework.processes import policy
from casework.processes.policy import LiveVersion, Policy, Ruling
from casework.studio.trials import standins, walking
from casework.studio.trials.policy import TrialPolicy

DIAGRAM, THRESHOLDS = "case", "thresholds"
KEYS = (*tables.CONTRACTS, THRESHOLDS, DIAGRAM)
CALL, TIER, REASON, CLOCKS, FIRST_STEP = "Call or skip", "Tier", "Reason", "Clocks", "First step"
ASPECTS = (CALL, TIER, CLOCKS, FIRST_STEP, REASON)
CALLS = ("Skip", "Call", "Mandatory call")
CLOSED_UNSEEN, FAILS = "Closed with nobody looking", "The table fails"

Facts = Mapping[str, Any]
# By aspect.
Outcome = dict[str, str]
# By table, and then by its inputs.
_Answers = dict[str, dict[tuple[Any, ...], tuple[Ruling, list[Any]]]]


class PastAlert(NamedTuple):
    id: int
    rule_id: str
    strategy: str
    priority: str
    queue: str
    raised_at: datetime
    # Its case was closed as scam, fraud or mule, or has a payment that is judged scam or fraud.
    is_scam: bool


def lets_through(outcome: Outcome) -> bool:
    """Whether nobody would have called the customer; or, for a diagram, even looked."""
    return outcome.get(CALL) == CALLS[0] or outcome.get(FIRST_STEP) == CLOSED_UNSEEN


def _of_slice(column: str, ids: Sequence[int]) -> Q:
    """With the range as well, the planner reads one stretch of the index and not the whole table."""
    tests = {"gte": min(ids, default=0), "lte": max(ids, default=0), "in": ids}
    return Q(**{f"{column}__{test}": value for test, value in tests.items()})


def past_alerts(ids: Sequence[int]) -> list[PastAlert]:
    # Looked up for each alert, because a join would read every case for each slice.
    outcome = Subquery(Case.objects.filter(pk=OuterRef("case_id")).order_by().values("outcome"))
    columns = ("id", "rule_id", "strategy", "urgency", "queue__name", "raised_at", "case_id")
    rows = list(Alert.objects.filter(_of_slice("id", ids)).order_by("id").values_list(*columns, outcome))
    losses = Loss.objects.filter(case_id__in={row[6] for row in rows}).exclude(judgement=Loss.Judgement.WITHDRAWN)
    judged = set(losses.values_list("case_id", flat=True))
    return [PastAlert._make((*row[:6], row[7] in CRIMES or row[6] in judged)) for row in rows]


class _Remembering(TrialPolicy):
    """Asks each table of `answers` once for the same inputs, which both sides of a back-test mostly give it."""

    def __init__(self, changed: dmn.Decision | None, versions: Mapping[str, LiveVersion], answers: _Answers) -> None:
        super().__init__(changed, versions)
        self._answers = answers

    def decide(self, key: str, variables: Mapping[str, Any]) -> Ruling:
        if (answers := self._answers.get(key)) is None:
            return super().decide(key, variables)
        inputs = list(map(variables.get, self.table(key).names))
        # All but text by identity, because 1, 1.0 and true are equal in Python and a table can tell them apart.
        asked = tuple([value if type(value) is str else id(value) for value in inputs])
        if (known := answers.get(asked)) is None:
            # The inputs are kept, so that their ids are not used again.
            known = answers[asked] = super().decide(key, variables), inputs
        return known[0]


class Replay:
    """Gives each alert's outcome under the live policy, and with one file changed."""

    def __init__(self, key: str, content: bytes, versions: Mapping[str, LiveVersion]) -> None:
        self.answers: _Answers = {}
        self.key, self.live = key, _Remembering(None, versions, self.answers)
        parsed = policy.parse(versions[key].kind, content)
        self.changed = _Remembering(parsed if isinstance(parsed, dmn.Decision) else None, versions, self.answers)
        self.judges: tuple[Callable[[PastAlert, Sequence[Facts]], Outcome], ...]
        if key == DIAGRAM:
            contents = (policy.content_of(versions[key].sha256), content)
            self.judges = tuple(_FirstStep(walking.by_hand(each), self.live) for each in contents)
        else:
            self.judges = tuple(_Triage(each, with_clocks=key == "clocks") for each in (self.live, self.changed))

    def __call__(self, alerts: Sequence[PastAlert]) -> Iterator[tuple[PastAlert, Outcome, Outcome]]:
        if self.key == THRESHOLDS:
            # These figures go into the facts, so the stored facts cannot show what they change.
            before, after = (_derived(alerts, each) for each in (self.live, self.changed))
        else:
            before = after = _stored(alerts)
        was, now = self.judges
        self.answers |= {key: {} for key in tables.CONTRACTS if key != self.key}
        for alert in alerts:
            # Retention may have erased it a moment ago.
            if alert.id in before and alert.id in after:
                yield alert, was(alert, before[alert.id]), now(alert, after[alert.id])


def _stored(alerts: Sequence[PastAlert]) -> dict[int, list[Facts]]:
    facts: dict[int, list[Facts]] = {}
    triages = Triage.objects.filter(_of_slice("alert_id", [alert.id for alert in alerts]))
    for alert_id, record in triages.values_list("alert", "record"):
        stored = json.loads(record)["facts"].items()
        facts.setdefault(alert_id, []).append(
            {name: feel.decode(value) if type(value) is dict else value for name, (value, _, _) in stored}
        )
    return facts


def _derived(alerts: Sequence[PastAlert], under: Policy) -> dict[int, list[Facts]]:
    rows = list(Alert.objects.filter(id__in=[alert.id for alert in alerts]).select_related("queue"))
    gathered = zip(rows, deciding.gather(rows, under), strict=True)
    return {row.pk: [{name: f.value for name, f in findings.facts.items()}] for row, (findings, _) in gathered}


def _hear(alert: PastAlert, facts: Facts, under: Policy) -> tables.Hearing:
    about = {"strategy": alert.strategy, "priority": alert.priority, "queue": alert.queue}
    hearing = tables.hear_of(under, rule_id=alert.rule_id, **about)
    hearing.variables |= facts
    return hearing


class _Triage:
    """As in triage itself, an alert that was triaged more than once gets the strictest result."""

    def __init__(self, under: Policy, *, with_clocks: bool) -> None:
        self.policy, self.with_clocks = under, with_clocks

    def __call__(self, alert: PastAlert, triages: Sequence[Facts]) -> Outcome:
        level, tier, called = -1, 0, {}
        for facts in triages:
            hearing = _hear(alert, facts, self.policy)
            hearing.name_rule()
            decision, mandatory, reason = hearing.call_or_skip()
            if strictness(decision, mandatory) >= level:
                level = strictness(decision, mandatory)
                called = {"decision": decision, "mandatory": mandatory, "reason": reason}
            hearing.variables |= called
            hearing.variables["tier"] = hearing.tier()
            tier = max(tier, hearing.variables["tier"], hearing.lowest_tier)
        outcome = {CALL: CALLS[level], TIER: f"Tier {tier}", REASON: wording.reason(str(called["reason"]))}
        if self.with_clocks:
            call, resolve = (
                wording.span(at.astimezone(alert.raised_at.tzinfo) - alert.raised_at)
                for at in hearing.clocks(alert.raised_at)
            )
            same_day = hearing.variables["end_of_day"] - alert.raised_at
            call = "the same day" if call == wording.span(same_day) else f"in {call}"
            outcome[CLOCKS] = f"Call {call}, decide in {resolve}"
        return outcome | {REASON: FAILS} if hearing.problems else outcome


class _FirstStep:
    """Where a diagram first takes the case that an alert would open."""

    def __init__(self, diagram: bpmn.Diagram, under: Policy) -> None:
        self.diagram, self.policy = diagram, under
        read = {name for element in diagram.elements.values() for name in element.names}
        for element in diagram.elements.values():
            read |= under.table(element.table).names if element.table else set()
        # The stand-in for closing reads these.
        self.names = sorted(read | {"tier", "mandatory", "call_state"})
        self.known: dict[str, str] = {}

    def __call__(self, alert: PastAlert, triages: Sequence[Facts]) -> Outcome:
        case = standins.triaged(_hear(alert, triages[-1], self.policy), alert.raised_at)
        # Most alerts are alike in all that the diagram reads.
        values = (case.get(name) for name in self.names)
        likeness = repr([value - alert.raised_at if isinstance(value, datetime) else value for value in values])
        if likeness not in self.known:
            self.known[likeness] = self._walk(case, alert.raised_at)
        return {FIRST_STEP: self.known[likeness]}

    def _walk(self, case: dict[str, Any], now: datetime) -> str:
        walk = walking.Walk.start(self.diagram, self.policy, case, now)
        if walk.failure or not (run := walk.run):
            return f"A step fails: {walk.failure}"
        if walk.facts["status"] == "closed":
            return CLOSED_UNSEEN
        waiting = (self.diagram.elements[each] for each in run.waiting_at)
        return wording.listed(sorted(f"{e.name or e.id}{f' ({e.role})' if e.role else ''}" for e in waiting))
