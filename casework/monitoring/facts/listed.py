"""Whether something about a record is on a block list."""

from collections.abc import Callable, Sequence

from casework.ledger.facts import lists
from casework.ledger.normalise import list_key
from casework.monitoring.facts.terms import Fact, Source, Term, Thresholds
from casework.monitoring.records import Record, Row


def _accounts(row: Row) -> list[str]:
    return lists.account_keys(row.payee_account, bank=row.payee_bank, payee_id=row.payee_id, own=row.account)


_KEYS: dict[str, tuple[str, Callable[[Row], list[str]]]] = {
    "device_listed": ("The device", lambda row: [list_key("device", row.device_id)]),
    "phone_listed": ("The phone", lambda row: [list_key("phone", row.phone)]),
    "account_listed": ("Either account", _accounts),
    "name_listed": ("The other party's name", lambda row: [list_key("name", row.payee_name)]),
    "country_listed": ("The payee's country", lambda row: [list_key("country", row.payee_country)]),
}


class Listed(Source):
    terms = {name: Term("flag", f"{what} is on a block list") for name, (what, _) in _KEYS.items()}

    def learn(self, records: Sequence[Record], facts: Sequence[Fact], thresholds: Thresholds) -> None:
        asked = [(record, fact.name, _KEYS[fact.name][1](record.row)) for fact in facts for record in records]
        listed = lists.look_up(key for _, _, keys in asked for key in keys if key)
        for record, name, keys in asked:
            record.facts[name] = bool(listed) and bool(lists.in_force(keys, listed, record.row.at))
