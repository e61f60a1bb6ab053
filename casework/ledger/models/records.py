"""The bank's records, as it sent them. They point to each other by the bank's ids, so they may come in any order."""

from datetime import datetime
from decimal import Decimal

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Left

from casework.common import wording
from casework.ledger import normalise
from casework.ledger.models.columns import identifier, label, matching_key, optional_money

# Among a record's other fields: the names of those that were sent but could not be read.
UNREADABLE = "unreadable"
EVERYDAY_EVENTS = ("login", "balance_enquiry")
# How much of each column the index of dealings has, since an entry must fit a third of a page. The customer's id is
# whole. It is an expression only so that the planner cannot take the index of their whole history instead.
_DEALINGS = {"customer_id": 200, "to_key": 40, "from_key": 40, "payee_id": 40, "payee_name_key": 40}


def dealings(customer: str, column: str, value: str) -> str:
    """SQL for a customer's transactions in which a key has a value, which does not read their others."""
    alike = " AND ".join(
        f"left({name}, {_DEALINGS[name]}) = left({sql}, {_DEALINGS[name]})"
        for name, sql in (("customer_id", customer), (column, value))
    )
    return f"SELECT * FROM (SELECT * FROM ledger_transaction WHERE {alike} OFFSET 0) t WHERE t.{column} = {value}"


def in_base_currency(amount: Decimal | None, currency: str, base_amount: Decimal | None) -> Decimal | None:
    """None for a foreign amount that the bank did not convert."""
    if currency in ("", settings.BASE_CURRENCY) and amount is not None:
        return amount
    return base_amount


# The same in SQL, of a transaction `t`.
VALUE = "CASE WHEN t.currency IN ('', %(currency)s) THEN t.amount ELSE t.base_amount END"


class PhoneStem(models.Func):
    """What near-identical numbers have in common: all but the last four digits."""

    template = "left(%(expressions)s, -4)"


class Customer(models.Model):
    class Type(models.TextChoices):
        PERSON = "person"
        BUSINESS = "business"

    customer_id = identifier(unique=True)
    name = label(300)
    date_of_birth = models.DateField(null=True, blank=True)
    address = label(500)
    phone = label(50)
    email = label(320)
    segment = label()
    type = label(20, choices=Type.choices)
    region = label()
    vulnerable = models.BooleanField(null=True, blank=True)
    extra = models.JSONField(default=dict, blank=True)
    # Each number that an update replaced, after the time of that update.
    earlier_phones = models.JSONField(default=list, editable=False)

    def __str__(self) -> str:
        return self.name or self.customer_id

    @property
    def replaced_phones(self) -> list[tuple[datetime, str]]:
        return [(datetime.fromisoformat(at), number) for at, number in self.earlier_phones]


class Transaction(models.Model):
    class Direction(models.TextChoices):
        OUT = "out"
        IN = "in"

    class Status(models.TextChoices):
        COMPLETED = "completed"
        PENDING = "pending"
        FAILED = "failed"

    class PayeeType(models.TextChoices):
        PERSON = "person"
        BUSINESS = "business"
        BILLER = "biller"
        INVESTMENT = "investment"
        CRYPTO = "crypto"
        VIRTUAL_GOODS = "virtual_goods", "Virtual goods"
        GAMBLING = "gambling"

    transaction_id = identifier(unique=True)
    customer_id = identifier()
    occurred_at = models.DateTimeField()
    amount = models.DecimalField(max_digits=24, decimal_places=8)
    currency = label(10)
    base_amount = optional_money()
    direction = models.CharField(max_length=3, choices=Direction.choices, default="out")
    status = models.CharField(max_length=10, choices=Status.choices, default="completed")
    failure_reason = label(500)
    account = label()
    rail = label(50)
    channel = label(100)
    category = label()
    platform = label()
    memo = models.TextField(blank=True)
    balance_before = optional_money()
    limit = optional_money()
    # For money coming in, the payee fields describe the sender.
    payee_id = label()
    payee_name = label(300)
    payee_account = label()
    payee_bank = label()
    payee_country = label(2)
    payee_type = label(20, choices=PayeeType.choices)
    payee_licensed = models.BooleanField(null=True, blank=True)
    cold_contact = models.BooleanField(null=True, blank=True)
    device_id = label()
    biometrics_verified = models.BooleanField(null=True, blank=True)
    ip = label(50)
    ip_country = label(2)
    ip_region = label()
    phone = label(50)
    phone_region = label()
    card_bin = label(20)
    uetr = label(50)
    end_to_end_id = label()
    extra = models.JSONField(default=dict, blank=True)
    # Normalised for matching, when the record is stored.
    payee_account_key = models.TextField(blank=True, editable=False)
    payee_name_key = models.TextField(blank=True, editable=False)
    phone_key = matching_key()
    # The accounts that the money left and reached. One of them is the customer's.
    from_key = matching_key()
    to_key = matching_key()
    # It was put to the monitoring rules. Otherwise it is history, and raises nothing.
    monitored = models.BooleanField(default=False, editable=False)
    # It is known only from a request for an assessment, so the bank's own record may still correct it.
    provisional = models.BooleanField(default=False, db_default=False, editable=False)

    class Meta:
        indexes = [
            models.Index(fields=["customer_id", "occurred_at"], name="transaction_history"),
            models.Index(*(Left(name, length) for name, length in _DEALINGS.items()), name="transaction_dealings"),
            models.Index(fields=["from_key", "occurred_at"], name="money_from"),
            models.Index(fields=["to_key", "occurred_at"], name="money_to"),
            # So that a few payments are found among a large merchant's many.
            models.Index(fields=["to_key", "card_bin", "occurred_at"], condition=~Q(card_bin=""), name="money_by_bin"),
            models.Index(
                F("to_key"), PhoneStem("phone_key"), F("occurred_at"), condition=~Q(phone_key=""), name="money_by_phone"
            ),
        ]

    def __str__(self) -> str:
        return self.transaction_id

    @property
    def value(self) -> Decimal | None:
        """The amount in the base currency, where that is known."""
        return in_base_currency(self.amount, self.currency, self.base_amount)

    @property
    def account_key(self) -> str:
        """The customer's end."""
        return self.from_key if self.direction == Transaction.Direction.OUT else self.to_key

    @property
    def party_key(self) -> str:
        """The other end."""
        return self.to_key if self.direction == Transaction.Direction.OUT else self.from_key

    def set_keys(self) -> None:
        self.payee_account_key = normalise.account(self.payee_account)
        self.payee_name_key = normalise.name(self.payee_name)
        self.phone_key = normalise.phone_key(self.phone)
        own = normalise.party(self.account, self.customer_id) or self.customer_id
        other = normalise.party(self.payee_account, self.payee_id, self.payee_name)
        self.from_key, self.to_key = (own, other) if self.direction == Transaction.Direction.OUT else (other, own)

    @property
    def rail_name(self) -> str:
        return self.rail.upper() if self.rail in ("npp", "p2p", "swift", "bpay") else wording.words(self.rail)

    @property
    def payee(self) -> str:
        return self.payee_name or self.payee_account or self.payee_id


