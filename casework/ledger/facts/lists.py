"""Facts from the block lists."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any

from casework.common import quick, wording
from casework.ledger.facts.catalogue import Finding
from casework.ledger.facts.history import History
from casework.ledger.models import ListEntry
from casework.ledger.normalise import keys_in_text, list_key

Listed = Mapping[str, list[ListEntry]]

_PHONE_LIKE = re.compile(r"[+(0][\d ()-]{7,20}")
# Fields that Casework does not know are still checked, where their name says what they hold.
_KIND_BY_FIELD = {
    re.compile(r"phone|mobile", re.IGNORECASE): "phone",
    re.compile(r"device", re.IGNORECASE): "device",
    re.compile(r"account(.?(no|number))?$", re.IGNORECASE): "account",
    re.compile(r"(payee|beneficiary|merchant)(.?name)?$", re.IGNORECASE): "name",
}


def list_keys(history: History, *, description: str, extra: Mapping[str, Any]) -> list[str]:
    """Everything about an alert that a block list could name, its payee's country included."""
    keys = {*keys_in_text(description), *_keys_in_fields(extra)}
    if customer := history.customer:
        keys |= {list_key("phone", customer.phone), list_key("email", customer.email)}
    if payment := history.transaction:
        account = payment.payee_account
        keys |= {
            list_key("name", payment.payee_name),
            *account_keys(account, bank=payment.payee_bank, payee_id=payment.payee_id, own=payment.account),
            list_key("device", payment.device_id),
            list_key("phone", payment.phone),
            list_key("country", payment.payee_country),
            *keys_in_text(f"{payment.memo} {payment.payee_name} {account}"),
            *_keys_in_fields(payment.extra),
        }
    return sorted(keys - {""})


def account_keys(account: str, *, bank: str, payee_id: str, own: str) -> list[str]:
    """The ways in which a list could name either account of a payment."""
    spellings = (account, account and bank and bank + account, payee_id, own)
    keys = [list_key("account", spelling) for spelling in spellings if spelling]
    # A PayID.
    if "@" in account:
        keys.append(list_key("email", account))
    elif _PHONE_LIKE.fullmatch(account):
        keys.append(list_key("phone", account))
    return keys


def _keys_in_fields(value: Any, name: str = "") -> Iterator[str]:
    if isinstance(value, Mapping):
        for key, part in value.items():
            yield from _keys_in_fields(part, key)
    elif isinstance(value, list):
        for part in value:
            yield from _keys_in_fields(part, name)
    elif isinstance(value, str):
        yield from keys_in_text(value)
        yield from (list_key(kind, value[:500]) for pattern, kind in _KIND_BY_FIELD.items() if pattern.search(name))


def look_up(keys: Iterable[str]) -> Listed:
    listed = defaultdict(list)
    for entry in quick.select(ListEntry, "key = ANY(%s) ORDER BY id", set(keys)):
        listed[entry.key].append(entry)
    return dict(listed)


def in_force(keys: Iterable[str], listed: Listed, at: datetime) -> list[ListEntry]:
    return [e for key in keys for e in listed.get(key, ()) if e.counts_at(at)]


def list_facts(keys: list[str], listed: Listed, at: datetime) -> dict[str, Finding]:
    entries = in_force(keys, listed, at)
    countries = [entry for entry in entries if entry.kind == ListEntry.Kind.COUNTRY]
    facts = {
        "list_hit": _finding([entry for entry in entries if entry not in countries], "Nothing matches a block list")
    }
    if any(key.startswith("country:") for key in keys):
        facts["high_risk_country"] = _finding(countries, "The payee's country is not listed")
    return facts


def _finding(entries: list[ListEntry], otherwise: str) -> Finding:
    if not entries:
        return Finding(False, otherwise)
    names = wording.listed(f"{entry}{f' ({entry.open_source})' if entry.source else ''}" for entry in entries)
    return Finding(True, f"Listed: {names}", tuple(f"list entry #{entry.pk}" for entry in entries))
