"""One spelling for each name, account, phone, e-mail and web address, so that equal ones compare equal."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache

import phonenumbers
from django.conf import settings

from casework.ledger import hosts

_COMPANY_SUFFIX = re.compile(r"(?: (?:pty|proprietary|ltd|limited|p l|llc|inc|incorporated|plc|gmbh|pte))+$")
_ANY_COMPANY_FORM = re.compile(
    r"(?: (?:pty|proprietary|ltd|limited|ptyltd|p l|pl|llc|inc|incorporated|plc|gmbh|pte|corp|corporation|llp|lp|ag"
    r"|bv|nv|srl|sarl|sdn bhd|pvt|(?<!and )co|(?<!and )company))+$"
)
_AUSTRALIAN_FORM = re.compile(r"(?: (?:pty|proprietary|ltd|limited|ptyltd|p l|pl))+$")
_DEFANGED = re.compile(r" ?[\[({](\.|dot|@|at|:|://)[\])}] ?", re.IGNORECASE)
# On a shared site, these say whose page it is, as in profile.php?id=7.
_PAGE_ID = re.compile(r"[?&]((?:id|v|phone)=[^&#]+)")
_ACCOUNT_LABEL = re.compile(r"\b(?:bsb|iban|account|acct|acc|a/c|number|no|payid)(?![a-z])", re.IGNORECASE)
_MASKED = re.compile(r"[*#•]|xx", re.IGNORECASE)
_EMAIL = re.compile(r"[\w.+-]{1,64}@(?:[\w-]{1,63}\.){1,8}\w{2,63}")
_WEBSITE = re.compile(
    r"(?<![\w@.-])(?:[\w-]{1,63}\.){1,8}(?:xn--[\w-]{2,59}|[^\W\d_]{2,63})(?![\w@])"
    r"(?::\d{2,5})?(?:/[^\s,;)\"'<>]{0,300})?"
)


def _visible(text: str) -> str:
    if text.isascii():
        return text
    return "".join(
        sign for sign in unicodedata.normalize("NFKD", text) if unicodedata.category(sign) not in ("Mn", "Cf")
    )


@lru_cache(maxsize=4096)
def person(text: str) -> str:
    """Lower case, without accents or punctuation."""
    letters = re.sub(r"['’.]", "", _visible(text).casefold().replace("&", " and "))
    return " ".join(re.findall(r"[^\W_]+", letters))


def name(text: str) -> str:
    return _COMPANY_SUFFIX.sub("", person(text))


def company(text: str) -> str:
    """For block lists: without "The" and any legal form."""
    return _ANY_COMPANY_FORM.sub("", person(text)).removeprefix("the ")


def licensee(text: str) -> str:
    """Without an Australian legal form. A foreign one stays: Sample LLC does not hold Sample Pty Ltd's licence."""
    return _AUSTRALIAN_FORM.sub("", person(text)).removeprefix("the ")


@lru_cache(maxsize=4096)
def account(text: str) -> str:
    """Letters and digits only. A PayID that is an e-mail address stays one."""
    if "@" in text:
        return email(text)
    return "".join(filter(str.isalnum, _ACCOUNT_LABEL.sub("", _visible(text)))).upper()


@lru_cache(maxsize=4096)
def phone(text: str) -> str:
    """The international form; for what is no phone number, its digits."""
    if not text:
        return ""
    try:
        return phonenumbers.format_number(
            phonenumbers.parse(text, settings.HOME_COUNTRY), phonenumbers.PhoneNumberFormat.E164
        )
    except phonenumbers.NumberParseException:
        return "".join(filter(str.isdigit, text))


def phone_key(text: str) -> str:
    """For telling who shares a number. A masked one, such as 04** *** 156, could be anyone's."""
    return phone(text) if text and not _MASKED.search(text) else ""


def device(text: str) -> str:
    return text.strip().casefold()


def word(text: str) -> str:
    """A channel, category or region, so that "Mobile App" and "mobile-app" are one."""
    return text.lower().replace(" ", "_").replace("-", "_")


def party(account_number: str, party_id: str, party_name: str = "") -> str:
    """One end of a transfer, spelled the same whichever customer's record tells of it. "" if nothing is known."""
    key = account(account_number) or account(party_id)
    if not key and (named := name(party_name)):
        key = f"name:{named}"
    return key[:200]


def email(text: str) -> str:
    return _visible(text).strip().casefold().removeprefix("mailto:")


def refanged(text: str) -> str:
    """With example[.]com and desk[at]example.com as they were before a report made them safe to click."""
    return _DEFANGED.sub(lambda found: {"dot": ".", "at": "@"}.get(found[1].lower(), found[1]), text)


def _ascii_host(host: str) -> str:
    """An international name in its xn-- form. Accents stay apart, since they make another domain."""
    with suppress(UnicodeError):
        return host if host.isascii() else host.encode("idna").decode()
    return host


def website(text: str) -> str:
    """Host and path. The path stays, so that listing one page of a shared site does not list the whole site."""
    address = re.split(r"\s", re.sub(r"^(?:\w+:)?//", "", refanged(text).strip().casefold()))[0]
    host, _, page = re.split(r"[?#]", address)[0].partition("/")
    host = _ascii_host(host.rpartition("@")[2].partition(":")[0].strip("."))
    host = re.sub(r"^(?:www\d?|\*)\.(?=.+\.)", "", host)
    page_id = None
    if hosts.is_shared(host):
        host, page_id = re.sub(r"^(?:m|mobile|web|au)\.(?=.+\.)", "", host), _PAGE_ID.search(address)
    return f"{host}/{page}".rstrip("/.") + (f"?{page_id[1].rstrip('.')}" if page_id else "")


def _listed_website(text: str) -> str:
    page = website(text)
    return "" if hosts.is_shared(page) and "/" not in page else page


def _listed_email(text: str) -> str:
    mailbox, at, host = refanged(text).strip().rpartition("@")
    return email(mailbox + at + _ascii_host(host.casefold()))


def _listed_phone(text: str) -> str:
    # 00 is how most of the world dials abroad, and 0011 how Australia does.
    return phone(re.sub(r"^\s*00(?!11)", "+", text))


_BY_KIND: dict[str, Callable[[str], str]] = {
    "name": company,
    "account": account,
    "device": device,
    "phone": _listed_phone,
    "email": _listed_email,
    "website": _listed_website,
    "country": lambda text: text.strip().upper(),
}


def list_key(kind: str, text: str) -> str:
    """The key of a block-list entry, or "" where nothing is left to match."""
    value = _BY_KIND[kind](text) if text else ""
    return f"{kind}:{value}" if value else ""


def emails_in(text: str) -> list[str]:
    return _EMAIL.findall(refanged(text))


def websites_in(text: str) -> list[str]:
    return _WEBSITE.findall(refanged(text))


def keys_in_text(text: str) -> Iterator[str]:
    """Keys of the e-mail and web addresses that a memo or description mentions, and of the sites that those are in."""
    if "." not in text and "dot" not in text.lower():
        return
    for address in emails_in(text):
        yield list_key("email", address)
    for address in websites_in(text):
        page = website(address)
        host, *folders = page.partition("?")[0].split("/")
        yield f"website:{page}"
        yield from (f"website:{host}/{'/'.join(folders[:depth])}" for depth in range(1, min(len(folders), 4) + 1))
        yield from (f"website:{domain}" for domain in hosts.parents(host))
