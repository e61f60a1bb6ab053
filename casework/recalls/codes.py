"""What the codes in other banks' replies mean."""

from django.db import models


class Answer(models.TextChoices):
    PENDING = "pending", "Looking into it"
    ACCEPTED = "accepted"
    PARTLY = "partly", "Partly accepted"
    REFUSED = "refused"


ANSWERS = {
    **dict.fromkeys(("CNCL", "ACCR"), Answer.ACCEPTED),
    **dict.fromkeys(("PECR", "PACR"), Answer.PARTLY),
    **dict.fromkeys(("PDCR", "CWFW", "FTNA"), Answer.PENDING),
    "RJCR": Answer.REFUSED,
}

_REASONS = {
    "AC01": "the account number is wrong",
    "AC03": "the payee's account number is wrong",
    "AC04": "the account is closed",
    "AC06": "the account is blocked",
    "ADAC": "waiting for the account holder's authority to debit",
    "AGNT": "a bank on the way declined",
    "AM04": "the account does not hold enough money",
    "AM05": "it was a duplicate",
    "ARDT": "the payment has already been returned",
    "ARPL": "waiting for a reply",
    "CUST": "the account holder decided so",
    "DUPL": "it was a duplicate",
    "FOCR": "following our request",
    "FR01": "fraud",
    "FRAD": "fraud",
    "INDM": "the bank wants an indemnity first",
    "LEGL": "the law does not allow it",
    "MD06": "the account holder asked for a refund",
    "MS02": "the account holder gave no reason",
    "MS03": "the bank gave no reason",
    "NARR": "for the reason in its note",
    "NOAS": "the account holder has not answered",
    "NOOR": "the bank never received the payment",
    "PTNA": "passed on to the next bank",
    "RQDA": "the account holder's authority to debit has been asked for",
    "RR04": "for a regulatory reason",
}


def reason_in_words(code: str) -> str:
    """A bank's own reason, or a code that is not known here, is quoted."""
    if meaning := _REASONS.get(code.upper()):
        return f"{meaning} ({code.upper()})"
    return f"the bank's own reason “{code}”" if code else ""
