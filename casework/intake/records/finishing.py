"""The fields of a record that depend on each other."""

import re

from casework.intake.problems import RejectedRowError, UnusableValueError, quote
from casework.intake.records.schema import Draft
from casework.intake.values.codes import read_country
from casework.intake.values.text import Keywords
from casework.ledger.models import CASE_SOURCE

DIRECTIONS = Keywords(
    {
        "out": "outgoing outbound outward outflow debit dr d dbit sent moneyout withdrawal withdraw purchase "
        "transferout outgoingtransfer directdebit cashwithdrawal atmwithdrawal cashout",
        "in": "incoming inbound inward inflow credit cr c crdt received moneyin deposit refund salary interest "
        "transferin incomingtransfer directcredit cashdeposit chequedeposit cashin paymentreceived",
    }
)
_NOT_CURRENT = re.compile("canc|ceas|susp|revok|expir|lapse|inactive", re.IGNORECASE)
_OPPOSITE = {"in": "out", "out": "in"}


def _joined(draft: Draft, names: str, separator: str) -> str:
    return separator.join(filter(None, [draft.values.pop(name, "") for name in names.split()]))


def finish_customer(draft: Draft) -> None:
    """Make one line each of a name and an address that came in parts."""
    values = draft.values
    parts = _joined(draft, "first_name middle_name last_name", " ")
    if parts and "name" not in values:
        values["name"] = parts
    given = values.pop("address", "")
    values["street"] = _joined(draft, "street_number street", " ")
    values["locality"] = _joined(draft, "suburb city state postcode", " ")
    rest = [values.pop(name, "") for name in ("unit", "street", "street_2", "locality", "country")]
    if address := ", ".join(filter(None, [given, *(part for part in rest if not _mentions(given, part))])):
        values["address"] = address


def _mentions(address: str, part: str) -> bool:
    return f" {part} " in f" {address.replace(',', ' ')} "


def drop_signs(draft: Draft) -> None:
    """Amounts are stored as sizes, whichever sign the bank's ledger gives them."""
    for name in ("amount", "base_amount"):
        if name in draft.values:
            draft.values[name] = abs(draft.values[name])


def finish_transaction(draft: Draft) -> None:
    """Settle the direction, from the direction column, else the type of transaction, else the amount's sign."""
    values = draft.values
    hint = DIRECTIONS.get(values.pop("transaction_type", ""))
    debit, credit = values.pop("debit", None), values.pop("credit", None)
    if "amount" not in values:
        if debit and credit:
            raise RejectedRowError("amount", "The row has both a debit and a credit. Give one of them.")
        if debit is None and credit is None:
            raise RejectedRowError("amount", "amount is missing.")
        values["amount"], hint = (credit, "in") if credit or debit is None else (debit, "out")
    amount = values["amount"]
    direction = values.get("direction") or hint
    if direction is None:
        positive = draft.positive_amounts
        direction = (_OPPOSITE[positive] if amount < 0 else positive) if positive else "out"
    elif direction == "in" and amount < 0 and draft.positive_amounts != "out":
        draft.warnings.append(("amount", f"{quote(amount)} is negative but marked as money in. It counts as money in."))
    values["direction"] = direction
    drop_signs(draft)


def finish_list_entry(draft: Draft) -> None:
    """A blocked country is stored as its code, as payments have it."""
    values = draft.values
    if CASE_SOURCE.fullmatch(values.get("source", "")):
        raise RejectedRowError("source", f"{quote(values['source'])} is how a case marks its own entries. Reword it.")
    if values["kind"] == "country":
        try:
            values["value"] = read_country(values["value"])
        except UnusableValueError as error:
            raise RejectedRowError("value", f"{quote(values['value'])} {error}.") from None


def finish_licensee(draft: Draft) -> None:
    """A licence eases triage, so one that may have ended is not taken for a current one."""
    status = draft.values.pop("status", "")
    if "expires_at" in draft.unreadable or (_NOT_CURRENT.match(status) and "expires_at" not in draft.values):
        raise RejectedRowError("expires_at", "The licence seems to have ended, on no readable date. Give the date.")
    draft.values.setdefault("source", "AFS Licence")
    for name in draft.values.keys() & {"number", "abn"}:
        # A column of numbers with gaps comes out of many tools as 990001.0.
        draft.values[name] = re.sub(r"^(\d+)[.,]0$", r"\1", draft.values[name])
