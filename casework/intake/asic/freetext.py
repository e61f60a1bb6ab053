"""Picking names, addresses, numbers and accounts out of fields that people typed for people to read."""

import re
from collections.abc import Iterator
from contextlib import suppress

import phonenumbers
from django.conf import settings

from casework.ledger import normalise

_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_ALSO = r"(?:also\s+)?(?:t/a|t/as|trading\s+as|known\s+as|a\.?k\.?a\.?|d/?b/?a|formerly(?:\s+known\s+as)?)[\s:]"
_ALSO_IN_BRACKETS = re.compile(rf"\(\s*{_ALSO}([^()]*)\)", re.IGNORECASE)
_FORM = r"(?:pty|ltd|limited|llc|inc|plc|corp)"
_BETWEEN_NAMES = re.compile(
    rf"\s/\s?|/\s|(?<=[a-z]{{3}})/(?=[a-z]{{3}})|[;\n|]|\s{_ALSO}"
    rf"|(?:(?<=\sltd)|(?<=\slimited)|(?<=\sllc)|(?<=\sinc))\.?(?:,|\sand)\s(?!{_FORM}\b)",
    re.IGNORECASE,
)
# Brackets before a legal form are part of the name, as in Sample (Australia) Pty Ltd.
_NOTE = re.compile(rf"{_BRACKETS.pattern}(?!\s*{_FORM}\b)", re.IGNORECASE)
_REGISTRATION = re.compile(
    r"\b(?:ACN|ABN|ARBN|ARSN|AFSL|ACL|AFS licen[cs]e)\b(?:\s*(?:no|number))?[\s:.#]*\d[\d ]*", re.IGNORECASE
)
_NO_NAME = frozenset({"n a", "nil", "none", "unknown", "not applicable", "various", "tba", "limited", "ltd", "pty"})

_PHONE = re.compile(r"(?<![\w*])\(?\+?\s?\(?\d[\d ().–-]{4,22}\d(?![\w*])")
_BSB = re.compile(r"\bBSB\b\D{0,12}(\d{3})[ -]?(\d{3})(?!\d)", re.IGNORECASE)
_IBAN = re.compile(r"\b[A-Z]{2}\d{2}(?: ?[A-Z0-9]{4}){2,7}(?: ?[A-Z0-9]{1,3})?\b")
_WALLET = re.compile(r"\b(?=\w*[a-zA-Z])(?=\w*\d)[a-zA-Z0-9]{26,90}\b")
_NUMBER = re.compile(r"(?<![\w*])\d(?:[ -]?\d){4,24}(?![ -]?[\d*]|\w)")
# Without its BSB, a shorter number belongs to too many accounts.
_LONE_DIGITS = 8


def names(text: str) -> list[str]:
    """The names in a field, without their notes and registration numbers."""
    text = _ALSO_IN_BRACKETS.sub(r";\1;", text)
    text = _REGISTRATION.sub(" ", _NOTE.sub(" ", text))
    for address in normalise.websites_in(text):
        if "/" in address:
            text = text.replace(address, ";")
    parts = (" ".join(part.split()).strip(' ,:-–"“”') for part in _BETWEEN_NAMES.split(re.sub(r"\w+://", "", text)))
    return [part for part in parts if len(key := normalise.company(part)) > 2 and key not in _NO_NAME]


def _closed_up(text: str) -> str:
    """Without the stray spaces of "www. example .com". Notes go, since they may name a site that is no scam."""
    text = _BRACKETS.sub(" ", normalise.refanged(text))
    return re.sub(
        r"(?i)(?<=www\.) +|(?<=://) +|(?<=\w) +(?=\.\w)|(?<=\w\.) +(?=(?:com|net|org)\b)| *(?=@\w+\.)", "", text
    )


def websites(text: str) -> list[str]:
    return [address.rstrip(".") for address in normalise.websites_in(_closed_up(text))]


def emails(text: str) -> list[str]:
    return normalise.emails_in(re.sub(r"@ +", "@", _closed_up(text)))


def phones(text: str) -> Iterator[str]:
    for written in _PHONE.findall(re.sub(r"(?<=\d)\s+(?=\+)", ";", text.replace("(0)", ""))):
        digits = re.sub(r"\D", "", written)
        abroad = "+" + re.sub("^00(?:11)?", "", digits)
        is_abroad = "+" in written or digits.startswith("00")
        numbers = []
        for spelling in [abroad] if is_abroad else [digits, abroad]:
            with suppress(phonenumbers.NumberParseException):
                numbers.append(phonenumbers.parse(spelling, settings.HOME_COUNTRY))
        # Scammers' numbers are often in ranges that nobody was given, so the right length is enough.
        possible = filter(phonenumbers.is_possible_number, numbers[:1] if len(digits) >= _LONE_DIGITS else [])
        if number := next(filter(phonenumbers.is_valid_number, numbers), None) or next(possible, None):
            yield phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.INTERNATIONAL)


def has_bsb(text: str) -> bool:
    return bool(_BSB.search(text))


def accounts(text: str) -> Iterator[str]:
    """IBANs, wallets, and account numbers with their BSBs, whichever comes first."""
    text = _REGISTRATION.sub(";", text)
    for pattern in (_IBAN, _WALLET):
        yield from pattern.findall(text)
        text = pattern.sub(";", text)
    bsbs = [(found.start(), f"{found[1]}-{found[2]}") for found in _BSB.finditer(text)]
    numbers = list(_NUMBER.finditer(_BSB.sub(lambda found: ";" * len(found[0]), text)))
    if not bsbs:
        yield from (each[0] for each in numbers if len(normalise.account(each[0])) >= _LONE_DIGITS)
        return
    for number in numbers:
        before, after = [bsb for at, bsb in bsbs if at < number.start()], [b for at, b in bsbs if at > number.start()]
        bsb_comes_first = bsbs[0][0] < numbers[0].start()
        yield f"{before[-1] if bsb_comes_first or not after else after[0]} {number[0]}"
