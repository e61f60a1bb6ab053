"""Keeping an old file of alerts from bringing an erased case back."""

from collections.abc import Sequence
from hashlib import sha256

from casework.cases.models import Alert, Case
from casework.common.bulk import Among
from casework.common.jsontext import canonical
from casework.common.receipts import Receipt
from casework.retention.models import SpentAlert


def _digest(alert: Alert) -> str:
    # With the customer, so that an id which the bank's system gives out again is taken for the new alert that it is.
    return sha256(canonical([alert.alert_id, alert.customer_id]).encode()).hexdigest()


def remember(cases: Sequence[Case]) -> None:
    alerts = Alert.objects.filter(case__in=cases).only("alert_id", "customer_id")
    SpentAlert.objects.bulk_create([SpentAlert(_digest(alert)) for alert in alerts], ignore_conflicts=True)


def turn_away(alerts: list[Alert]) -> dict[int, Receipt]:
    """The answer is the same whether the case was erased or is only retired."""
    digests = [_digest(alert) for alert in alerts]
    spent = set(SpentAlert.objects.filter(Among("digest", digests)).values_list("digest", flat=True))
    found = {place: alerts[place].alert_id for place, digest in enumerate(digests) if digest in spent}
    back_in_use = Alert.objects.filter(alert_id__in=found.values(), case__retired=False)
    live = {_digest(alert) for alert in back_in_use.only("alert_id", "customer_id")}
    advice = "was loaded before, and its case has passed its retention period. A new alert needs a new id."
    return {
        place: Receipt("rejected", "alert_id", f"Alert {alert_id} {advice}")
        for place, alert_id in found.items()
        if digests[place] not in live
    }
