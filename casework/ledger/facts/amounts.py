"""The amount of an alert: from its records, or failing that from its description."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from django.conf import settings

from casework.ledger.facts.catalogue import Finding
from casework.ledger.models import Transaction, in_base_currency

_CODES = "AUD|USD|EUR|GBP|NZD|CAD|SGD|HKD|JPY|CNY|RMB|CHF|INR|AED|THB|MYR|IDR|PHP|VND|KRW|ZAR|NGN"
_MARKS = {
    "A$": "AUD", "AU$": "AUD", "US$": "USD", "NZ$": "NZD", "HK$": "HKD", "S$": "SGD", "C$": "CAD",
    "€": "EUR", "EURO": "EUR", "£": "GBP", "POUND": "GBP", "¥": "CNY", "$": "", "DOLLAR": "",
}  # fmt: skip
_SCALES = {"k": 10**3, "thousand": 10**3, "grand": 10**3, "m": 10**6, "mil": 10**6, "million": 10**6}
_FIGURE = (
    r"(?P<figure>\d{1,3}(?:(?P<group>[,.' \u00a0\u202f])\d{3}(?!\d))(?:(?P=group)\d{3}(?!\d)){0,4}|\d{1,15}(?!\d))"
    r"(?:[.,](?P<cents>\d{1,2})(?!\d))?(?:\s?(?P<scale>thousand|grand|million|mil|k|m)\b)?"
)
_MARK_FIRST = re.compile(
    rf"(?P<mark>\b(?:{_CODES})(?:\s?\$)?|\b(?:AU?|US|NZ|HK|S|C)\$|[$€£¥])\s?{_FIGURE}", re.IGNORECASE
)
_MARK_LAST = re.compile(
    rf"(?<![\w.,:/-]){_FIGURE}\s?(?P<mark>(?:{_CODES}|dollars?|euros?|pounds?)\b|[$€£])(?!\s?\$?\d)", re.IGNORECASE
)


class Sum(NamedTuple):
    amount: Decimal
    currency: str


def sums_in(text: str) -> Iterator[Sum]:
    """The sums of money that a text mentions. A bare number is none: it may be a time, a count or an account."""
    for pattern in (_MARK_FIRST, _MARK_LAST):
        for found in pattern.finditer(text):
            amount = Decimal(f"{re.sub(r'[^0-9]', '', found['figure']) or 0}.{found['cents'] or 0}")
            mark = found["mark"].upper().removesuffix("S") if len(found["mark"]) > 3 else found["mark"].upper()
            yield Sum(amount * _SCALES.get((found["scale"] or "").lower(), 1), _MARKS.get(mark, mark[:3]))


def amount_facts(
    *, amount: Decimal | None, currency: str, base_amount: Decimal | None, description: str, payment: Transaction | None
) -> dict[str, Finding]:
    values: list[Finding] = []
    unconverted = ""
    if payment:
        records = (f"transaction {payment.transaction_id}",)
        currency = currency or payment.currency
        if payment.value is None:
            unconverted = payment.currency
        else:
            values.append(Finding(payment.value, "The transaction's amount", records))
    if (value := in_base_currency(amount, currency, base_amount)) is not None:
        values.append(Finding(value, "The alert's amount"))
        if payment and payment.currency == currency and (amount is None or amount >= payment.amount):
            unconverted = ""
    elif currency not in ("", settings.BASE_CURRENCY):
        covered = payment and values and payment.currency == currency and (amount or 0) <= payment.amount
        unconverted = unconverted if covered else currency
    known = bool(values)
    if not values and (sums := list(sums_in(description))):
        values.append(Finding(max(sums).amount, "The largest sum in the alert's description"))
        if all(found.currency not in ("", settings.BASE_CURRENCY) for found in sums if found == max(sums)):
            unconverted = max(sums).currency
    return {
        "amount": max(values, key=lambda finding: finding.value, default=Finding(None, "No amount was given")),
        "amount_known": Finding(known, "A record gives the amount" if known else "No record gives the amount"),
        "foreign_amount": Finding(
            bool(unconverted),
            f"An amount in {unconverted} has no base amount" if unconverted else "No amount is left unconverted",
        ),
    }
