"""Countries and currencies, as ISO codes."""

from functools import cache
from typing import Any

import pycountry

from casework.intake.problems import UnusableValueError
from casework.intake.values.text import key, plain, read_text

_EVERYDAY_COUNTRIES = {
    "GB": "UK GreatBritain Britain England Scotland Wales NorthernIreland",
    "US": "America",
    "AE": "UAE",
    "RU": "Russia",
    "TR": "Turkey Turkiye",
    "NL": "Holland TheNetherlands",
    "CN": "PRC MainlandChina",
    "HK": "HongKongSAR",
    "MO": "Macau",
    "MM": "Burma",
    "CI": "IvoryCoast CotedIvoire",
    "CD": "DRC DRCongo DemocraticRepublicOfTheCongo",
    "BN": "Brunei",
    "PS": "Palestine",
    "TL": "EastTimor",
    "CV": "CapeVerde",
    "XK": "XK Kosovo",
}
_CURRENCY_SIGNS = {
    "A$": "AUD", "AU$": "AUD", "$A": "AUD", "US$": "USD", "$US": "USD", "NZ$": "NZD", "C$": "CAD", "CA$": "CAD",
    "S$": "SGD", "HK$": "HKD", "R$": "BRL", "€": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "₱": "PHP", "฿": "THB",
    "₫": "VND", "RMB": "CNY", "元": "CNY", "CN¥": "CNY", "JP¥": "JPY", "円": "JPY", "EURO": "EUR", "EUROS": "EUR",
}  # fmt: skip
# ISO 4217's code for "no currency". It is not the base currency, so such money is never taken at face value.
UNKNOWN_CURRENCY = "XXX"


@cache
def _countries() -> dict[str, str]:
    spellings = ("alpha_2", "alpha_3", "numeric", "name", "official_name", "common_name")
    return {
        key(getattr(country, spelling)): country.alpha_2
        for country in pycountry.countries
        for spelling in spellings
        if hasattr(country, spelling)
    } | {key(name): code for code, names in _EVERYDAY_COUNTRIES.items() for name in names.split()}


@cache
def _currencies() -> dict[str, str]:
    return {currency.alpha_3: currency.alpha_3 for currency in pycountry.currencies} | _CURRENCY_SIGNS


@cache
def _currency_names() -> dict[str, str]:
    return {
        key(spelling): currency.alpha_3
        for currency in pycountry.currencies
        for spelling in (currency.name, f"{currency.name}s", currency.numeric)
    }


def _lookup_key(text: str) -> str:
    # Spreadsheets drop the leading zeros of numeric codes.
    return text.zfill(3) if text.isdigit() else key(text[:100])


def read_country(value: Any) -> str:
    """Read a country's name or code as ISO 3166 alpha-2."""
    text = read_text(value)
    # Without its slash, N/A would be Namibia.
    code = None if "/" in text else _countries().get(_lookup_key(text))
    if code is None:
        raise UnusableValueError("is no country's name or ISO code")
    return code


def currency_of(sign: str) -> str | None:
    """The currency that a code or sign beside a number names: "" for a bare dollar sign, None if it is none."""
    sign = sign.upper().replace(" ", "")
    if sign in ("$", "DOLLARS"):
        return ""
    if sign == "¥":
        return UNKNOWN_CURRENCY
    return _currencies().get(sign) or _currencies().get(sign.strip("$€£¥"))


def read_currency(value: Any) -> str:
    """Read a currency's code, sign or name as an upper-case code."""
    text = plain(read_text(value)).rstrip(".")
    code = currency_of(text)
    if code is None:
        code = _currency_names().get(_lookup_key(text))
    if code is None and len(text) == 3 and text.isascii() and text.isalpha():
        code = text.upper()  # Money that ISO 4217 does not list, such as BTC and CNH.
    if code is None:
        raise UnusableValueError("is no currency: write a code such as AUD")
    return code
