"""The latest mule in the demo bank was also paid by some of its own customers, who get alerts once that is found."""

from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal
from random import Random

from casework.demo.accounts import Account
from casework.demo.stories import Mule
from casework.ledger.models import Customer, Event

# What each payer thought they were buying, and under which name it was offered.
_PURCHASES = (
    ("Puppy deposit", "Wattlebrook Kennels", 850),
    ("Concert tickets", "", 420),
    ("Caravan deposit", "Sunny Trails Caravans", 1900),
    ("Bond for the flat", "", 1400),
)


def add_payers(mules: Sequence[Mule], free: Sequence[Account], random: Random) -> Mule:
    """Returns the mule whom they pay. All the mules also sign in from one device: their recruiter's."""
    device = f"android-{random.getrandbits(32):08x}"
    for mule in mules:
        mule.account.note(Event.Kind.LOGIN, mule.at - timedelta(days=2), device_id=device, ip_country="AU")
    account, at = latest = max(mules, key=lambda mule: mule.at)
    people = (each for each in free if each.customer.type != Customer.Type.BUSINESS)
    for turn, (payer, (memo, alias, amount)) in enumerate(zip(people, _PURCHASES, strict=False)):
        when, both = at - timedelta(hours=4 + 2 * turn), {"rail": "internal", "memo": memo}
        name = alias or account.customer.name
        payer.transact(when, Decimal(amount), payee_name=name, payee_account=account.number, **both)
        account.transact(
            when, Decimal(amount), direction="in", payee_name=payer.customer.name, payee_account=payer.number, **both
        )
    return latest
