"""What the fraud policy promises, said again without the product's own checks.

`Witness` keeps its own notes of what was accepted, and from whom. It does not ask a case whether a call is owed or who
worked it, because those are the answers under test.
"""

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal

from django.db import connection

from casework.cases.models import Alert, Case
from casework.complaints.models import Complaint, Reimbursement
from casework.funds.account import account_of
from casework.funds.models import FundsOrder, Loss
from casework.processes.models import Incident, Instance, Task
from casework.recalls.models import Recall, Recovery, Reply
from casework.reviews.models import Review
from tests.generated.answers import identifies

_TIERS = {"analyst": 1, "lead": 2, "compliance": 3}
_REFERRALS = {"escalate": 2, "refer": 3}


@dataclass
class Owed:
    """What one alert asks of whichever case has it."""

    tier: int
    call: bool
    mandatory: bool
    workers: set = field(default_factory=set)


def holds(person, *roles):
    return person.is_superuser or not set(roles).isdisjoint(person.roles)


def fingerprint():
    """Where every row of every table lies, which any insert, update or delete changes."""
    tables = connection.introspection.django_table_names()
    rows = " UNION ALL ".join(f"SELECT tableoid, ctid FROM {table}" for table in sorted(tables))
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT count(*), sum(hashtext(found::text)) FROM ({rows}) found")
        return cursor.fetchone()


class Witness:
    def __init__(self):
        self.alerts, self.on_the_line, self.released = {}, set(), set()
        # By recall: the receipts that were accepted from people.
        self.receipts = Counter()

    def owed(self, case):
        return [self.alerts[each] for each in Alert.objects.filter(case=case).values_list("alert_id", flat=True)]

    def waived(self, case, person):
        for alert in self.owed(case):
            assert not alert.mandatory, "a mandatory call was waived"
            alert.call = False
            alert.workers.add(person)

    def completed(self, task, form, answers, person):
        subject = task.subject
        assert holds(person, task.role) or (task.role == "analyst" and holds(person, "lead"))
        if isinstance(subject, Case):
            self._worked(subject, form, answers, person)
        elif isinstance(subject, Review | Complaint) and subject.case_id:
            assert all(person not in alert.workers for alert in self.owed(subject.case_id)), "judged their own work"
        elif isinstance(subject, Recall) and answers.get("result") == "received":
            self.receipts[subject.pk] += Decimal(answers["amount"])
        if isinstance(subject, Complaint) and answers.get("verdict") == "approve" and not answers.get("above_loss"):
            self._no_excess(subject)

    def _worked(self, case, form, answers, person):
        spoke = "ending" in form and answers.get("ending") != "cut_off"
        assert "ending" not in form or case.pk in self.on_the_line, "interviewed before identity was confirmed"
        (self.on_the_line.add if identifies(answers) else self.on_the_line.discard)(case.pk)
        for alert in self.owed(case):
            alert.workers.add(person)
            alert.tier = max(alert.tier, _REFERRALS.get(answers.get("next_step"), 0))
            if spoke:
                alert.call = alert.mandatory = False

    def _no_excess(self, complaint):
        if complaint.case_id and complaint.decisions.last().amount:
            promised = Reimbursement.objects.filter(complaint__case=complaint.case_id).exclude(status="abandoned")
            lost, recovered = _lost_and_recovered(complaint.case_id)
            assert recovered + sum(each.amount for each in promised) <= lost, "an excess was approved unawares"

    def check(self):
        assert not list(Incident.objects.all())
        self._closings()
        self._four_eyes()
        self._recalls()
        _nothing_is_stranded()

    def _closings(self):
        for alert in Alert.objects.select_related("case__closed_by"):
            case, owed = alert.case, self.alerts[alert.alert_id]
            assert case.merged_into_id is None, f"{alert} was left behind in a merge"
            if case.status == "closed":
                tier = max(at for role, at in _TIERS.items() if holds(case.closed_by, role)) if case.closed_by else 0
                assert tier >= owed.tier, f"{case} was closed below its tier"
                assert tier >= 2 or not owed.call, f"{case} was closed with no call, and not by a lead"
                assert case.outcome != "legitimate" or not owed.mandatory, f"{case} was cleared with no conversation"

    def _four_eyes(self):
        sent = FundsOrder.objects.exclude(action="hold").exclude(status__in=["proposed", "declined"])
        for order in sent.exclude(pk__in=self.released).select_related("proposed_by", "decided_by"):
            self.released.add(order.pk)
            assert holds(order.decided_by or order.proposed_by, "lead"), f"{order} was not a lead's decision"
            if order.action == "block" or any(alert.mandatory for alert in self.owed(order.case_id)):
                assert order.decided_by not in (None, order.proposed_by), f"{order} had only two eyes"
        for payment in Reimbursement.objects.select_related("decision"):
            decision = payment.decision
            assert (decision.verdict, decision.amount) == ("approved", payment.amount)
            assert decision.decided_by_id not in (None, decision.proposed_by_id)

    def _recalls(self):
        recalls = list(Recall.objects.select_related("transaction").prefetch_related("recoveries", "replies"))
        judged = Loss.objects.exclude(judgement="withdrawn").filter(transaction__status="completed")
        standing = {(recall.transaction_id, recall.case_id) for recall in recalls if not recall.withdrawn}
        assert standing == set(judged.values_list("transaction", "case")), "each judged payment has its recall"
        for recall in recalls:
            parts = Counter()
            for each in recall.recoveries.all():
                parts[each.source] += each.amount
            applied = [each for each in recall.replies.all() if each.status == Reply.Status.APPLIED and each.is_return]
            assert parts["return"] == sum(each.amount for each in applied)
            assert parts["receipt"] == self.receipts[recall.pk]
            assert (recall.recovered, recall.stopped) == (parts["return"] + parts["receipt"], parts["stop"])
            assert 0 <= parts.total() <= recall.transaction.amount, f"{recall} got back more than was paid"


