"""Reasons not to take an alert's records at their word."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from casework.common import wording
from casework.ledger.facts.catalogue import FACTS, Finding
from casework.ledger.models import UNREADABLE, Transaction

# The fields from which facts are derived.
MATTERS = frozenset(
    {
        "amount", "base_amount", "balance_before", "direction", "transaction_id", "strategy", "facts", "device_id",
        "phone", "cold_contact", "payee_id", "payee_name", "payee_account", "payee_country", "payee_type",
        *(f"facts.{name}" for name in FACTS),
    }
)  # fmt: skip
_RISKS = ("list_hit", "prior_fraud", "legal_risk", "new_device", "payee_details_changed", "overseas", "cold_contact")


def doubt(
    *,
    stated: Mapping[str, Any],
    extra: Mapping[str, Any],
    payment: Transaction | None,
    amount: Decimal | None,
    wrong_customer: bool,
) -> Finding:
    """`amount` is the one that the records give."""
    reasons = [*_unreadable("alert", extra), *_unreadable("transaction", payment.extra if payment else {})]
    if misplaced := [name for name in _RISKS if extra.get(name) not in (None, False, "", "false", "no")]:
        reasons.append(f"The alert has {wording.listed(misplaced)} outside its facts, where it is not used")
    if amount is not None and stated.get("amount") is not None and stated["amount"] < amount:
        reasons.append(f"The alert's facts state a smaller amount than the {wording.money(amount)} on record")
    if wrong_customer:
        reasons.append("The alert names another customer's transaction")
    return Finding(bool(reasons), ". ".join(reasons) or "Nothing was unreadable or at odds")


def _unreadable(what: str, extra: Mapping[str, Any]) -> Iterator[str]:
    noted = extra.get(UNREADABLE)
    if isinstance(noted, list) and (names := [name for name in noted if isinstance(name, str) and name in MATTERS]):
        yield f"The {what}'s {wording.listed(names)} could not be read"
