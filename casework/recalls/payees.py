"""What a confirmed case puts on the block list, and takes off again when it is reversed."""

from collections.abc import Sequence

from django.db.models import QuerySet
from django.utils import timezone

from casework.access.models import User
from casework.access.roles import Role
from casework.audit import services as audit
from casework.cases.models import Case
from casework.cases.vocabulary import Outcome
from casework.common import writes
from casework.common.errors import NotAllowed, Refused
from casework.funds.losses import paid_out
from casework.funds.models import Loss
from casework.ledger import listing, normalise
from casework.ledger.models import ListEntry, Transaction
from casework.outbox import services as outbox
from casework.processes.policy import Policy
from casework.recalls import culprits, progress
from casework.recalls.models import Recall

Listing = Recall.Listing
Kind, Ending = ListEntry.Kind, ListEntry.Ending
_ACTIONS: dict[str, tuple[str, str]] = {
    Kind.ACCOUNT: ("payee.listed", "payee.unlisted"),
    Kind.DEVICE: ("device.listed", "device.unlisted"),
}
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
    if approved and recall.case.is_open:
        # It was reopened meanwhile. The approval holds for when it closes again.
        recall.listing = Listing.REMOVED
    elif approved:
        add(recall.case, recall.transaction)


def add(case: Case, payment: Transaction) -> None:
    _add(case, Kind.ACCOUNT, payment.payee_account, "A payment to it was judged scam or fraud.")


def follow_losses(losses: list[Loss]) -> None:
    follow_cases(list(Case.objects.filter(pk__in={loss.case_id for loss in losses}).order_by("pk")))


def follow_cases(cases: list[Case]) -> None:
    """Bring the cases' entries into line with how they stand. Hearing of a case again changes nothing."""
    decided = [case for case in cases if case.closed_by_id and case.outcome not in ("", Outcome.LEGITIMATE)]
    # Casework closes by itself only what nobody has judged.
    unconfirmed = [case for case in cases if case not in decided and (case.is_open or case.closed_by_id)]
    if unconfirmed:
        listed = set(_entries(unconfirmed).values_list("source", flat=True))
        for case in unconfirmed:
            if not listed.isdisjoint(_sources(case)):
                _keep_only(case, set())
        _mark_recalls(unconfirmed, was=Listing.LISTED, now=Listing.REMOVED)
    for case in decided:
        _confirm(case, Policy())


def _confirm(case: Case, policy: Policy) -> None:
    judged = list(case.losses.select_related("transaction"))
    losses = [loss for loss in judged if loss.stands]
    _mark_recalls([case], was=Listing.REMOVED, now=Listing.LISTED)
    for recall in case.recalls.filter(listing=Listing.LISTED, withdrawn=False).select_related("transaction"):
        add(case, recall.transaction)
    theirs = [
        (Kind.DEVICE, device, "It was new to the customer, and a payment from it was judged fraud.")
        for device in culprits.attackers_devices(case, losses, policy)
    ]
    kept = [loss.transaction.payee_account for loss in losses]
    if case.outcome == Outcome.MULE:
        theirs += [
            (Kind.ACCOUNT, account, "Its holder was confirmed as a mule.") for account in culprits.mule_accounts(case)
        ]
        # Money that came in is a victim's, so its sender is never listed.
        onward = [each for each in paid_out(case) if each.pk not in {loss.transaction_id for loss in judged}]
        kept += [payment.payee_account for payment in onward]
        theirs += [(Kind.ACCOUNT, p.payee_account, "A confirmed mule paid it.") for p in onward if not doubt(p, policy)]
    for kind, value, reason in theirs:
        _add(case, kind, value, reason)
    keys = {normalise.list_key(kind, value) for kind, value, _ in theirs}
    _keep_only(case, keys | {normalise.list_key(Kind.ACCOUNT, account) for account in kept})


def _mark_recalls(cases: Sequence[Case], *, was: str, now: str) -> None:
    recalls = Recall.objects.filter(case__in=cases, listing=was, withdrawn=False)
    recalls.update(listing=now, updated_at=timezone.now())


def _sources(case: Case) -> list[str]:
    """Its own comes first."""
    return [f"Case {reference}" for reference in (case.reference, *case.merged_references)]


def _entries(cases: Sequence[Case]) -> QuerySet[ListEntry]:
    sources = [source for case in cases for source in _sources(case)]
    return ListEntry.objects.filter(source__in=sources).exclude(ended=Ending.REVERSED)


def _add(case: Case, kind: str, value: str, reason: str) -> None:
    """What a person took off stays off."""
    key = normalise.list_key(kind, value)
    if key and not _entries([case]).filter(key=key).exists():
        audit.record(case.chain, _ACTIONS[kind][0], actor=None, **{str(kind): value})
        with writes.batch():
            listing.store([ListEntry(kind=kind, value=value, source=_sources(case)[0])], reason=reason, actor=None)


def _keep_only(case: Case, keys: set[str]) -> None:
    others = _entries([case]).filter(ended="").exclude(key__in=keys)
    if not others.exists():
        return
    with writes.batch():
        listing.lock()
        entries = list(others.order_by("pk"))
        for entry in entries:
            audit.record(case.chain, _ACTIONS[entry.kind][1], actor=None, **{entry.kind: entry.value})
        reason = "The case was reopened." if case.is_open else "The case no longer gives grounds for it."
        listing.end(entries, ending=Ending.REVERSED, reason=reason, actor=None)
