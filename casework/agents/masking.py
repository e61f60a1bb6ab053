"""Keeping personal details out of what agents are served, and marking what others wrote as data.

Whatever would answer the identity questions is hidden from every role. The rest is hidden unless `shown`.
"""

import re
import string
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any

from casework.agents import patterns
from casework.cases.models import Case
from casework.ledger.models import Event, Transaction

OPENS, CLOSES = "<untrusted>", "</untrusted>"
MASKED, WITHHELD = "[masked]", "[withheld]"
_LONGEST = 5000
_MOST_FIELDS = 50
_MOST_PAYMENTS = 500
# Enough to tell a number however its country and area are written.
_PHONE_TAIL = 8

Span = tuple[int, int, str]


@lru_cache(maxsize=4096)
def _unaccented(sign: str) -> str:
    base = unicodedata.normalize("NFD", sign)[0]
    return str(unicodedata.decimal(sign)) if sign.isdecimal() else "'" if sign == "\u2019" else base


def _visible(text: str) -> str:
    signs = unicodedata.normalize("NFKC", text)
    return "".join(s for s in signs if s in "\n\t" or unicodedata.category(s) not in ("Cf", "Cc", "Cs"))


def _folded(text: str) -> str:
    """Without accents, and as long as before, so that what is found in it can be cut from the original."""
    return text if text.isascii() else "".join(map(_unaccented, text))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", _folded(_visible(text)))


def _any_of(phrases: Iterable[Iterable[str]]) -> re.Pattern[str]:
    """Each phrase, with any punctuation or none between its parts."""
    spelled = {r"[\W_]{0,3}".join(map(re.escape, parts)) for parts in phrases} - {""}
    longest_first = "|".join(sorted(spelled, key=lambda each: (-len(each), each))) or "(?!)"
    return re.compile(rf"(?<![a-z])(?:{longest_first})(?![a-z])", re.IGNORECASE)


def _telling(name: str) -> list[str]:
    """The words of a name that are not titles or legal forms."""
    return [word for word in _words(name) if len(word) > 1 and word.casefold() not in patterns.NOT_NAMES]


def _digits(text: str) -> str:
    return re.sub(r"\D", "", text)


def _flattened(value: Any, name: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, Mapping):
        for key in sorted(value):
            yield from _flattened(value[key], f"{name}.{key}" if name else key)
    elif isinstance(value, list):
        for part in value:
            yield from _flattened(part, name)
    elif value not in (None, ""):
        yield name, value if isinstance(value, str) else str(value)


def delimited(text: str) -> str:
    # With no angle bracket left inside, nothing in the text can end it.
    return f"{OPENS}{text.translate({0x3C: 0x2039, 0x3E: 0x203A})}{CLOSES}" if text else ""


def undelimited(text: str) -> str:
    return text.replace(OPENS, "").replace(CLOSES, "")


