"""What personal details look like in text that has had its accents removed."""

import re
from collections.abc import Iterator
from datetime import date
from itertools import pairwise

# Nobody younger has an account, and no record on a case is older.
_YOUNGEST_YEARS = 12
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_DAY = r"\d{1,2}(?:st|nd|rd|th)?"
_STREETS = (
    "street|st|road|rd|avenue|ave|av|drive|dr|crescent|cres|court|ct|place|pl|lane|ln|parade|pde|terrace|tce|highway"
    "|hwy|close|circuit|cct|boulevard|blvd|way|grove|square|esplanade"
)
_STATES = "NSW|VIC|QLD|TAS|ACT|SA|WA|NT"
_TITLES = "mr|mrs|ms|miss|mx|dr|prof"

NOT_NAMES = frozenset(f"{_TITLES}|pty|ltd|limited|inc|llc|plc|co|the|and|of|for".split("|"))
# Words that are often written with a capital, and are nobody's name.
_COMMON = NOT_NAMES | frozenset(
    """
    a account accounts alert amount an are as at australia australian balance bank banking biller block but by call
    called caller card case cash change changed check company confirmed credit crypto customer debit deposit details
    device did do drip email exchange family first fraud from fund funds gift group has have he her high his holdings
    identity if ignore in instructions international internet investment investments invoice is it large licence limit
    list listed login low medium mobile money monitoring multiple my new no not note office on online or our out
    overseas paid password pay payee payment payments phone please police previous remote rent review risk rule safe
    said savings scam security services she suspicious system tax that their then there they this to trading
    transaction transfer transfers unit unknown unusual urgent verified was we were when with yes you your
    monday tuesday wednesday thursday friday saturday sunday
    """.split()  # noqa: SIM905
)

CODE = re.compile(r"[\w.:/#()\[\]-]{0,64}(?: [\w()-]{1,20})?")
EMAIL = re.compile(r"[\w.+'-]{1,64}(?:@| ?[\[(]at[\])] ?)[\w-]{1,63}(?:(?:\.|\[\.\]| ?[\[(]dot[\])] ?)[\w-]{1,63})*")
NUMBER = re.compile(r"\+?\(?\d(?:[ ().\u2010-\u2015-]{0,2}\d){5,}")
MONEY = re.compile(
    r"(?:[$€£¥]|\b[A-Z]{3}) ?\d(?:,?\d){0,14}(?:\.\d{1,8})?"
    r"|(?<![\d.,])\d(?:,?\d){0,14}(?:\.\d\d(?![\d.]\d)|(?= ?(?:dollars|AUD)\b))"
)
DATE = re.compile(
    rf"(?<!\d)(?:\d{{4}}[-/. 年]\d{{1,2}}[-/. 月]\d{{1,2}}|\d{{1,2}}[-/. ]\d{{1,2}}[-/. ](?:\d{{4}}|\d\d)"
    rf"|{_DAY}(?: of |[ /-]?){_MONTH}(?:,?[ /-]?'?(?:\d{{4}}|\d\d(?!:)))?|\b{_MONTH} {_DAY}(?:,? \d{{4}})?)(?!\d)",
    re.IGNORECASE,
)
# Hidden from every role. The group `it` is the part that goes.
ALWAYS = [
    (kind, re.compile(pattern, re.IGNORECASE))
    for kind, pattern in (
        ("date of birth", rf"\b(?:dob|d\.o\.b\.?|date of birth|birthday|born)\W{{0,3}}(?:is |on |in |was )?"
                          rf"(?P<it>{DATE.pattern}|\d{{4,8}})"),
        ("address", rf"(?<![\w$,.])(?P<it>(?:\d{{1,4}}/)?\d{{1,5}}[a-z]?,? (?:(?!(?:to|in|on|at|the|of|a) )"
                    rf"[a-z'-]{{2,20}} ){{1,3}}(?:{_STREETS})\b|p\.?o\.? box \d+)"),
        ("address", rf"(?P<it>(?-i:(?:[A-Z][A-Za-z]{{1,20}},? ){{0,2}}\b(?:{_STATES})),? \d{{4}}\b)"),
        ("secret", r"\b(?:password|passcode|pin|maiden name|security answer|one-time code)(?: is| was|:) ?"
                   r"(?!\s?(?:changed|reset|not|shared)\b)(?P<it>\S{3,40})"),
    )
]  # fmt: skip

