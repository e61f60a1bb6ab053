"""The kinds of column that the bank's records share."""

from decimal import Decimal
from typing import Any

from django.db import models


def identifier(**options: Any) -> "models.CharField[str, str]":
    """A column for one of the bank's ids. Byte order keeps its index small and quick."""
    return models.CharField(max_length=200, db_collation="C", **options)


def label(length: int = 200, **options: Any) -> "models.CharField[str, str]":
    return models.CharField(max_length=length, blank=True, **options)


def matching_key() -> "models.TextField[str, str]":
    """A normalised value, worked out when the record is stored."""
    return models.TextField(blank=True, editable=False, db_collation="C")


def optional_money() -> "models.DecimalField[Decimal | None, Decimal | None]":
    return models.DecimalField(max_digits=24, decimal_places=8, null=True, blank=True)
