"""What a confirmed case shows to be a criminal's, besides the accounts that its judged payments went to."""

from collections import defaultdict
from datetime import timedelta

from django.db.models import Q

from casework.cases.models import Case
from casework.cases.vocabulary import Outcome, ScamType
from casework.funds.models import Loss
from casework.ledger import normalise
from casework.ledger.models import Event, Sighting, Transaction
from casework.processes.policy import Policy
from casework.recalls.models import Recall


def mule_accounts(case: Case) -> list[str]:
    """The mule's accounts that the case is about. Where it names none, the only one that they have."""
    recalls = Recall.objects.filter(Q(mule_case=case) | Q(mule_case__merged_into=case), withdrawn=False)
    named = [*(payment.account for payment in case.payments), *(r.transaction.payee_account for r in recalls)]
    if any(named):
        return list(filter(None, named))
    own = Transaction.objects.filter(customer_id=case.customer_id).exclude(account="")
    accounts = {normalise.account(each): each for each in own.values_list("account", flat=True).distinct()}
    if accounts:
        return list(accounts.values()) if len(accounts) == 1 else []
    # A bank that sends no account numbers names its own customers, as payees, by their ids.
    paid = Transaction.objects.filter(to_key=normalise.account(case.customer_id), payee_id=case.customer_id)
    return [case.customer_id] if paid.exists() else []


def attackers_devices(case: Case, losses: list[Loss], policy: Policy) -> list[str]:
    """The devices that payments judged fraud came from. In a scam, the customer paid from their own."""
    if ScamType.REMOTE_ACCESS in case.scam_types:
        return []
    stolen = defaultdict(list)
    for loss in losses:
        if loss.judgement == Loss.Judgement.FRAUD and (device := normalise.device(loss.transaction.device_id)):
            stolen[device].append(loss.transaction)
    return [
        payments[0].device_id
        for device, payments in stolen.items()
        if not (
            _is_said_to_be_theirs(case, payments)
            or _is_theirs(case.customer_id, device, payments, policy)
            or _is_shared(device, policy)
        )
    ]


def _is_said_to_be_theirs(case: Case, payments: list[Transaction]) -> bool:
    alerts = case.alerts.filter(transaction_id__in=[payment.transaction_id for payment in payments])
    stated = list(alerts.values_list("stated_facts", flat=True))
    return any(payment.biometrics_verified for payment in payments) or any(
        facts.get("new_device") is False or facts.get("device_verified") or facts.get("biometrics_verified")
        for facts in stated
    )


def _is_theirs(customer_id: str, device: str, payments: list[Transaction], policy: Policy) -> bool:
    """An attacker logs in, verifies the device and tries a small payment too, but only around the attack."""
    margin = timedelta(hours=float(policy.thresholds["new_device_hours"]))
    times = [payment.occurred_at for payment in payments]
    start, end = min(times) - margin, max(times) + margin
    on_device = Q(customer_id=customer_id, device_id__iexact=payments[0].device_id)
    other = Transaction.objects.filter(on_device).exclude(_judged(Loss.Judgement.FRAUD))
    later = Q(occurred_at__gt=end)
    cleared = Case.objects.filter(customer_id=customer_id, outcome=Outcome.LEGITIMATE, closed_by__isnull=False)
    genuine = (
        Q(occurred_at__lte=start)
        | (later & Q(status=Transaction.Status.COMPLETED))
        | _judged(Loss.Judgement.SCAM, Loss.Judgement.WITHDRAWN)
        | Q(transaction_id__in=cleared.values("alerts__transaction_id"))
    )
    # Remote access is a stranger's control of the customer's own device.
    telling = (
        Q(occurred_at__lte=start) | Q(kind=Event.Kind.REMOTE_ACCESS) | (later & Q(kind=Event.Kind.DEVICE_VERIFIED))
    )
    return other.filter(genuine).exists() or Event.objects.filter(on_device, telling).exists()


def _judged(*judgements: str) -> Q:
    return Q(pk__in=Loss.objects.filter(judgement__in=judgements).values("transaction"))


def _is_shared(device: str, policy: Policy) -> bool:
    """Such as a branch's terminal. The attacker's other victims do not make it so."""
    victims = Loss.objects.filter(judgement=Loss.Judgement.FRAUD, transaction__device_id__iexact=device)
    users = Sighting.objects.filter(kind=Sighting.Kind.DEVICE, key=device)
    others = max(int(policy.thresholds["shared_payee_customers"]) - 1, 1)
    return users.exclude(customer_id__in=victims.values("transaction__customer_id"))[:others].count() >= others