class Mask:
    """Hides one case's personal details. It finds them by their values on record, and by their shapes."""

    def __init__(self, case: Case, *, shown: bool = False) -> None:
        self.case, self.shown = case, shown

    def text(self, text: str) -> str:
        """Casework's own words, or a model's, which may quote the records."""
        return self._without(text, by_shape=True, guess_names=True)

    def untrusted(self, text: str) -> str:
        """What a customer, the bank's systems or a colleague wrote."""
        return delimited(self.text(text))

    def label(self, text: str) -> str:
        """A short value such as a channel. Anything longer than a code is delimited."""
        hidden = self._without(text, by_shape=True, guess_names=False)
        return hidden if patterns.CODE.fullmatch(hidden) else delimited(hidden)

    def answer(self, text: str) -> str:
        """One of a question's choices, or the customer's own words."""
        return text if re.fullmatch("[a-z_]{1,60}", text) and self.text(text) == text else self.untrusted(text)

    def identifier(self, text: str) -> str:
        """One of the bank's ids, which is kept even if it has many digits."""
        hidden = self._without(text, by_shape=False, guess_names=False)
        return hidden if patterns.CODE.fullmatch(hidden) else delimited(hidden)

    def personal(self, text: str) -> str:
        """A field that is a personal detail as a whole."""
        return self.label(text) if self.shown or not text else MASKED

    def fields(self, extra: Mapping[str, Any], *, personal: bool = False) -> list[tuple[str, str]]:
        """The fields that the bank added of its own. Nobody knows what they hold, so their names decide."""

        def hidden(name: str, value: str) -> str:
            if patterns.IDENTITY_FIELD.search(name) or (personal and patterns.PERSONAL_FIELD.search(name)):
                return WITHHELD
            if not self.shown and (personal or patterns.PERSONAL_FIELD.search(name)):
                return MASKED
            return self.untrusted(value)

        pairs = list(_flattened(extra))[:_MOST_FIELDS]
        return [(self.label(name), hidden(name, value)) for name, value in pairs]

    @property
    def first_name(self) -> str:
        """Enough to greet the customer by, and never enough to pass for them."""
        name = self.case.customer.name if self.case.customer else ""
        if not name or not self.shown:
            return name and MASKED
        parts = _telling(name.partition("(")[0])
        spelled = (word for word in re.findall(r"[^\W_]+", _visible(name)) if parts and _folded(word) == parts[0])
        return next(spelled) if len(parts) > 1 else WITHHELD

    def _without(self, text: str, *, by_shape: bool, guess_names: bool) -> str:
        if len(text) > _LONGEST:
            # Without the last word or number, half of which would not be recognised.
            text = text[:_LONGEST].rstrip(string.ascii_letters + "@._").rstrip(string.digits + " -()") + "..."
        text = _visible(text)
        folded = _folded(text)
        spans = [(*found.span(), kind) for kind, pattern in self._known for found in pattern.finditer(folded)]
        spans += self._contacts(folded, by_shape=by_shape)
        if by_shape:
            spans += [*self._birth_dates(folded), *self._other_amounts(folded)]
            spans += [(*found.span("it"), kind) for kind, p in patterns.ALWAYS for found in p.finditer(folded)]
        if guess_names and not self.shown:
            spans += ((start, end, "name") for start, end in patterns.likely_names(folded))
        parts, done = [], 0
        for start, end, kind in sorted(spans, key=lambda span: (span[0], -span[1])):
            if start >= done:
                parts += [text[done:start], f"[{kind}]"]
            done = max(done, end)
        return re.sub(r"\[name\](?:[ -]\[name\])+", "[name]", "".join([*parts, text[done:]]))

    def _contacts(self, text: str, *, by_shape: bool) -> Iterator[Span]:
        for found in patterns.EMAIL.finditer(text):
            if not self.shown:
                yield *found.span(), "email"
        for found in patterns.NUMBER.finditer(text):
            if any(tail in _digits(found[0]) for tail in self._phone_tails):
                yield *found.span(), "phone"
        if by_shape and not self.shown:
            yield from ((start, end, "number") for start, end in patterns.long_numbers(text))

    def _birth_dates(self, text: str) -> Iterator[Span]:
        born = self.case.customer.date_of_birth if self.case.customer else None
        for found in patterns.DATE.finditer(text):
            if patterns.may_be_birth_date(found[0], born=born, today=self._today):
                yield *found.span(), "date of birth"

    def _other_amounts(self, text: str) -> Iterator[Span]:
        for found in patterns.MONEY.finditer(text):
            if Decimal(re.sub(r"[^\d.]", "", found[0])) in self._identifying_amounts:
                yield *found.span(), "amount"

    @property
    def _today(self) -> date:
        # Not the real day: the same records must always be masked alike.
        return self.case.opened_at.date()

    @cached_property
    def _history(self) -> list[Transaction]:
        payments = Transaction.objects.filter(customer_id=self.case.customer_id).order_by("-occurred_at", "-id")
        return [*self.case.payments, *payments[:_MOST_PAYMENTS]]

    @cached_property
    def _identifying_amounts(self) -> set[Decimal | None]:
        """A caller proves who they are with the amount of a transaction other than those in question."""
        in_question = {self.case.amount, *(each for p in self.case.payments for each in (p.amount, p.base_amount))}
        return {each for payment in self._history for each in (payment.amount, payment.base_amount)} - in_question

    @cached_property
    def _phone_tails(self) -> set[str]:
        customer, events = self.case.customer, Event.objects.filter(customer_id=self.case.customer_id)
        phones = {*events.values_list("phone", flat=True).distinct(), *(payment.phone for payment in self._history)}
        phones |= {customer.phone, *(number for _, number in customer.earlier_phones)} if customer else set()
        return {digits[-_PHONE_TAIL:] for digits in map(_digits, phones) if len(digits) > 5}

    @cached_property
    def _known(self) -> list[tuple[str, re.Pattern[str]]]:
        known = {"name": list[list[str]](), "address": [], "email": [], "date of birth": [], "account": []}
        if customer := self.case.customer:
            parts = _telling(customer.name)
            greeting = _folded(self.first_name)
            known["name"] += [_words(customer.name), parts, parts[::-1], *([p] for p in parts if p != greeting)]
            lines = [customer.address, *customer.address.split(",")]
            known["address"] += [words for line in lines if len(words := _words(line)) > 1]
            known["address"] += [[word] for word in _telling(customer.address) if patterns.is_place(word)]
            known["email"].append(_words(customer.email))
            if born := customer.date_of_birth:
                known["date of birth"] += [[f"{born:{order}}"] for order in ("%d%m%Y", "%Y%m%d", "%m%d%Y", "%d%m%y")]
        extras = [each.extra for each in (customer, *self.case.payments, *self.case.alerts.all()) if each]
        for name, value in _flattened(extras):
            is_personal = not self.shown and patterns.PERSONAL_FIELD.search(name)
            if (is_personal or patterns.IDENTITY_FIELD.search(name)) and patterns.is_distinctive(value):
                known.setdefault("detail", []).append(_words(value))
        if not self.shown:
            for payment in self._history:
                known["name"] += [_words(payment.payee_name), _telling(payment.payee_name)[:3]]
                accounts = ("".join(_words(each)) for each in (payment.account, payment.payee_account))
                known["account"] += [list(each) for each in accounts if len(each) > 4 and not each.isalpha()]
            for payment in self.case.payments:
                known["name"] += [[word] for word in _telling(payment.payee_name) if not patterns.is_common(word)]
                known["account"] += [_words(each) for each in (payment.ip, payment.device_id) if len(each) > 4]
        return [(kind, _any_of(phrases)) for kind, phrases in known.items()]