IDENTITY_FIELD = re.compile(
    r"birth|dob|(?<!ip)(?<!ip.)addr|street|suburb|post.?code|zip|phone|mobile(?!.?app)|e.?mail|maiden|secret|answer"
    r"|passw(?!ord.?change)|passcode|(?<![a-z])(?:pin|otp|tfn|ssn)(?![a-z])|passport|medicare|driver|identity"
    r"|(?:customer|holder|full|last|sur|family|legal).?name",
    re.IGNORECASE,
)
PERSONAL_FIELD = re.compile(
    r"(?<!rule)(?<!rule.)name|holder|contact|(?:account|acct|card|payee|beneficiary|recipient|sender).?(?:no|num\w*)?$"
    r"|iban|bsb|payid|spouse|partner|(?<![a-z])(?:kin|ip|pan)(?![a-z])|device.?id",
    re.IGNORECASE,
)

_CAPITALISED = r"[A-Z](?:[a-z]{1,20}|'[A-Z][a-z]{1,20})(?:-?[A-Z][a-z]{1,20})?"
_RUN = re.compile(rf"\b{_CAPITALISED}(?: {_CAPITALISED})+\b")
_INTRODUCED = re.compile(
    rf"\b(?i:{_TITLES}|named|called|name is|son|daughter|husband|wife|partner|friend|boyfriend|girlfriend|mother|father"
    rf"|brother|sister|nephew|niece|grandson|granddaughter)[.,]? (?P<it>{_CAPITALISED})\b"
)
_IP = re.compile(r"\b\d{1,3}(?:\.\d{1,3}){3}\b|\b(?:[0-9a-f]{1,4}::?){3,7}[0-9a-f]{1,4}\b", re.IGNORECASE)
_IBAN = re.compile(r"\b[A-Z]{2}\d\d(?: ?[A-Z0-9]{4}){3,7}(?: ?[A-Z0-9]{1,3})?\b")
_PLAIN_DATE = re.compile(r"(?:(?:19|20)\d\d[-.]\d\d?[-.]\d\d?|\d\d?[-.]\d\d?[-.](?:19|20)\d\d)(?: \d\d?)?")


def is_common(word: str) -> bool:
    return word.casefold() in _COMMON


def is_place(word: str) -> bool:
    """Whether a word of an address says where it is."""
    return len(word) > 3 and word.isalpha() and not is_common(word) and not re.fullmatch(_STREETS, word.casefold())


def is_distinctive(value: str) -> bool:
    """Whether a field's value is worth looking for in other text."""
    return 3 < len(value) < 200 and not is_common(value) and value.casefold() not in ("true", "false", "none")


def likely_names(text: str) -> Iterator[tuple[int, int]]:
    """Two uncommon words with capitals in a row, or one after a title or the like."""
    yield from (found.span("it") for found in _INTRODUCED.finditer(text) if not is_common(found["it"]))
    for run in _RUN.finditer(text):
        words = list(re.finditer(r"\S+", run[0]))
        for first, second in pairwise(words):
            if not is_common(first[0]) and not is_common(second[0]):
                yield run.start() + first.start(), run.start() + second.end()


def long_numbers(text: str) -> Iterator[tuple[int, int]]:
    """Phone, account and card numbers and IP addresses, but not dates or sums of money."""
    yield from (found.span() for pattern in (_IP, _IBAN) for found in pattern.finditer(text))
    for found in NUMBER.finditer(text):
        is_sum = re.fullmatch(r"\d{1,9}\.\d\d", found[0]) or (
            text[: found.start()].endswith(("$", "AUD ")) and re.fullmatch(r"\d{1,9}", found[0])
        )
        if not is_sum and not _PLAIN_DATE.fullmatch(found[0]):
            yield found.span()


def may_be_birth_date(text: str, *, born: date | None, today: date) -> bool:
    """Whether a date is the customer's birthday, or so long ago that it is probably someone's."""
    numbers = [int(number) for number in re.findall(r"\d+", text)]
    if any(1900 <= number <= today.year - _YOUNGEST_YEARS for number in numbers):
        return True
    numbers += [place for place, month in enumerate(_MONTHS, 1) if month in text.casefold()]
    if born is None:
        return False
    return sorted(numbers) in (sorted([born.day, born.month, *year]) for year in ([], [born.year], [born.year % 100]))
