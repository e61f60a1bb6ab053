"""Finding cases. Each has a set of normalised words, which only grows, in PostgreSQL's full-text index.

Casework splits the words itself: PostgreSQL's parser would cut an account number apart, and keep accents.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from django.db import models
from django.db.models import QuerySet

from casework.cases import concerned
from casework.cases.models import Alert, Case
from casework.common import quick, writes
from casework.ledger import normalise
from casework.ledger.arrivals import Arrival
from casework.ledger.models import Transaction
from casework.processes.forms import MAX_TEXT
from casework.processes.models import Task

MAX_QUERY = 200
# PostgreSQL holds a word of 2 kB and a set of 1 MB. What goes beyond these is not found, but is never refused.
_WORD_LETTERS, _SET_BYTES = 200, 400_000
_SHORTEST_START = 2
# A search that finds no more cases than this is answered from their ids.
_RARE = 500
# A word is common if this many of the latest thousand cases have it.
_COMMON = 100
_PHONE = re.compile(r"[+(]*\d[\d ().-]{6,}")
# Scripts that put no space between words.
_UNSPACED = re.compile("[\u3040-\u30ff\u3400-\u9fff]")
_CUSTOMERS = "SELECT customer_id, name, phone FROM ledger_customer WHERE customer_id = ANY(%s)"
_IN_SAMPLE = """
    SELECT count(*) FROM (SELECT words FROM cases_searchwords ORDER BY case_id DESC LIMIT 1000) latest
    WHERE words @@ %s::tsquery
"""
_FOUND = f"""
    WITH found AS MATERIALIZED (SELECT case_id FROM cases_searchwords WHERE words @@ %s::tsquery)
    SELECT case_id FROM found LIMIT {_RARE + 1}
"""


def _words(text: str) -> list[str]:
    spaced = text if text.isascii() else _UNSPACED.sub(r" \g<0> ", text)
    return [word[:_WORD_LETTERS] for word in normalise.person(spaced).split()]


def _whole(text: str) -> str:
    """An id as one word, whatever its case and punctuation."""
    return "".join(_words(text))[:_WORD_LETTERS]


def _phone(text: str) -> str:
    return _whole(normalise.phone(text)) if _PHONE.search(text) else ""


def _account(text: str) -> list[str]:
    as_phone = _phone(text) if text.startswith(("0", "+", "(")) and not text.startswith("00") else ""
    return [_whole(normalise.account(text)), as_phone, *_words(text)]


def _of_payment(payment: Transaction) -> list[str]:
    accounts = (*_account(payment.account), *_account(payment.payee_account))
    return [*accounts, *_words(payment.payee_name), _whole(payment.payee_id), _whole(payment.transaction_id)]


def _of_customer(name: str, phone: str) -> list[str]:
    return [*_words(name), _phone(phone)]


def add_cases(cases: list[Case]) -> None:
    known = quick.run(_CUSTOMERS, [[case.customer_id for case in cases]])
    words = {customer_id: _of_customer(name, phone) for customer_id, name, phone in known}
    for case in cases:
        _add(case.pk, [_whole(case.reference), _whole(case.customer_id), *words.get(case.customer_id, ())])


def add_alert(alert: Alert, payment: Transaction | None) -> None:
    _add(
        alert.case_id,
        [_whole(alert.alert_id), *_words(alert.description[:MAX_TEXT]), *(_of_payment(payment) if payment else ())],
    )


def add_text(case: Case, text: str) -> None:
    """Only text that everyone who sees the case may read."""
    _add(case.pk, [*_words(text), *(_phone(number) for number in _PHONE.findall(text))])


def add_words_of(other: Case, *, to: Case) -> None:
    """After a merge or a split, either case's past finds the case that goes on."""
    stored = Case.objects.filter(pk=other.pk).values_list("search__words", flat=True).get()
    _add(to.pk, (stored or "").replace("'", "").split())


def add_answers(task: Task, answers: Mapping[str, Any]) -> None:
    if isinstance(task.subject, Case) and isinstance(note := answers.get("note"), str):
        add_text(task.subject, note)


def add_late_records(arrival: Arrival) -> None:
    """A customer or a payment that came, or changed, after its alert. The earlier name and number still count."""
    if customers := {customer.customer_id: customer for customer in arrival.customers}:
        for pk, customer_id in Case.objects.filter(customer_id__in=customers).values_list("pk", "customer_id"):
            _add(pk, _of_customer(customers[customer_id].name, customers[customer_id].phone))
    payments = {payment.transaction_id: payment for payment in arrival.transactions}
    for alert in concerned.alerts_on_its_payments(arrival):
        _add(alert.case_id, _of_payment(payments[alert.transaction_id]))


def _add(case_id: int, words: Iterable[str]) -> None:
    # At the end of the batch, so that these rows are the last that it locks.
    writes.afterwards(_store, (case_id, words))


def _store(items: list[tuple[int, Iterable[str]]]) -> None:
    sets: dict[int, dict[str, None]] = defaultdict(dict)
    for case_id, words in items:
        sets[case_id] |= dict.fromkeys(words)
    ids = sorted(sets)
    texts = [" ".join(sets[pk]).encode()[:_SET_BYTES].decode(errors="ignore") for pk in ids]
    quick.run(
        "INSERT INTO cases_searchwords AS stored (case_id, words) "
        "SELECT id, words::tsvector FROM unnest(%s::bigint[], %s::text[]) new (id, words) "
        "ON CONFLICT (case_id) DO UPDATE SET words = stored.words || excluded.words "
        "WHERE octet_length(stored.words::text) < %s",
        [ids, texts, _SET_BYTES],
    )


class _Matches(models.Lookup):
    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        column, parameters = self.process_lhs(compiler, connection)
        return f"{column} @@ %s::tsquery", (*parameters, self.rhs)


def among(cases: QuerySet[Case], text: str) -> QuerySet[Case]:
    """The cases that have this id, number or all these words; or else words that begin so."""
    words = _words(text)
    if not words:
        return cases.none()
    spellings = {" & ".join(words), _whole(text), _whole(normalise.account(text))}
    if _PHONE.fullmatch(text):
        spellings.add(_phone(text))
    if number := re.fullmatch(r"(?:cw)?([0-9]{1,12})", _whole(text)):
        spellings.add(f"cw{int(number[1]):06d}")
    exact = _having(cases, " | ".join(sorted(spellings - {""})))
    starts = [f"{word}:*" if word.isalpha() and len(word) >= _SHORTEST_START else word for word in words]
    return exact if starts == words or exact.exists() else _having(cases, " & ".join(starts))


def _having(cases: QuerySet[Case], query: str) -> QuerySet[Case]:
    """PostgreSQL takes an unknown word for a fairly common one, and would read every case for it. So ask first."""
    # The index gives all of a word's cases before the first, so a common word is best told from a sample.
    is_common = quick.column(_IN_SAMPLE, [query])[0] >= _COMMON
    if not is_common and len(ids := quick.column(_FOUND, [query])) <= _RARE:
        return cases.filter(pk__in=ids)
    return cases.filter(_Matches(models.F("search__words"), query))
