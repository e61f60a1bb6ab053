"""The payee's account on the block list."""

from datetime import datetime

from django.db.models import Q
from django.utils import timezone

from casework.access.models import User
from casework.access.roles import Role
from casework.audit import services as audit
from casework.cases.models import Case
from casework.common.errors import NotAllowed, Refused
from casework.funds.models import Loss
from casework.ledger import normalise
from casework.ledger.models import ListEntry, Transaction
from casework.ledger.services import store_list_entries
from casework.outbox import services as outbox
from casework.processes.policy import Policy
from casework.recalls import progress
from casework.recalls.models import Recall

Listing = Recall.Listing
_SHARED: dict[str, str] = {
    Transaction.PayeeType.BILLER: "It is a biller's account.",
    Transaction.PayeeType.CRYPTO: "It is an exchange's account.",
    "bpay": "It is a biller's account.",
    "crypto": "It may be an exchange's account.",
    "card": "It is a merchant's account.",
}


def doubt(payment: Transaction, policy: Policy) -> str:
    """Why listing the payee's account could catch honest payments, or ""."""
    if shared := _SHARED.get(payment.payee_type) or _SHARED.get(payment.rail):
        return shared
    own = Transaction.objects.filter(customer_id=payment.customer_id).values_list("account", flat=True).distinct()
    if payment.payee_account_key in map(normalise.account, own):
        return "It is the customer's own account."
    many = int(policy.thresholds["shared_payee_customers"])
    paid = Transaction.objects.filter(to_key=payment.to_key, direction=Transaction.Direction.OUT)
    payers = paid.exclude(to_key="").values("customer_id").distinct()[:many].count()
    return f"At least {many} customers pay it." if payers >= many else ""


def propose(recall: Recall, policy: Policy) -> None:
    """List the account, or mark it for a lead. A lead is asked once for all of a case's payments to it."""
    payment = recall.transaction
    if recall.withdrawn or recall.listing or not payment.payee_account_key:
        return
    recall.listing_doubt = doubt(payment, policy)
    if not recall.listing_doubt:
        recall.listing = Listing.LISTED
        add(recall.case, payment)
        return
    alike = recall.case.recalls.filter(transaction__payee_account_key=payment.payee_account_key, withdrawn=False)
    if not alike.exclude(listing="").exists():
        recall.listing = Listing.PROPOSED
        recall.notify(outbox.holders(Role.LEAD, recall.queues), f"{recall}: block-listing the payee needs a lead.")


def decide(recall: Recall, *, approved: bool, note: str, actor: User, role: str) -> None:
    if role != Role.LEAD:
        raise NotAllowed("Listing an account that others may pay is a lead's decision.")
    if recall.listing != Listing.PROPOSED:
        raise Refused("This account is not waiting for approval.")
    recall.listing = Listing.LISTED if approved else Listing.DECLINED
    progress.record(recall, "listing_decided", actor, role, approved=approved, note=note)
    if approved:
        add(recall.case, recall.transaction)


def add(case: Case, payment: Transaction) -> None:
    if payment.payee_account_key and not _entries(case, payment):
        _store(case, "payee.listed", value=payment.payee_account, source=_source(case.reference), expires_at=None)


def remove(case: Case, payment: Transaction) -> None:
    """The entry expires rather than vanishes, since triages cite it. Another judged payment of the case keeps it."""
    same = case.losses.filter(transaction__payee_account_key=payment.payee_account_key)
    if not same.exclude(judgement=Loss.Judgement.WITHDRAWN).exists():
        for entry in _entries(case, payment):
            _store(case, "payee.unlisted", value=entry.value, source=entry.source, expires_at=timezone.now())


def _source(reference: str) -> str:
    return f"Case {reference}"


def _entries(case: Case, payment: Transaction) -> list[ListEntry]:
    live = Q(expires_at=None) | Q(expires_at__gt=timezone.now())
    key, sources = normalise.list_key("account", payment.payee_account), [case.reference, *case.merged_references]
    return list(ListEntry.objects.filter(live, key=key, source__in=map(_source, sources)))


def _store(case: Case, action: str, *, value: str, source: str, expires_at: datetime | None) -> None:
    audit.record(case.chain, action, actor=None, account=value)
    entry = ListEntry(kind=ListEntry.Kind.ACCOUNT, value=value, source=source, expires_at=expires_at)
    store_list_entries([entry], actor=None)
