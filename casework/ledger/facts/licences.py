"""Whether the payee is on the licence register."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime

from casework.common import quick
from casework.ledger import normalise
from casework.ledger.facts.catalogue import Finding
from casework.ledger.models import Licensee, Transaction

# By normalised name, and by ABN.
Register = Mapping[str, list[Licensee]]
_ABN_DIGITS = 11


def _keys(payment: Transaction) -> list[str]:
    """An ABN can be a PayID. An ACN is left out, since nine digits may as well be an account's number."""
    numbers = (payment.payee_account_key, normalise.account(payment.payee_id))
    abns = [number for number in numbers if len(number) == _ABN_DIGITS and number.isdigit()]
    return [*abns, *filter(None, [normalise.licensee(payment.payee_name)])]


def look_up(payments: Iterable[Transaction]) -> Register:
    keys = {key for payment in payments if payment.payee_licensed is None for key in _keys(payment)}
    register = defaultdict(list)
    if keys:
        for licensee in quick.select(Licensee, "name_key = ANY(%s) OR abn_key = ANY(%s) ORDER BY id", keys, keys):
            register[licensee.name_key].append(licensee)
            register[licensee.abn_key].append(licensee)
    return dict(register)


def licence_facts(payment: Transaction, register: Register, at: datetime, *, is_blocked: bool) -> dict[str, Finding]:
    """Nothing for a payee who is not on the register, which may be only one of several."""
    if payment.payee_licensed is not None or not register:
        return {}
    for key in _keys(payment):
        for licensee in register.get(key, ()):
            if licensee.counts_at(at):
                source = (
                    f"The {'name' if key == licensee.name_key else 'ABN'} is that of {licensee} ({licensee.source})"
                )
                if is_blocked:
                    source += ", but anyone can use it, and a block list matches"
                return {"payee_licensed": Finding(None if is_blocked else True, source, (f"licensee #{licensee.pk}",))}
    return {}
