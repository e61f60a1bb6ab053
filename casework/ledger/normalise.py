"""One spelling for each name, account, phone, e-mail and web address, so that equal ones compare equal."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import lru_cache

import phonenumbers
from django.conf import settings

_COMPANY_SUFFIX = re.compile(r"(?: (?:pty|proprietary|ltd|limited|p l|llc|inc|incorporated|plc|gmbh|pte))+$")
_ACCOUNT_LABEL = re.compile(r"\b(?:bsb|iban|account|acct|acc|a/c|number|no|payid)(?![a-z])", re.IGNORECASE)
_MASKED = re.compile(r"[*#•]|xx", re.IGNORECASE)
_EMAIL = re.compile(r"[\w.+-]{1,64}@(?:[\w-]{1,63}\.){1,8}\w{2,63}")
_WEBSITE = re.compile(r"(?<![\w@.-])(?:[\w-]{1,63}\.){1,8}[^\W\d_]{2,63}(?![\w@])(?:/[^\s,;)\"'<>]{0,300})?")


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


@lru_cache(maxsize=4096)
def account(text: str) -> str:
    """Letters and digits only. A PayID that is an e-mail address stays one."""
    if "@" in text:
        return email(text)
    return "".join(filter(str.isalnum, _ACCOUNT_LABEL.sub("", _visible(text)))).upper()


@lru_cache(maxsize=4096)
def phone(text: str) -> str:
    """The international form; for what is no phone number, its digits."""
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


def website(text: str) -> str:
    """Host and path. The path stays, so that listing one page of a shared site does not list the whole site."""
    address = re.sub(r"^\w+://", "", text.strip().casefold())
    host, _, page = re.split(r"[\s?#]", address)[0].partition("/")
    host = host.rpartition("@")[2].partition(":")[0].strip(".").removeprefix("www.")
    return f"{host}/{page}".rstrip("/.")


_BY_KIND: dict[str, Callable[[str], str]] = {
    "name": name,
    "account": account,
    "device": device,
    "phone": phone,
    "email": email,
    "website": website,
    "country": lambda text: text.strip().upper(),
}


def list_key(kind: str, text: str) -> str:
    """The key of a block-list entry, or "" where nothing is left to match."""
    value = _BY_KIND[kind](text) if text else ""
    return f"{kind}:{value}" if value else ""


def keys_in_text(text: str) -> Iterator[str]:
    """Keys of the e-mail and web addresses that a memo or description mentions."""
    if "." not in text:
        return
    for address in _EMAIL.findall(text):
        yield list_key("email", address)
    for address in _WEBSITE.findall(text):
        page = website(address)
        labels = page.partition("/")[0].split(".")
        yield f"website:{page}"
        yield from (f"website:{'.'.join(labels[start:])}" for start in range(len(labels) - 1))
