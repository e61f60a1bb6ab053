"""Facts that a record and its customer give by themselves."""

import json
import re
from collections.abc import Callable, Sequence
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

import phonenumbers
from django.conf import settings

from casework.ledger import normalise
from casework.ledger.models import Customer, Event, Transaction
from casework.monitoring.facts.terms import Fact, Source, Term, Thresholds
from casework.monitoring.records import FAILED_PAYMENT, PAYMENT_IN, PAYMENT_OUT, Record, Row

Reader = Callable[[Record, Thresholds], Any]

KINDS = (PAYMENT_OUT, PAYMENT_IN, FAILED_PAYMENT, *Event.Kind.values)
# Each has a threshold, such as cash_words, that lists what the bank's systems call it.
WORDED = {
    "cash": "Cash",
    "virtual_goods": "Virtual goods",
    "quick_payment": "A quick payment",
    "mobile": "Made on a mobile",
    "redemption": "An investment is redeemed",
}
_PLAIN_NUMBER = re.compile(r"\+?[\d ().-]*\d[\d ().-]*")


@lru_cache(maxsize=64)
def words_in(text: str) -> frozenset[str]:
    return frozenset(normalise.word(word.strip()) for word in text.split(",")) - {""}


@lru_cache(maxsize=4096)
def _described_by(words: str, *texts: str) -> bool:
    return not words_in(words).isdisjoint(map(normalise.word, texts))


def _worded(name: str) -> Reader:
    def read(record: Record, thresholds: Thresholds) -> bool:
        row = record.row
        texts = (row.rail, row.channel, row.category, row.platform, row.payee_type)
        return _described_by(thresholds[f"{name}_words"], *texts)

    return read


def _column(name: str) -> Reader:
    place = Row._fields.index(name)
    return lambda record, thresholds: None if (value := record.row[place]) == "" else value


def _word(name: str) -> Reader:
    place = Row._fields.index(name)
    return lambda record, thresholds: normalise.word(str(record.row[place] or "")) or None


def _away_from_home(name: str) -> Reader:
    def read(record: Record, thresholds: Thresholds) -> bool | None:
        region, home = getattr(record.row, name), record.row.region
        return normalise.word(region) != normalise.word(home) if region and home else None

    return read


def _near_limit(record: Record, thresholds: Thresholds) -> bool | None:
    row = record.row
    if row.amount is None:
        return None
    share = row.amount / thresholds["default_limit"] if row.limit_share is None else row.limit_share
    return bool(share >= thresholds["near_limit_share"])


def _balance_share(record: Record, thresholds: Thresholds) -> Decimal | None:
    amount, balance = record.row.amount, record.row.balance_before
    if amount is None or balance is None:
        return None
    return amount / balance if balance > 0 else Decimal(1)


def _phone_differs(record: Record, thresholds: Thresholds) -> bool | None:
    row = record.row
    replaced = ((datetime.fromisoformat(at), number) for at, number in json.loads(row.earlier_phones or "[]"))
    then = [row.phone_on_file or "", *(number for at, number in replaced if at >= row.at)]
    on_file = set(map(normalise.phone_key, then)) - {""}
    return row.phone_key not in on_file if row.phone_key and on_file else None


@lru_cache(maxsize=4096)
def _phone_kind(text: str) -> str | None:
    if not _PLAIN_NUMBER.fullmatch(text):
        return None
    try:
        number = phonenumbers.parse(text, settings.HOME_COUNTRY)
    except phonenumbers.NumberParseException:
        return "fake"
    if len(set(str(number.national_number))) == 1:
        return "fake"
    # One that merely fits no numbering plan may be foreign, and written without its country's code.
    return "virtual" if phonenumbers.number_type(number) == phonenumbers.PhoneNumberType.VOIP else "ordinary"


_FACTS: dict[str, tuple[Term, Reader]] = {
    "kind": (Term("text", "Kind of record", choices=KINDS), _column("kind")),
    "amount": (Term("number", "Amount", "money"), _column("amount")),
    "time_of_day": (Term("time", "Time of day"), lambda record, _: record.local.time().replace(fold=0)),
    "limit": (Term("number", "The limit that came with the payment", "money"), _column("limit")),
    "limit_share": (Term("number", "Share of the limit", "share"), _column("limit_share")),
    "near_limit": (Term("flag", "Near the limit, or the default limit"), _near_limit),
    "balance_share": (Term("number", "Share of the balance", "share"), _balance_share),
    "failure_reason": (Term("text", "Why it failed"), _word("failure_reason")),
    **{name: (Term("text", name.capitalize()), _word(name)) for name in ("rail", "channel", "category", "platform")},
    **{name: (Term("flag", label), _worded(name)) for name, label in WORDED.items()},
    "payee_type": (Term("text", "Type of payee", choices=tuple(Transaction.PayeeType.values)), _column("payee_type")),
    "payee_country": (Term("text", "Payee's country"), _column("payee_country")),
    "overseas": (
        Term("flag", "Payee overseas"),
        lambda record, _: record.row.payee_country != settings.HOME_COUNTRY if record.row.payee_country else None,
    ),
    "card_bin": (Term("text", "The card's BIN"), _column("card_bin")),
    "ip_country": (Term("text", "Country of the IP address"), _column("ip_country")),
    "ip_away": (Term("flag", "The IP region is not the home region"), _away_from_home("ip_region")),
    "phone_away": (Term("flag", "The phone's region is not the home region"), _away_from_home("phone_region")),
    "phone_differs": (Term("flag", "The phone is not the one on file"), _phone_differs),
    "phone_kind": (
        Term("text", "Kind of phone number", choices=("ordinary", "virtual", "fake")),
        lambda record, _: _phone_kind(record.row.phone),
    ),
    "customer_type": (Term("text", "Type of customer", choices=tuple(Customer.Type.values)), _column("customer_type")),
    "segment": (Term("text", "Customer's segment"), _word("segment")),
    "region": (Term("text", "Customer's region"), _word("region")),
}


class Own(Source):
    terms = {name: term for name, (term, _) in _FACTS.items()}

    def read_with(self, fact: Fact) -> object:
        return fact.name

    def learn(self, records: Sequence[Record], facts: Sequence[Fact], thresholds: Thresholds) -> None:
        for fact in facts:
            name, read = fact.name, _FACTS[fact.name][1]
            for record in records:
                record.facts[name] = read(record, thresholds)
