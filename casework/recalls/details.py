"""What a request must say of the payment. It comes from the bank's records or from a person, and is never made up."""

import re
from collections.abc import Mapping
from typing import Any

from django.conf import settings
from django.utils import timezone

from casework.processes.checks import Column
from casework.recalls import identifiers
from casework.recalls.models import Recall

LABELS = {
    "uetr": "UETR",
    "end_to_end_id": "End-to-end id",
    "original_message_id": "Original message's id",
    "original_message_type": "Original message's type",
    "our_bank": "Our bank's id",
    "their_bank": "Receiving bank's id",
}
# What the table of rails can ask for. A camt.056 always names both banks.
NEEDS = {
    "uetr": ("uetr",),
    "end_to_end_id": ("end_to_end_id",),
    "original_message": ("original_message_id", "original_message_type"),
}
SWIFT_CHARACTERS = r"0-9a-zA-Z/\-?:().,'+ "
_LONGEST_ID = 35
# The bank's own fields on a transaction, without case or punctuation.
_OTHER_NAMES = {
    "original_message_id": ("originalmessageid", "messageid", "orgnlmsgid", "msgid"),
    "original_message_type": ("originalmessagetype", "messagetype", "orgnlmsgnmid", "msgdefidr"),
    "their_bank": ("payeebic", "payeebankbic", "beneficiarybic", "beneficiarybankbic", "creditorbic", "payeebsb"),
}
THRESHOLD_LIMITS = {
    "bank_bic": Column("empty or a BIC", lambda value: not value or bool(identifiers.BIC.fullmatch(value))),
    "bank_member_id": Column(
        "empty, or letters and digits such as a BSB",
        lambda value: not value or bool(identifiers.MEMBER_ID.fullmatch(identifiers.bank(value))),
    ),
    "swift_id_length": Column(f"from 16 to {_LONGEST_ID}", lambda value: 16 <= value <= _LONGEST_ID),
}


def gather(recall: Recall, thresholds: Mapping[str, Any]) -> None:
    """Fill the recall's details from its payment, as they are written there, sound or not."""
    payment = recall.transaction
    extra = {re.sub(r"[\W_]", "", name).lower(): value for name, value in payment.extra.items()}
    stated = {
        field: next((str(extra[name]).strip()[:200] for name in names if extra.get(name)), "")
        for field, names in _OTHER_NAMES.items()
    }
    recall.uetr, recall.end_to_end_id = identifiers.uetr(payment.uetr), identifiers.real(payment.end_to_end_id)
    recall.original_message_id = identifiers.real(stated["original_message_id"])
    recall.original_message_type = stated["original_message_type"].lower()
    recall.settled_date = timezone.localdate(payment.occurred_at, timezone.get_default_timezone())
    ours, theirs = thresholds["bank_bic"], stated["their_bank"] or _bic(payment.payee_bank, payment.payee_country)
    if not recall.swift_profile:
        ours = ours or thresholds["bank_member_id"] or _bsb(payment.account)
        theirs = theirs or _bsb(payment.payee_account) or _bsb(f"{payment.payee_bank} {payment.payee_account}")
    recall.our_bank, recall.their_bank = identifiers.bank(ours), identifiers.bank(theirs)
    recall.details_missing = bool(faults(recall, thresholds) or amount_fault(recall))


def _bic(bank: str, country: str) -> str:
    # CITIBANK has the shape of a BIC from Bosnia.
    is_bic = identifiers.BIC.fullmatch(bank) and not bank.endswith("BANK") and country in ("", bank[4:6])
    return bank if is_bic else ""


def _bsb(account: str) -> str:
    found = re.match(r"(?i:BSB:? ?)?([0-9]{3}[- ][0-9]{3}|[0-9]{6})[ /,-]+\D{0,12}[0-9]{4}", account)
    return found[1] if found and settings.HOME_COUNTRY == "AU" else ""


def needed(recall: Recall) -> list[str]:
    return [*(field for need in recall.needs for field in NEEDS[need]), "our_bank", "their_bank"]


def faults(recall: Recall, thresholds: Mapping[str, Any]) -> dict[str, str]:
    """What is wrong with each detail that the recall's rail needs."""
    found = {field: fault(recall, field, getattr(recall, field), thresholds) for field in needed(recall)}
    return {field: problem for field, problem in found.items() if problem}


def fault(recall: Recall, field: str, value: str, thresholds: Mapping[str, Any]) -> str:
    if not value and field == "our_bank":
        return "It is not on record. Give its BIC. Compliance can set it for all recalls, as the threshold bank_bic."
    if not value:
        return "It is not on record."
    if field == "uetr":
        return "" if identifiers.UETR.fullmatch(value) else "A UETR is a version 4 UUID: 32 hexadecimal digits."
    if field == "original_message_type":
        is_type = re.fullmatch(r"[a-z]{4}\.[0-9]{3}(\.[0-9]{3}\.[0-9]{2})?|mt ?[0-9]{3}", value)
        return "" if is_type else "Give a type such as pacs.008.001.08 or MT103."
    if field in ("our_bank", "their_bank"):
        if identifiers.BIC.fullmatch(value) or (identifiers.MEMBER_ID.fullmatch(value) and not recall.swift_profile):
            return ""
        return f"Give a BIC of 8 or 11 characters{'' if recall.swift_profile else ', or a member id such as a BSB'}."
    if not recall.swift_profile:
        fits = len(value) <= _LONGEST_ID and value.isprintable()
        return "" if fits else f"An id has at most {_LONGEST_ID} visible characters."
    longest = int(thresholds["swift_id_length"])
    if not re.fullmatch(f"[{SWIFT_CHARACTERS}]{{1,{longest}}}", value):
        return f"SWIFT allows at most {longest} characters: letters, digits, spaces and / - ? : ( ) . , ' +"
    return "SWIFT allows no slash at either end, and no two in a row." if re.search("^/|//|/$", value) else ""


def amount_fault(recall: Recall) -> str:
    """Nobody can mend this one: the payment's record is final."""
    whole, _, fraction = format(recall.amount.normalize(), "f").partition(".")
    digits = 14 if recall.swift_profile else 18
    if re.fullmatch("(?!XXX)[A-Z]{3}", recall.currency) and len(fraction) <= 5 and len(whole + fraction) <= digits:
        return ""
    return f"A camt.056 cannot carry the amount {recall.money(recall.amount)}, so only the letter can be sent."
