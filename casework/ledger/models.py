"""The bank's records, as it sent them. They point to each other by the bank's ids, so they may come in any order."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.db import models

from casework.common import wording

# Among a record's other fields: the names of those that were sent but could not be read.
UNREADABLE = "unreadable"


def identifier(**options: Any) -> "models.CharField[str, str]":
    """A column for one of the bank's ids. Byte order keeps its index small and quick."""
    return models.CharField(max_length=200, db_collation="C", **options)


def label(length: int = 200, **options: Any) -> "models.CharField[str, str]":
    return models.CharField(max_length=length, blank=True, **options)


def optional_money() -> "models.DecimalField[Decimal | None, Decimal | None]":
    return models.DecimalField(max_digits=24, decimal_places=8, null=True, blank=True)


def in_base_currency(amount: Decimal | None, currency: str, base_amount: Decimal | None) -> Decimal | None:
    """None for a foreign amount that the bank did not convert."""
    if currency in ("", settings.BASE_CURRENCY) and amount is not None:
        return amount
    return base_amount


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

    class Meta:
        indexes = [
            models.Index(fields=["customer_id", "occurred_at"], name="transaction_history"),
            # For counting an account's payers.
            models.Index(fields=["payee_account_key"], condition=~models.Q(payee_account_key=""), name="paid_account"),
        ]

    def __str__(self) -> str:
        return self.transaction_id

    @property
    def value(self) -> Decimal | None:
        """The amount in the base currency, where that is known."""
        return in_base_currency(self.amount, self.currency, self.base_amount)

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

    class Meta:
        indexes = [models.Index(fields=["customer_id", "occurred_at"], name="event_history")]

    def __str__(self) -> str:
        return self.event_id or self.key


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


class ListEntry(models.Model):
    """One entry of a block list."""

    class Kind(models.TextChoices):
        NAME = "name"
        ACCOUNT = "account"
        DEVICE = "device"
        PHONE = "phone"
        EMAIL = "email", "E-mail"
        WEBSITE = "website"
        COUNTRY = "country"

    kind = models.CharField(max_length=10, choices=Kind.choices)
    value = models.CharField(max_length=500)
    source = label()
    expires_at = models.DateTimeField(null=True, blank=True)
    extra = models.JSONField(default=dict, blank=True)
    # The kind and the normalised value, such as "phone:+61491570156".
    key = models.TextField(db_collation="C", editable=False)

    class Meta:
        verbose_name = "block list entry"
        verbose_name_plural = "block list"
        constraints = [models.UniqueConstraint(fields=["key", "source"], name="list_entry_once_per_source")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.value}"
