"""Random people, allowed or not, do random things through the real services, and the policy's safeguards hold."""

from collections import Counter
from contextlib import ExitStack
from datetime import timedelta
from decimal import Decimal
from random import Random
from uuid import UUID

import pytest
import time_machine
from django.utils import timezone
from hypothesis import assume, note, seed
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from casework.access import services as access
from casework.access.models import User
from casework.access.roles import Role
from casework.audit.verification import verify_trail
from casework.cases.calls.services import waive_call
from casework.cases.desk.regrouping import merge_cases, split_case
from casework.cases.models import Alert, Case
from casework.common.errors import Refused
from casework.complaints import services as complaints
from casework.complaints.models import Complaint, Reimbursement
from casework.complaints.reimbursements import confirm_reimbursement
from casework.funds.losses import judge_payments
from casework.funds.models import FundsOrder
from casework.funds.services import confirm_order, order_funds
from casework.ledger.models import Transaction
from casework.processes import clocks, queries
from casework.processes import services as processes
from casework.processes.forms import json_schema
from casework.processes.models import Task
from casework.processes.policy import Policy
from casework.processes.subjects import SUBJECTS
from casework.recalls import replies
from casework.recalls import services as recalls
from casework.recalls.models import Recall, Recovery, Reply
from casework.reviews.models import Review
from tests import bank
from tests.generated import answers, profile, safeguards
from tests.generated.safeguards import Owed, holds
from tests.recalls import stories

WORKERS = ("analyst", "lead", "compliance")
WHY = {"reason": "As they said."}
RAILS = ["npp", "npp", "swift", "direct_entry", "internal", "crypto", "card", ""]
# An alert's fields, whether it needs a call, and whether that is mandatory.
ALERTS = [
    ({"rule_id": "RUL-TX488"}, True, True),
    ({"rule_id": "RUL-TX778", "priority": "low"}, True, True),
    ({"rule_id": "NEVER-SEEN", "priority": "medium"}, True, False),
    (bank.SKIP, False, False),
    (bank.ROUTINE, False, False),
]
SEEDS = st.integers(0, 2**32)
MOVES = []
PAGES = [Case, FundsOrder, Recall, Reply, Complaint, Review]


def move(times):
    """A rule that is taken up to so many times in a row, with dice that Hypothesis seeds."""

    def as_rule(method):
        def taken(self, number):
            self.roll(number)
            for _ in range(self.dice.randint(1, times)):
                method(self)

        MOVES.append((method, times))
        taken.__name__ = method.__name__
        return rule(number=SEEDS)(taken)

    return as_rule


