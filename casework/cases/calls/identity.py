"""Comparing what a caller says with the customer's record."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import Q
from django.utils import timezone

from casework.cases.models import Case
from casework.common.calendar import days
from casework.ledger import normalise
from casework.ledger.facts.payee import Thresholds
from casework.ledger.models import Customer, Event, Transaction

_TITLES = frozenset({"mr", "mrs", "ms", "miss", "mx", "dr", "prof"})
_FILLER = frozenset({"unit", "flat", "apartment", "apt", "australia"})
_SHORT = {
    "street": "st", "road": "rd", "avenue": "ave", "av": "ave", "drive": "dr", "crescent": "cres", "court": "ct",
    "place": "pl", "lane": "ln", "parade": "pde", "terrace": "tce", "highway": "hwy", "close": "cl", "circuit": "cct",
    "boulevard": "blvd", "victoria": "vic", "queensland": "qld", "tasmania": "tas", "new south wales": "nsw",
    "south australia": "sa", "western australia": "wa", "northern territory": "nt",
    "australian capital territory": "act",
}  # fmt: skip
_LONG = re.compile(rf"\b({'|'.join(_SHORT)})\b")


def can_compare(customer: Customer | None) -> bool:
    """Whether a record from `Case.customer` holds enough for a check."""
    return bool(customer and customer.name and customer.date_of_birth and (customer.address or vars(customer)["pays"]))


def compare(case: Case, said: Mapping[str, Any], thresholds: Thresholds) -> dict[str, bool]:
    """For each answer given, whether it matches. The answers themselves are not kept."""
    customer = case.customer
    assert customer is not None
    checks = {
        "name": _same_name(said["full_name"], customer.name),
        "date of birth": said["date_of_birth"] == customer.date_of_birth,
    }
    if said["address"]:
        checks["address"] = _same_address(said["address"], customer.address)
    if said["recent_amount"] is not None:
        since = timezone.now() - days(thresholds["recent_transaction_days"])
        recent = Transaction.objects.filter(customer_id=case.customer_id, occurred_at__gte=since)
        # Whoever made an alerted payment knows its amount.
        others = recent.exclude(transaction_id__in=case.alerts.values("transaction_id"))
        amount = said["recent_amount"]
        checks["recent transaction"] = others.filter(Q(amount=amount) | Q(base_amount=amount)).exists()
    if said["email_or_phone"]:
        checks["e-mail or phone"] = _known_contact(said["email_or_phone"], customer)
    return checks


def _name_parts(name: str) -> list[str]:
    return sorted(part for part in normalise.person(name).split() if part not in _TITLES)


def _same_name(said: str, on_file: str) -> bool:
    # A record may give a second spelling in brackets.
    spellings = [_name_parts(spelling) for spelling in (on_file, *re.split(r"[()]", on_file))]
    return bool(parts := _name_parts(said)) and parts in spellings


def _address_parts(address: str) -> list[str]:
    short = _LONG.sub(lambda word: _SHORT[word[0]], normalise.person(address))
    return [part for part in short.split() if part not in _FILLER]


def _same_address(said: str, on_file: str) -> bool:
    """The number and street must be given, and nothing that is given may be wrong."""
    given, parts = set(_address_parts(said)), _address_parts(on_file)
    street_at = next((place for place, part in enumerate(parts) if part.isalpha()), len(parts))
    return bool(parts) and set(parts[: street_at + 2]) <= given <= set(parts)


def _known_contact(said: str, customer: Customer) -> bool:
    if "@" in said:
        return normalise.email(said) == normalise.email(customer.email)
    logins = Event.objects.filter(customer_id=customer.customer_id, kind=Event.Kind.LOGIN).order_by("-occurred_at")
    numbers = {normalise.phone(number) for number in (customer.phone, *logins.values_list("phone", flat=True)[:1])}
    return normalise.phone(said) in numbers - {""}


@dataclass(frozen=True)
class PhoneChange:
    at: datetime
    # Empty where no record shows it.
    previous: str
    # The change has not reached the customer's record, which still has the previous number.
    still_on_file: bool = False


def recent_phone_change(case: Case, thresholds: Thresholds) -> PhoneChange | None:
    """A change of number so recent that the new one may be a thief's, with the number from before it."""
    since = min(case.raised_at, timezone.now()) - days(thresholds["phone_change_days"])
    events = Event.objects.filter(customer_id=case.customer_id)
    changes = list(events.filter(kind=Event.Kind.PHONE_CHANGE, occurred_at__gte=since).order_by("occurred_at"))
    customer = case.customer
    replaced = [(at, number) for at, number in (customer.replaced_phones if customer else []) if at >= since]
    if not changes and not replaced:
        return None
    first = min([change.occurred_at for change in changes] + [at for at, _ in replaced])
    candidates = [number for _, number in replaced]
    for records in (events, Transaction.objects.filter(customer_id=case.customer_id)):
        candidates += (
            records.filter(occurred_at__lt=first)
            .exclude(phone="")
            .order_by("-occurred_at")
            .values_list("phone", flat=True)[:1]
        )
    new = {normalise.phone(change.phone) for change in changes if change.phone}
    if customer:
        # A record that the change has not reached yet still holds the old number.
        if new and not replaced and normalise.phone(customer.phone) not in new:
            candidates.insert(0, customer.phone)
        else:
            new.add(normalise.phone(customer.phone))
    previous = next((number for number in candidates if normalise.phone(number) not in new), "")
    return PhoneChange(first, previous, bool(previous and customer and previous == customer.phone))
