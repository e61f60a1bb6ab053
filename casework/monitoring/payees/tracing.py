"""A newly confirmed mule account: one alert on each other customer who paid it.

The transaction that confirms it only leaves a request. A worker does the rest, in small transactions that each touch
one customer or one trail, and can each be repeated. Only a person confirms an account, so no alert leads to another.
"""

import logging
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from hashlib import sha256
from typing import Any

from django.db import OperationalError
from django.db.models import Q
from django.utils import timezone

from casework.access.roles import Role
from casework.audit import services as audit
from casework.audit.queries import trail
from casework.cases.arrivals import receive_alerts
from casework.cases.models import Alert, Case
from casework.cases.vocabulary import Outcome
from casework.common import quick, wording, writes
from casework.common.bulk import Among
from casework.common.calendar import days
from casework.common.locks import alone
from casework.funds.models import Loss
from casework.ledger.arrivals import Arrival
from casework.ledger.facts.lists import in_force, look_up
from casework.ledger.models import ListEntry, Sighting, Transaction
from casework.monitoring.models import AlertedPayer, ConfirmedAccount, TraceRequest
from casework.monitoring.payees import pattern
from casework.monitoring.raising import naming_transactions
from casework.outbox import services as outbox
from casework.processes.policy import Policy
from casework.recalls.models import Recall

RULE = "PAID-MULE"
MOST_PAYMENTS = 5000
_MOST_ACCOUNTS, _MOST_NAMED, _REQUESTS_AT_ONCE = 50, 100, 20
_GIVING_WAY, _AFTER_FAILURE = timedelta(seconds=1), timedelta(minutes=1)
_log = logging.getLogger(__name__)


def follow_listings(arrival: Arrival) -> None:
    accounts = (entry for entry in arrival.list_entries if entry.kind == ListEntry.Kind.ACCOUNT)
    if listed := {(e.case_reference, e.key.removeprefix("account:")) for e in accounts if e.case_reference}:
        cases = dict(
            Case.objects.filter(Among("reference", (each for each, _ in listed))).values_list("reference", "pk")
        )
        _request([(cases[reference], key) for reference, key in sorted(listed) if reference in cases])


def follow_closing(cases: list[Case]) -> None:
    _request([(case.pk, "") for case in cases if case.outcome == Outcome.MULE])


def follow_reopening(cases: list[Case]) -> None:
    _request([(case.pk, "") for case in cases])


def _request(wanted: Sequence[tuple[int, str]]) -> None:
    now = timezone.now()
    TraceRequest.objects.bulk_create(TraceRequest(case_id=pk, key=key, due_at=now) for pk, key in wanted)


def work_off() -> None:
    due = TraceRequest.objects.filter(due_at__lte=timezone.now()).order_by("id")
    if not due.exists():
        return
    with alone("tracing payers") as ours:
        for request in due.select_related("case")[:_REQUESTS_AT_ONCE] if ours else ():
            row = TraceRequest.objects.filter(pk=request.pk)
            try:
                for key in [request.key] if request.key else accounts_of(request.case.customer_id):
                    _settle(key, request.case, Policy())
                row.delete()
            except Exception as error:
                gave_way = isinstance(error, OperationalError) and getattr(error.__cause__, "sqlstate", "") == "55P03"
                if not gave_way:
                    _log.exception("%s failed, and will be tried again", request)
                row.update(due_at=timezone.now() + (_GIVING_WAY if gave_way else _AFTER_FAILURE))


def accounts_of(customer_id: str) -> list[str]:
    held = Sighting.objects.filter(customer_id=customer_id, kind=Sighting.Kind.ACCOUNT).order_by("first_at", "key")
    return list(held.values_list("key", flat=True)[:_MOST_ACCOUNTS])


