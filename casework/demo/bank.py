"""Opening the demo bank."""

import sys
from collections import defaultdict

from django.db import transaction
from django.utils import timezone

from casework.access.models import User
from casework.audit import queries as trails
from casework.audit import services as audit
from casework.cases.models import Alert
from casework.common import bulk
from casework.demo.logins import Login, working_logins
from casework.demo.stories import Staff
from casework.embedded.home import StartupError
from casework.ledger.models import Customer, Event, ListEntry, PastCall, Transaction
from casework.processes.models import Version

__all__ = ["Login", "open_demo_bank"]

_CHAIN = "demo"


@transaction.atomic
def open_demo_bank() -> list[Login]:
    """Load the invented bank, all of it or nothing, unless it is there already. Return logins that work.

    Raises StartupError if the database is in real use.
    """
    bulk.lock_names("demo", [""])
    if not trails.trail(_CHAIN).exists():
        _check_unused()
        # Here, so that only a process that loads the demo has the means to set its clock back.
        from django.test import override_settings

        from casework.demo.history import live_through

        print("Loading the demo bank. This happens once.", file=sys.stderr)
        # The past cannot wait for a model: every run that it asked for would fail as too late.
        with override_settings(MODEL_NAME=""):
            live_through(timezone.now(), _hire)
        audit.record(_CHAIN, "demo.loaded", actor=None)
    return working_logins()


def _check_unused() -> None:
    records = (Alert, Customer, Transaction, Event, PastCall, ListEntry)
    if any(model._default_manager.exists() for model in records):
        found = "already holds records"
    elif Version.objects.exclude(published_by=None).exists():
        found = "has diagrams or tables of its own"
    else:
        return
    raise StartupError(
        f"This database {found}, so the invented demo bank was not loaded into it. Leave out --demo, or give the demo "
        "a place of its own: set CASEWORK_HOME to a new folder, with DATABASE_URL unset."
    )


def _hire() -> Staff:
    staff = defaultdict(list)
    for login in working_logins():
        staff[login.role].append(User.objects.get(username=login.username))
    return staff
