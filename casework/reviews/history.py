"""What happened on a case, read from its audit trail. Adherence flags and evidence packs both tell it from here."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from casework.audit.models import Entry
from casework.audit.services import hash_of
from casework.cases.models import Alert, Call, Case, Triage, strictness
from casework.cases.vocabulary import LEAD_TIER
from casework.common import wording
from casework.common.bulk import Among
from casework.ledger.models import Customer, Transaction

# Holding a task, handing it on or reading the case is not working it.
_WORK = (
    "task.completed", "call.waived", "case.closed", "case.merged", "case.split", "funds.proposed", "payment.judged",
)  # fmt: skip
# The only columns read, because bulk intake closes cases by the thousand.
_OF_ALERTS = (
    "alert_id", "case_id", "transaction_id", "wrong_customer", "tier", "received_at", "call_due_at", "resolve_due_at",
)  # fmt: skip
_OF_PAYMENTS = ("transaction_id", "customer_id", "payee_name", "payee_account", "payee_id", "rail", "channel")


@dataclass(frozen=True)
class Clock:
    due_at: datetime
    met_at: datetime | None
    read_at: datetime
    waived: bool = False

    @property
    def late(self) -> bool:
        return (self.met_at or self.read_at) > self.due_at

    @property
    def verdict(self) -> str:
        margin = wording.span(self.due_at - (self.met_at or self.read_at))
        if self.met_at:
            return f"late by {margin}" if self.late else "in time"
        return f"overdue by {margin}" if self.late else f"{margin} left"


@dataclass
class History:
    case: Case
    read_at: datetime
    entries: list[Entry] = field(default_factory=list)
    # The trails of cases that were merged into it, and of any that it was split from, up to the split.
    inherited: list[list[Entry]] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)
    # The customer's own transactions that the alerts name, by id.
    payments: dict[str, Transaction] = field(default_factory=dict)
    has_customer: bool = False
    # The alerts for which a table failed.
    badly_triaged: set[int] = field(default_factory=set)

    @cached_property
    def intact(self) -> list[Entry]:
        """The case's own entries that match their hashes. Nothing is told on the word of another."""
        return intact(self.entries)

    @cached_property
    def story(self) -> list[Entry]:
        """Those and the inherited ones, in the order of writing, which their ids give across trails."""
        inherited = (entry for entries in self.inherited for entry in intact(entries))
        return sorted((*self.intact, *inherited), key=lambda entry: entry.pk)

    def of(self, *actions: str, after: Entry | None = None) -> list[Entry]:
        start = after.pk if after else 0
        return [entry for entry in self.story if entry.action in actions and entry.pk > start]

    def own(self, action: str) -> list[Entry]:
        return [entry for entry in self.intact if entry.action == action]

    @cached_property
    def closing(self) -> Entry | None:
        """The entry that gave the case its outcome, if it has one."""
        return next(reversed(self.own("case.closed")), None) if self.case.outcome else None

    @cached_property
    def triages(self) -> list[Entry]:
        """Those that the case had to act on: not a late one, after it was closed for good."""
        alerts = {alert.alert_id for alert in self.alerts}
        triages = [entry for entry in self.of("alert.triaged") if entry.data["alert"] in alerts]
        return [entry for entry in triages if entry.pk < self.closing.pk] if self.closing else triages

    @cached_property
    def demands(self) -> list[Entry]:
        """The triages that asked for a call, or made one mandatory."""
        demands, so_far = [], defaultdict[str, int](int)
        for entry in self.triages:
            if (level := strictness(entry.data["decision"], entry.data["mandatory"])) > so_far[entry.data["alert"]]:
                so_far[entry.data["alert"]] = level
                demands.append(entry)
        return demands

    def conversations(self, *, after: Entry | None = None) -> list[Entry]:
        return [entry for entry in self.of("call.interviewed", after=after) if entry.data["finished"]]

    def attempts(self, *, after: Entry | None = None) -> list[Entry]:
        """Our calls, and the customer's own once we knew who they were."""
        return [
            entry
            for entry in self.of("call.recorded", after=after)
            if entry.data["direction"] == Call.Direction.OUTBOUND or entry.data["result"] == Call.Result.VERIFIED
        ]

    def call_clock(self, alert: Alert) -> Clock | None:
        """Met by the first attempt after triage asked for a call, or by a call in progress. A waiver stops it."""
        asked = next((entry for entry in self.demands if entry.data["alert"] == alert.alert_id), None)
        if asked is None:
            return None
        ends = self.attempts(after=asked) + self.of("call.interviewed", "call.waived", after=asked)
        if (end := min(ends, key=lambda entry: entry.pk, default=None)) is None:
            return Clock(alert.call_due_at, None, self.read_at)
        met_at = asked.at if end.action == "call.interviewed" else end.at
        return Clock(alert.call_due_at, met_at, self.read_at, waived=end.action == "call.waived")

    @property
    def resolve_clock(self) -> Clock:
        return Clock(self.case.resolve_due_at, self.case.closed_at, self.read_at)

    @property
    def workers(self) -> set[str]:
        """The usernames of those who made a call or a decision on the case, at any time."""
        trails = (self.entries, *self.inherited)
        return {entry.actor for entries in trails for entry in entries if entry.action in _WORK and entry.actor}


def intact(entries: list[Entry]) -> list[Entry]:
    previous = ["", *(entry.hash for entry in entries)]
    return [entry for entry, was in zip(entries, previous, strict=False) if hash_of(entry, previous=was) == entry.hash]


def histories(cases: Sequence[Case], *, at: datetime) -> list[History]:
    """In a fixed number of queries."""
    trails: dict[str, list[Entry]] = {f"case:{ref}": [] for case in cases for ref in (case.reference, *case.inherits)}
    for entry in Entry.objects.filter(Among("chain", trails)).order_by("chain", "number"):
        trails[entry.chain].append(entry)
    by_id = {
        case.pk: History(case, at, trails[case.chain], [trails[f"case:{ref}"][:n] for ref, n in case.inherits.items()])
        for case in cases
    }
    alerts = list(Alert.objects.filter(case__in=by_id).only(*_OF_ALERTS).order_by("raised_at", "id"))
    named = Transaction.objects.filter(Among("transaction_id", (alert.transaction_id for alert in alerts)))
    payments = {(payment.customer_id, payment.transaction_id): payment for payment in named.only(*_OF_PAYMENTS)}
    customers = Customer.objects.filter(Among("customer_id", (case.customer_id for case in cases)))
    known = set(customers.values_list("customer_id", flat=True))
    # A table that fails sends the alert to a lead.
    triages = Triage.objects.filter(alert__in=[alert.pk for alert in alerts if alert.tier >= LEAD_TIER])
    failed = {triage.alert_id for triage in triages if triage.data["problems"]}
    for alert in alerts:
        history = by_id[alert.case_id]
        history.alerts.append(alert)
        history.has_customer = history.case.customer_id in known
        history.badly_triaged |= {alert.pk} & failed
        if payment := payments.get((history.case.customer_id, alert.transaction_id)):
            history.payments[alert.transaction_id] = payment
    return list(by_id.values())