def payers_of(key: str, policy: Policy, *, confirmed_at: datetime) -> tuple[dict[str, list[Transaction]], bool]:
    """The latest payer first, each with their payments, newest first; and whether that is all. No holder is a payer."""
    since = confirmed_at - days(policy.thresholds["mule_lookback_days"])
    holders = Sighting.objects.filter(kind=Sighting.Kind.ACCOUNT, key=key).values("customer_id")
    paid = Transaction.objects.filter(to_key=key, direction=Transaction.Direction.OUT, occurred_at__gte=since)
    paid = paid.exclude(status=Transaction.Status.FAILED).exclude(customer_id__in=holders)
    fields = ("transaction_id", "customer_id", "occurred_at", "amount", "currency", "base_amount", "payee_account")
    payments = list(paid.only(*fields).order_by("-occurred_at")[:MOST_PAYMENTS])
    payers = defaultdict(list)
    for payment in payments:
        payers[payment.customer_id].append(payment)
    return dict(payers), len(payments) < MOST_PAYMENTS


def total_of(payments: Sequence[Transaction]) -> Decimal | None:
    values = [payment.value for payment in payments]
    return None if None in values else sum(filter(None, values), Decimal(0))


def _settle(key: str, case: Case, policy: Policy) -> None:
    """Bring the rows, the alerts and their cases' trails into line with what is now so."""
    known = {each.case_id: each for each in ConfirmedAccount.objects.filter(key=key).select_related("case")}
    known.setdefault(case.pk, ConfirmedAccount(key=key, case=case, stands=False))
    listed = [f"account:{key}"]
    listers = {entry.case_reference for entry in in_force(listed, look_up(listed), timezone.now())}
    for account in known.values():
        if (stands := _confirms(account.case, key, listers)) != account.stands:
            account.stands = stands
            if stands:
                account.confirmed_at, account.traced_at = timezone.now(), None
            account.save()
    standing = [account for account in known.values() if account.stands]
    for payer in AlertedPayer.objects.filter(key=key).exclude(stands=bool(standing)).order_by("id"):
        _tell_of_change(payer)
    for account in standing:
        if account.traced_at is None:
            _trace(account, policy)


def _successor(case: Case) -> Case:
    return _successor(case.merged_into) if case.merged_into else case


def _confirms(case: Case, key: str, listers: Collection[str]) -> bool:
    if case.outcome == Outcome.MULE and key in accounts_of(case.customer_id):
        return True
    # Anyone who loads a list can write "Case" in its source, so the case must bear it out.
    judged = _successor(case).losses.exclude(judgement=Loss.Judgement.WITHDRAWN).filter(transaction__to_key=key)
    return case.reference in listers and judged.exists()


def _trace(account: ConfirmedAccount, policy: Policy) -> None:
    key, case = account.key, _successor(account.case)
    approved = case.recalls.filter(transaction__to_key=key, listing=Recall.Listing.LISTED).exclude(listing_doubt="")
    account.passed_over = pattern.is_biller(key, policy, at=account.confirmed_at) and not approved.exists()
    alerted = AlertedPayer.objects.filter(key=key)
    if not account.passed_over:
        payers, is_all = payers_of(key, policy, confirmed_at=account.confirmed_at)
        done = {case.customer_id, *alerted.values_list("alert__customer_id", flat=True)}
        payers = {customer_id: payments for customer_id, payments in payers.items() if customer_id not in done}
        cases = _cases_of(payers)
        new = [payments for payments in payers.values() if any(each.transaction_id not in cases for each in payments)]
        # The bound is the account's, or each further case that confirms it would let as many through again.
        room = max(int(policy.thresholds["mule_payer_alerts"]) - alerted.count(), 0)
        account.cut_short = len(new) > room or not is_all
        for payments in new[:room]:
            _raise_alert(key, [each for each in payments if each.transaction_id not in cases], case.queue.name)
        cleared = Case.objects.filter(pk__in=set(cases.values()), outcome=Outcome.LEGITIMATE, retired=False)
        for other in cleared.order_by("-id")[:room]:
            _tell_cleared(other, key)
    _finish(account, case, alerted.filter(alert__received_at__gte=account.confirmed_at).count())


