"""Nobody picks up the phone in the demo, so the page says what the invented customer would answer."""

from django.conf import settings

from casework.access.models import User
from casework.cases.models import Case
from casework.ledger.models import Customer

LOGINS_FILE = "demo-logins.json"


def in_demo(username: str) -> bool:
    """Whether this is one of the demo's own accounts, in an installation that has the demo."""
    return username.startswith("demo-") and (settings.HOME / "keys" / LOGINS_FILE).exists()


def what_the_customer_says(case: Case, user: User) -> Customer | None:
    customer = case.customer if in_demo(user.username) and case.awaits_identity else None
    return customer if customer and customer.date_of_birth and customer.email.endswith("example.com") else None