def _nothing_is_stranded():
    waiting = {
        *Task.objects.filter(status="open").values_list("subject_kind", "subject_id"),
        *Instance.objects.filter(status="running")
        .exclude(next_timer_at=None)
        .values_list("subject_kind", "subject_id"),
    }
    unpaid = Complaint.objects.filter(reimbursements__status__in=["requested", "failed"])
    for things in (
        Case.objects.filter(status="open"),
        Review.objects.filter(status="open"),
        FundsOrder.objects.filter(status__in=["proposed", "requested"], replaced=False),
        Recall.objects.filter(status__in=["to_send", "waiting", "answered", "to_undo"]),
        Complaint.objects.exclude(status="closed") | unpaid,
    ):
        assert {(things.model.kind, pk) for pk in things.values_list("pk", flat=True)} <= waiting


def _lost_and_recovered(case):
    losses = Loss.objects.filter(case=case)
    left = losses.exclude(judgement="withdrawn").filter(transaction__status="completed")
    parts = Recovery.objects.filter(recall__transaction__in=losses.values("transaction"))
    stops = parts.filter(source="stop", recall__transaction__in=left.values("transaction"))
    lost = sum(left.values_list("transaction__amount", flat=True)) - sum(each.amount for each in stops)
    return lost, sum(each.amount for each in parts.exclude(source="stop"))


def accounts_add_up():
    for case in Case.objects.filter(merged_into=None):
        account, (lost, recovered) = account_of(case), _lost_and_recovered(case)
        paid = sum(each.amount for each in Reimbursement.objects.filter(complaint__case=case, status="confirmed"))
        assert (account.lost, account.recovered, account.reimbursed) == (lost, recovered, paid), case
        short = lost - recovered - paid
        assert (account.outstanding, account.excess) == (max(short, 0), max(-short, 0)), case
        assert account.stopped + account.lost <= account.at_risk, case