class Event(models.Model):
    class Kind(models.TextChoices):
        LOGIN = "login"
        PASSWORD_CHANGE = "password_change", "Password changed"
        PHONE_CHANGE = "phone_change", "Phone number changed"
        LIMIT_INCREASE = "limit_increase", "Limit increased"
        DEVICE_VERIFIED = "device_verified", "Device verified"
        PAYEE_ADDED = "payee_added", "Payee added"
        PAYEE_TRUSTED = "payee_trusted", "Payee marked as trusted"
        PAYEE_UNTRUSTED = "payee_untrusted", "Payee no longer trusted"
        PAYEE_DETAILS_CHANGED = "payee_details_changed", "Payee's details changed"
        PAYEE_CHANGE_VERIFIED = "payee_change_verified", "Change of payee's details verified"
        CARD_OPENED = "card_opened", "Card opened"
        CARD_BOUND = "card_bound", "Card bound"
        ONLINE_BANKING_OPENED = "online_banking_opened", "Online banking opened"
        QUICKPAY_ENROLLED = "quickpay_enrolled", "Enrolled in quick payments"
        BALANCE_ENQUIRY = "balance_enquiry", "Balance enquiry"
        REMOTE_ACCESS = "remote_access", "Remote access detected"

    # The bank's id, or a digest of the content where it gave none.
    key = models.TextField(unique=True, db_collation="C", editable=False)
    event_id = label()
    customer_id = identifier()
    kind = models.CharField(max_length=50, choices=Kind.choices)
    occurred_at = models.DateTimeField()
    device_id = label()
    phone = label(50)
    ip_country = label(2)
    payee_id = label()
    payee_account = label()
    staff_id = label()
    extra = models.JSONField(default=dict, blank=True)
    phone_key = matching_key()
    monitored = models.BooleanField(default=False, editable=False)
    # Where a person began or ended the trust in a payee, in Casework.
    recorded_by = label(150, default="", db_default="", editable=False)
    reason = models.TextField(default="", db_default="", editable=False)
    expires_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        indexes = [
            models.Index(fields=["customer_id", "occurred_at"], name="event_history"),
            # The rare kinds, which count for longer.
            models.Index(fields=["customer_id"], condition=~Q(kind__in=EVERYDAY_EVENTS), name="event_changes"),
            models.Index(fields=["staff_id", "occurred_at"], condition=~Q(staff_id=""), name="event_by_staff"),
            models.Index(fields=["id"], condition=Q(kind="payee_trusted"), name="event_trusts"),
        ]

    def __str__(self) -> str:
        return self.event_id or self.key


class Sighting(models.Model):
    """The first time that a customer was seen with something. It follows from the other records."""

    class Kind(models.TextChoices):
        PHONE = "phone"
        DEVICE = "device"
        ACCOUNT = "account"
        PLATFORM = "platform"
        CATEGORY = "category"

    customer_id = identifier()
    kind = models.CharField(max_length=10, choices=Kind.choices, db_collation="C")
    key = matching_key()
    first_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["customer_id", "kind", "key"], name="sighted_once")]
        indexes = [
            models.Index(fields=["key"], condition=Q(kind__in=("phone", "device", "account")), name="sighted_with")
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.key}"


class PastCall(models.Model):
    """An earlier contact with the customer, made outside Casework."""

    key = models.TextField(unique=True, db_collation="C", editable=False)
    call_id = label()
    customer_id = identifier(db_index=True)
    occurred_at = models.DateTimeField()
    alert_id = label()
    direction = label(50)
    outcome = label()
    memo = models.TextField(blank=True)
    extra = models.JSONField(default=dict, blank=True)

    def __str__(self) -> str:
        return self.call_id or self.key