class Bank(RuleBasedStateMachine):
    def __init__(self, staff, reached):
        super().__init__()
        self.staff, self.reached, self.witness, self.steps = staff, reached, safeguards.Witness(), 0
        self.stack = ExitStack()
        self.stack.enter_context(profile.rolled_back())
        self.clock = self.stack.enter_context(time_machine.travel(bank.NOON, tick=False))

    def teardown(self):
        with self.stack:
            safeguards.accounts_add_up()
            assert verify_trail().faults == []
            reader = bank.browser_of(self.staff[-1])
            for kind in PAGES:
                for thing in kind.objects.order_by("id")[: None if profile.IS_LONG else 1]:
                    assert reader.get(thing.get_absolute_url(), follow=True).status_code == 200, thing
            self.reached.update(
                closings=Case.objects.exclude(closed_by=None).count(),
                reviews=Review.objects.filter(status="finished").count(),
                blocks=FundsOrder.objects.filter(action="block", status="confirmed").count(),
                recalls=Recall.objects.count(),
                recoveries=Recovery.objects.count(),
                reimbursements=Reimbursement.objects.filter(status="confirmed").count(),
            )

    def roll(self, number):
        self.steps += 1
        self.dice = Random(f"{number} {self.steps}")

    def one(self, things):
        found = list(things.order_by("id"))
        return self.dice.choice(found) if found else None

    def someone(self, roles):
        """Usually a person with one of the roles, and otherwise anybody."""
        fitting = [person for person in self.staff if holds(person, *roles)]
        return self.dice.choice(fitting if self.dice.random() < 0.85 else self.staff)

    def attempt(self, service, roles, *, actor=None, **arguments):
        """The person, if it was accepted from them. Anything but a refusal fails the test."""
        actor, before = actor or self.someone(roles), safeguards.fingerprint()
        note(f"{actor}: {service.__name__} {arguments}")
        try:
            service(actor=actor, **arguments)
        except Refused as refusal:
            note(f"  refused: {refusal}")
            assert safeguards.fingerprint() == before, "a refusal changed something"
            self.reached["refusals"] += 1
            return None
        assert holds(actor, *roles), "accepted from someone without the role"
        assert actor.username != "elsewhere" or service is replies.receive or "reply_id" in arguments, "another queue"
        self.reached[service.__name__] += 1
        return actor

    def step(self, service, roles, **arguments):
        if person := self.attempt(service, roles, **arguments):
            self.check()
        return person

    def check(self):
        # A recall within the bank opens a case of its own on the receiver.
        for alert_id in Alert.objects.exclude(alert_id__in=self.witness.alerts).values_list("alert_id", flat=True):
            self.witness.alerts[alert_id] = Owed(tier=1, call=False, mandatory=False)
        self.witness.check()

    @initialize(number=SEEDS)
    def open_the_day(self, number):
        # Hypothesis starts with its simplest example, which takes one rule over and over.
        assume(number)
        self.roll(number)
        # It also leaves some rules out of each story, so every story starts by taking them all.
        for method, times in MOVES:
            for _ in range(times):
                method(self)

    @move(3)
    def raise_an_alert(self):
        dice = self.dice
        fields, call, mandatory = dice.choice(ALERTS)
        customer, amount = dice.choice(["K-1", "K-1", "K-2"]), dice.choice(["400", "1000", "20000", "20000.01"])
        details = {"uetr": str(UUID(int=dice.getrandbits(128), version=4)), "end_to_end_id": f"E{dice.getrandbits(32)}"}
        details |= {"amount": amount, "rail": dice.choice(RAILS), "payee_account": f"999-002 {dice.randrange(40):08}"}
        details |= {"status": dice.choice(["completed"] * 5 + ["pending"]), "occurred_at": timezone.now()}
        payment = bank.payment(customer_id=customer, **stories.NPP | details)
        alert = bank.alert(customer_id=customer, transaction_id=payment, queue="Scams", **fields)
        note(f"alert {alert} on {alert.case}: {fields} {details}")
        tier = 2 if Decimal(amount) > 20000 else 0 if fields is bank.ROUTINE else 1
        self.witness.alerts[alert.alert_id] = Owed(tier=tier, call=call, mandatory=mandatory)
        self.check()

    def work(self, *kinds):
        tasks = Task.objects.filter(status="open", subject_kind__in=kinds)
        # The newest carries on from the last thing that was done.
        task = tasks.order_by("id").last() if self.dice.random() < 0.6 else self.one(tasks)
        if task is None:
            return
        (task,) = [each for each in queries.open_tasks(task.subject) if each.pk == task.pk]
        roles = ("analyst", "lead") if task.role == "analyst" else (task.role,)
        person = task.assignee if task.assignee and self.dice.random() < 0.8 else self.someone(roles)
        schema = json_schema(queries.form_for(task, user=person, live=Policy()))
        data = answers.fill(schema, self.dice)
        note(f"“{task}” of {task.subject}")
        if self.attempt(processes.complete_task, roles, task_id=task.pk, data=data, from_json=True, actor=person):
            self.witness.completed(task, schema["properties"], data, person)
            self.check()

    @move(8)
    def work_cases(self):
        self.work("case")

    @move(6)
    def work_anything(self):
        self.work(*SUBJECTS)

    @move(1)
    def hand_a_task_on(self):
        if task := self.one(Task.objects.filter(status="open")):
            service = self.dice.choice([processes.claim_task, processes.release_task])
            self.step(service, (*WORKERS, "complaints"), task_id=task.pk)

    @move(2)
    def waive_a_call(self):
        case = self.one(Case.objects.filter(status="open"))
        if case and (person := self.attempt(waive_call, ["lead"], reference=case.reference, **WHY)):
            self.witness.waived(case, person)
            self.check()

    @move(3)
    def merge_or_split(self):
        if not (case := self.one(Case.objects.filter(status="open"))):
            return
        other = self.one(Case.objects.filter(customer_id=case.customer_id, status="open").exclude(pk=case.pk))
        if other:
            self.step(merge_cases, ["lead"], reference=case.reference, into=other.reference, **WHY)
        else:
            self.step(split_case, ["lead"], reference=case.reference, alerts=[self.one(case.alerts).alert_id], **WHY)

    @move(4)
    def order_or_confirm_funds(self):
        case, order = self.one(Case.objects), self.one(FundsOrder.objects)
        if order and self.dice.random() < 0.3:
            self.step(confirm_order, ["integration"], order_id=order.pk, done=self.dice.random() < 0.8)
        else:
            about = order or self.one(case.alerts)
            named = about.transaction_id if about and self.dice.random() < 0.8 else ""
            action, case = self.dice.choice(["hold", "block", "release"]), about.case if about else case
            self.step(order_funds, WORKERS, reference=case.reference, action=action, transaction_id=named, **WHY)
        self.work("funds")

    def judge(self):
        case, judgement = self.one(Case.objects), self.dice.choice(["scam", "scam", "fraud", "withdrawn"])
        # Any payment of the customer, which another of their cases may have too.
        other = self.one(Transaction.objects.filter(customer_id=case.customer_id))
        named = [other.transaction_id] if other and self.dice.random() < 0.3 else []
        self.step(judge_payments, WORKERS, reference=case.reference, judgement=judgement, transaction_ids=named, **WHY)

    @move(2)
    def judge_payments(self):
        self.judge()

    @move(8)
    def follow_a_recall(self):
        if recall := self.one(Recall.objects):
            self.dice.choice([self.reply, self.reply, self.receipt, self.put_right, self.confirm_sending])(recall)
            self.work("recall")
        else:
            self.judge()

    def reply(self, recall):
        dice = self.dice
        at = (timezone.now() - timedelta(minutes=dice.randrange(60))).isoformat()
        answer = stories.camt029(dice.choice(["CNCL", "PECR", "PDCR", "RJCR", "WHAT"]), uetr=recall.uetr, at=at)
        money = stories.pacs004(dice.choice(answers.AMOUNTS), message=f"M-{dice.randrange(4)}", uetr=recall.uetr)
        text = dice.choice([answer, money])
        self.step(replies.receive, ["integration", "lead", "compliance"], content=text.encode(), name="reply.xml")

    def receipt(self, recall):
        amount = Decimal(self.dice.choice([*answers.AMOUNTS, recall.remaining, "-1", "0.001"]))
        told = {"amount": amount, "note": "By cheque.", "is_further": self.dice.random() < 0.7}
        if self.attempt(recalls.enter_receipt, WORKERS, reference=recall.reference, **told):
            self.witness.receipts[recall.pk] += amount
            self.check()

    def put_right(self, recall):
        reply, mistake, toss = self.one(Reply.objects), self.one(recall.recoveries), self.dice.random() < 0.5
        if reply and self.dice.random() < 0.6:
            attach = replies.attach_reply, {"recall": recall.reference, "is_further": toss}
            service, how = self.dice.choice([attach, (replies.dismiss_reply, {"same_money": toss})])
            self.step(service, ["lead", "compliance"], reply_id=reply.pk, **how, **WHY)
        elif mistake:
            which = {"reference": recall.reference, "recovery": mistake.pk}
            if self.attempt(recalls.reverse_recovery, ["lead"], **which, **WHY):
                self.witness.receipts[recall.pk] -= mistake.amount if mistake.source == "receipt" else 0
                self.check()

    def confirm_sending(self, recall):
        self.step(recalls.confirm_sent, ["integration"], reference=recall.reference)

    def complain(self):
        details = {"summary": "They want it back.", "hardship": self.dice.random() < 0.2}
        roles = (*WORKERS, "complaints", "frontline")
        self.step(complaints.record_complaint, roles, case=self.one(Case.objects).reference, **details)

    @move(20)
    def follow_a_complaint(self):
        chance, complaint = self.dice.random(), self.one(Complaint.objects.filter(type="complaint"))
        if chance < 0.08 or not complaint:
            self.complain()
        elif chance < 0.12:
            self.step(complaints.refer_to_afca, ["complaints"], reference=complaint.reference, afca_reference="77")
        elif chance < 0.3 and (payment := self.one(Reimbursement.objects)):
            self.step(confirm_reimbursement, ["integration"], reimbursement_id=payment.pk, done=chance < 0.25)
        else:
            self.work("complaint")

    @move(2)
    def let_time_pass(self):
        self.clock.shift(timedelta(minutes=self.dice.choice([1, 20, 45, 300, 1500, 6000, 32000])))
        note(f"it is {timezone.now()}")
        assert any(not clocks.ring_due_alarms() + processes.fire_due_timers() for _ in range(100)), "timers never rest"
        self.check()

    @move(1)
    def look(self):
        safeguards.accounts_add_up()
        if thing := self.one(self.dice.choice(PAGES).objects):
            page = bank.browser_of(self.someone(WORKERS)).get(thing.get_absolute_url())
            assert page.status_code in (200, 302, 403, 404)


