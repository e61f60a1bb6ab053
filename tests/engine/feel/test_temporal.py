from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from casework.engine.feel import FeelError, YearsMonths, compile_expression, parse_duration

SYDNEY = ZoneInfo("Australia/Sydney")


@pytest.mark.parametrize(
    ("start", "due"),
    [
        (datetime(2026, 10, 4, 1, 30, tzinfo=SYDNEY), "2026-10-04T04:30:00+11:00"),
        (datetime(2026, 4, 5, 1, 30, tzinfo=SYDNEY), "2026-04-05T02:30:00+10:00"),
    ],
)
def test_a_duration_is_elapsed_time_across_a_daylight_saving_change(start, due):
    result = compile_expression('start + duration("PT2H")')({"start": start})
    assert (result.isoformat(), result.tzinfo) == (due, SYDNEY)
    assert compile_expression("due - start")({"start": start, "due": result}) == timedelta(hours=2)
    assert compile_expression('due - @"PT2H" = start')({"start": start, "due": result}) is True


def test_the_repeated_hour_is_compared_by_instant():
    first = datetime(2026, 4, 5, 2, 45, tzinfo=SYDNEY)
    variables = {"first": first, "second": first.replace(minute=15, fold=1), "utc": first.astimezone(UTC)}
    check = compile_expression('[first < second, first = utc, first = first + @"PT1H", max(first, second).minute]')
    assert check(variables) == [True, True, False, 15]


def test_months_keep_the_time_of_day():
    due = compile_expression('start + @"P1M"')({"start": datetime(2026, 9, 20, 9, tzinfo=SYDNEY)})
    assert due.isoformat() == "2026-10-20T09:00:00+11:00"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("PT30M", timedelta(minutes=30)),
        ("P1DT0.5S", timedelta(days=1, milliseconds=500)),
        ("-P2W", timedelta(days=-14)),
        ("P1Y6M", YearsMonths(18)),
        ("-P1M", YearsMonths(-1)),
    ],
)
def test_a_duration_is_read(text, expected):
    assert parse_duration(text) == expected


@pytest.mark.parametrize("text", ["", "P", "PT", "P1DT", "P1H", "P1M2D", "4h", "P999999999W", "P" + "9" * 5000 + "D"])
def test_what_is_not_a_duration_is_refused(text):
    with pytest.raises(FeelError, match="duration"):
        parse_duration(text)


@pytest.mark.parametrize(
    "text",
    [
        '@"2026-10-04T02:30:00@Australia/Sydney"',
        '@"2026-09-04T02:30:00@Australia/Sydney" + @"P1M"',
        'date and time(@"2026-10-04", @"02:30:00@Australia/Sydney")',
        'date and time(@"2026-10-04T02:30:00", "Australia/Sydney")',
    ],
)
def test_a_skipped_time_reads_as_it_will_once_stored(text):
    assert compile_expression(text)().isoformat() == "2026-10-04T03:30:00+11:00"
