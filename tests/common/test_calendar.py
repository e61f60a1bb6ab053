from datetime import datetime

import pytest

from casework.common.calendar import after, is_span


@pytest.mark.parametrize(
    ("start", "span", "end"),
    [
        # Easter 2027: Good Friday is 26 March, Easter Monday the 29th.
        ("2027-03-25T14:00+11:00", "1 business day", "2027-03-30T14:00+11:00"),
        ("2027-03-27T10:00+11:00", "1 business day", "2027-03-30T10:00+11:00"),
        ("2027-03-25T14:00+11:00", "5 business days", "2027-04-05T14:00+10:00"),
        ("2027-03-25T14:00+11:00", "30 days", "2027-04-24T14:00+10:00"),
        ("2027-04-03T14:00+11:00", "24 hours", "2027-04-04T13:00+10:00"),
        ("2026-12-24T09:00+11:00", "1 Business Day", "2026-12-29T09:00+11:00"),
        ("2026-06-12T23:50+10:00", "15 minutes", "2026-06-13T00:05+10:00"),
    ],
)
def test_a_deadline_skips_weekends_and_holidays_only_where_it_says_so(start, span, end):
    assert after(datetime.fromisoformat(start), span) == datetime.fromisoformat(end)


def test_holidays_are_those_of_the_banks_state(settings):
    eve_of_melbourne_cup = datetime.fromisoformat("2026-11-02T09:00+11:00")
    sydney = after(eve_of_melbourne_cup, "1 business day")
    settings.HOME_STATE = "VIC"
    assert (after(eve_of_melbourne_cup, "1 business day") - sydney).days == 1


@pytest.mark.parametrize("text", ["", "soon", "0 days", "PT4H", "3 weeks", None, 3])
def test_anything_else_is_no_span(text):
    assert not is_span(text)
