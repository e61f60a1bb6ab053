"""One spelling for the ids by which banks know a payment, and each other."""

import re

_PLACEHOLDER = re.compile(r"NOT(PROVIDED|AVAILABLE|APPLICABLE|USED)|NO(N?REF|NE)|NA|NULL|UNKNOWN|0*")
UETR = re.compile(r"[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}")
BIC = re.compile(r"[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}([A-Z0-9]{3})?")
MEMBER_ID = re.compile(r"(?=.*[0-9])[0-9A-Z]{3,35}")
REFERENCE = re.compile(r"\bRC-[0-9]{6,13}\b", re.IGNORECASE)


def real(text: str) -> str:
    """The id, or "" for what banks write where they have none."""
    return "" if _PLACEHOLDER.fullmatch(re.sub(r"[\W_]", "", text).upper()) else text.strip()


def uetr(text: str) -> str:
    digits = re.sub(r"urn:uuid:|[\s{}-]", "", real(text).lower())
    parts = re.fullmatch(r"(\w{8})(\w{4})(\w{4})(\w{4})(\w{12})", digits)
    return "-".join(parts.groups()) if parts else real(text).lower()


def bank(text: str) -> str:
    return re.sub(r"[\s-]", "", text).upper()
