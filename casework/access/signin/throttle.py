"""Limits on guessing passwords and codes. Attempts are rows, so every web server counts the same ones.

An attempt is counted before it is checked and forgiven if it was right, so guesses made at once gain nothing.
"""

import math
from datetime import datetime, timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.crypto import salted_hmac

from casework.access.models import Attempt, User
from casework.common import bulk, wording
from casework.common.errors import Refused

WINDOW = timedelta(minutes=15)
# One address cannot use up a name's attempts, and so cannot lock its owner out.
_MOST = {("name", "address"): 5, ("name",): 20, ("address",): 100}


class Throttled(Refused):
    status = 429

    def __init__(self, wait: timedelta) -> None:
        self.seconds = math.ceil(wait.total_seconds())
        super().__init__(f"Too many attempts. Try again in {wording.counted(math.ceil(self.seconds / 60), 'minute')}.")


class Guesser:
    """Whoever is trying one name from one address. Both are kept as keyed hashes: a name may be a stray password."""

    def __init__(self, name: str, address: str) -> None:
        self._keys = {"name": _hashed(name.casefold()), "address": _hashed(address)}

    @classmethod
    def of_codes(cls, user: User) -> "Guesser":
        """They have the password already, so another address earns no more attempts."""
        return cls(f"\0{user.pk}", f"\0{user.pk}")

    @transaction.atomic
    def count(self) -> None:
        """Count an attempt, or raise Throttled."""
        bulk.lock_names("sign-in", ["attempts"])
        now = timezone.now()
        Attempt.objects.filter(at__lte=now - WINDOW).delete()
        blocking: list[datetime] = []
        for fields, most in _MOST.items():
            alike = Attempt.objects.filter(**{field: self._keys[field] for field in fields})
            blocking += alike.order_by("-at").values_list("at", flat=True)[most - 1 : most]
        if blocking:
            raise Throttled(max(blocking) + WINDOW - now)
        Attempt.objects.create(at=now, **self._keys)

    def forgive(self) -> None:
        Attempt.objects.filter(**self._keys).delete()


def unlock(user: User) -> None:
    """Forget the attempts on this account, from every address."""
    Attempt.objects.filter(name__in=[_hashed(user.username.casefold()), _hashed(f"\0{user.pk}")]).delete()


def _hashed(text: str) -> str:
    return salted_hmac("casework.attempt", text.encode(errors="replace"), algorithm="sha256").hexdigest()
