import json

import pytest
from django import forms

from casework.processes.forms import MomentField
from tests import bank
from tests.recalls import stories

IMPOSSIBLE = "2026-06-10T12:00:00+16:47"


def test_an_offset_that_no_zone_has_never_reaches_the_database(analyst):
    answer = bank.api_of(analyst).get("/api/v1/alerts/", {"updated_since": IMPOSSIBLE})
    assert answer.status_code == 400 and "No time zone has that offset" in answer.json()["detail"]
    with pytest.raises(forms.ValidationError, match="No time zone has that offset"):
        MomentField().clean(IMPOSSIBLE)
    (reply,) = stories.receive(stories.camt029("RJCR", at=IMPOSSIBLE))
    assert reply.written_at is None


def test_a_refusal_can_quote_half_a_character(analyst):
    body = json.dumps({"summary": "Why.", "name": "N", "issue": "a\ud800"})
    answer = bank.api_of(analyst).post("/api/v1/complaints/", body, content_type="application/json")
    assert (answer.status_code, answer.json()["errors"]) == (400, {"issue": ['"a?" is not a valid choice.']})
