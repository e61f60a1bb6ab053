"""The bank's name, place and currency. A mistake stops the start: later it would fail a deadline or misjudge a sum."""

import os
import re
from zoneinfo import ZoneInfo

from casework.embedded.home import StartupError

__all__ = ["BANK_NAME", "BASE_CURRENCY", "CURRENCY_SYMBOL", "HOME_COUNTRY", "HOME_STATE", "TIME_ZONE"]


def _given(name: str, default: str) -> str:
    return os.environ.get(name, "").strip() or default


def _code(name: str, default: str) -> str:
    code = _given(name, default).upper()
    if not re.fullmatch(f"[A-Z]{{{len(default)}}}", code):
        raise StartupError(f"{name} must be an ISO code of {len(default)} letters, such as {default}.")
    return code


def _zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        raise StartupError("CASEWORK_TIME_ZONE must name a time zone, such as Australia/Sydney.") from None


def _check_holidays(country: str, state: str) -> None:
    import holidays

    try:
        holidays.country_holidays(country, subdiv=state or None)
    except NotImplementedError:
        raise StartupError(
            f"No public holidays are known for {f'{country} {state}'.strip()}. "
            "CASEWORK_COUNTRY and CASEWORK_STATE take ISO 3166 codes, such as AU and NSW."
        ) from None


BANK_NAME = _given("CASEWORK_BANK_NAME", "the bank")
TIME_ZONE = _zone(_given("CASEWORK_TIME_ZONE", "Australia/Sydney"))
HOME_COUNTRY = _code("CASEWORK_COUNTRY", "AU")
# Whose public holidays are not business days.
HOME_STATE = _given("CASEWORK_STATE", "NSW" if HOME_COUNTRY == "AU" else "").upper()
BASE_CURRENCY = _code("CASEWORK_CURRENCY", "AUD")
CURRENCY_SYMBOL = os.environ.get("CASEWORK_CURRENCY_SYMBOL") or "$"

# The library is slow to import, and the default needs no check.
if (HOME_COUNTRY, HOME_STATE) != ("AU", "NSW"):
    _check_holidays(HOME_COUNTRY, HOME_STATE)
