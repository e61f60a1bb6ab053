"""Real errors from PostgreSQL, on demand."""

import pytest
from django.db import OperationalError, connection, transaction

DEADLOCK, LOST, DISK_FULL, OVERFLOW = "40P01", "08006", "53100", "54001"


def database_fails(sqlstate):
    with connection.cursor() as cursor:
        cursor.execute(f"DO $$ BEGIN RAISE SQLSTATE '{sqlstate}'; END $$")


def meeting_a_deadlock(monkeypatch, module, name, work):
    """Run `work`, within which that function fails, and see that the failure reaches the worker."""
    with monkeypatch.context() as patch, pytest.raises(OperationalError):
        patch.setattr(module, name, transaction.atomic(lambda *arguments, **options: database_fails(DEADLOCK)))
        work()