def _cases_of(payers: Mapping[str, Sequence[Transaction]]) -> dict[str, int]:
    """The id of the payer's own case, for each of these payments that is in one."""
    whose = {payment.transaction_id: customer_id for customer_id, payments in payers.items() for payment in payments}
    theirs = Q(Among("customer_id", payers))
    judged = Loss.objects.filter(case__in=Case.objects.filter(theirs)).values_list(
        "transaction__transaction_id", "case"
    )
    found = {name: case_id for name, case_id in judged if name in whose}
    for alert in Alert.objects.filter(theirs).only("customer_id", "transaction_id", "extra", "case_id"):
        more = alert.extra.get("transactions")
        named = map(str, [alert.transaction_id, *(more if isinstance(more, list) else ())])
        found |= {name: alert.case_id for name in named if whose.get(name) == alert.customer_id}
    return found


def _give_way() -> None:
    """Rather than wait for a person's transaction, this one fails long before a deadlock is looked for."""
    quick.run("SET LOCAL lock_timeout = '50ms'")


@writes.batch()
def _raise_alert(key: str, payments: Sequence[Transaction], queue: str) -> None:
    _give_way()
    latest, ids, total = payments[0], [payment.transaction_id for payment in payments], total_of(payments)
    # It says nothing of the case that confirmed the account, which this one's readers may not be allowed to see.
    alert = Alert(
        alert_id=f"{RULE}-{sha256(f'{key} {latest.customer_id}'.encode()).hexdigest()[:16]}",
        customer_id=latest.customer_id,
        rule_id=RULE,
        strategy="Paid a confirmed mule account",
        queue_name=queue,
        description=(
            f"Paid {wording.money(total) if total else 'money'} to account {latest.payee_account or key}, "
            f"which has since been confirmed as a mule's. {naming_transactions(ids)}"
        ),
        transaction_id=latest.transaction_id,
        extra={"transactions": ids[:_MOST_NAMED]},
    )
    receive_alerts([alert], actor=None)
    # One whose like was erased by retention is turned away.
    if stored := Alert.objects.filter(alert_id=alert.alert_id).first():
        AlertedPayer.objects.get_or_create(alert=stored, defaults={"key": key})


@writes.batch()
def _tell_of_change(payer: AlertedPayer) -> None:
    _give_way()
    payer.stands = not payer.stands
    payer.save()
    case, action = payer.alert.case, "payers.confirmed_again" if payer.stands else "payers.reversed"
    audit.record(case.chain, action, actor=None, alert=payer.alert.alert_id)
    if case.is_open and not payer.stands:
        case.notify(
            outbox.people(case.owner_id), f"{case}: the account that was paid is no longer confirmed as a mule's."
        )


@writes.batch()
def _tell_cleared(case: Case, key: str) -> None:
    _give_way()
    if not any(entry.data["account"] == key for entry in trail(case.chain).filter(action="payers.cleared_earlier")):
        audit.record(case.chain, "payers.cleared_earlier", actor=None, account=key)
        text = f"{case} was closed as legitimate, and an account that it paid is now confirmed as a mule's."
        case.notify(outbox.holders(Role.LEAD, case.queues), text)


@writes.batch()
def _finish(account: ConfirmedAccount, case: Case, alerted: int) -> None:
    _give_way()
    account.traced_at = timezone.now()
    account.save()
    if alerted or account.passed_over or account.cut_short:
        how: dict[str, Any] = {"alerted": alerted, "passed_over": account.passed_over, "cut_short": account.cut_short}
        audit.record(case.chain, "payers.traced", actor=None, account=account.key, **how)
    if account.cut_short:
        text = f"{case}: more customers paid account {account.key} than may be alerted on."
        case.notify(outbox.holders(Role.LEAD, case.queues), text)