@pytest.fixture
def staff(db):
    """Every role, second people for four eyes, people who could judge their own work, and a lead of another queue."""
    held = [[role] for role in (*Role.values, "analyst", "lead", "complaints")]
    held += [["lead", "complaints"], ["analyst", "compliance", "complaints"]]
    return [
        *(
            access.add_user(username=f"{'-'.join(roles)}{number}", roles=roles, queues=["Scams"], actor=None)
            for number, roles in enumerate(held)
        ),
        bank.person("lead", queues=["Cards"], name="elsewhere"),
        User.objects.create_superuser("root"),
    ]


def test_whatever_people_do_the_safeguards_hold_and_the_money_adds_up(staff, unrendered, no_sample):
    for customer in ("K-1", "K-2"):
        bank.customer(customer, **bank.ZOE)
    reached, wanted = Counter(), {"refusals", "closings", "recalls", "recoveries", "reimbursements"}
    # A seed's stories change with the product, so the next one is taken until they have got everywhere.
    for number in range(8):

        def machine():
            return Bank(staff, reached)

        seeded = machine if profile.IS_LONG else seed(number)(machine)
        run_state_machine_as_test(
            seeded, settings=profile.examples(1, stateful_step_count=30 if profile.IS_LONG else 5)
        )
        if wanted <= set(+reached):
            break
    print(f"Reached: {dict(reached)}")
    assert wanted <= set(+reached)
