from contextlib import nullcontext

import pytest
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from casework.config import schema
from casework.embedded.home import StartupError


@pytest.mark.django_db
def test_an_earlier_release_does_not_start_on_an_upgraded_database(monkeypatch):
    # The lock would close the test's connection.
    monkeypatch.setattr(schema, "locked", nullcontext)
    MigrationRecorder(connection).record_applied("cases", "9999_later")

    with pytest.raises(StartupError, match=r"A later release .* lacks the migration cases\.9999_later"):
        schema.bring_up_to_date()
