from datetime import UTC, date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from casework.intake.problems import UnusableValueError
from casework.intake.values.evidence import Evidence
from casework.intake.values.times import read_date, to_moment
from tests.intake.files import sydney

DAY_FIRST = Evidence(stated="", default="day-first", option="--date-order")


def moment(written):
    return to_moment(read_date(written, DAY_FIRST), zone=ZoneInfo("Australia/Sydney"))


@pytest.mark.parametrize(
    "written",
    [
        "2026-07-03T14:05:00",
        "2026-07-03 14:05",
        "2026-07-03T04:05:00Z",
        "2026-07-03t04:05:00.000z",
        "2026-07-03 14:05:00+10",
        "2026-07-03 14:05:00 +1000",
        "2026-07-03T12:05:00+08:00[Australia/Perth]",
        "2026-07-03 12:05 Australia/Perth",
        "2026-07-03 04:05:00 UTC",
        "2026-07-03 13:35 ACST",
        "2026-07-03-14.05.00.000000",
        "2026/7/3 14:05",
        "3/07/2026 2:05 PM",
        "03/07/26 2.05pm",
        "03.07.2026, 14:05",
        "03-07-2026 14:05:00",
        "3 Jul 2026 14:05",
        "03-JUL-26 02.05.00.000000000 PM",
        "03JUL2026:14:05:00",
        "Friday, 3rd July 2026 at 2:05 p.m.",
        "July 3, 2026 2:05 PM",
        "Fri, 03 Jul 2026 04:05:00 GMT",
        "Fri Jul  3 14:05:00 AEST 2026",
        "Fri Jul 03 2026 14:05:00 GMT+1000 (Australian Eastern Standard Time)",
        "2026年7月3日 14:05",
        "20260703140500",
        "20260703T040500Z",
        "46206.586805556",
        Decimal("46206.586805556"),
        1783051500,
        "1783051500000",
        "/Date(1783051500000)/",
    ],
)
def test_a_moment_is_read_however_it_is_spelled(written):
    assert moment(written) == sydney(2026, 7, 3, 14, 5)


@pytest.mark.parametrize(("written", "hour"), [("12:00 AM", 0), ("12:00 PM", 12), ("9am", 9)])
def test_the_twelve_hour_clock_is_right_at_midnight_and_noon(written, hour):
    assert moment(f"3/7/2026 {written}") == sydney(2026, 7, 3, hour)


@pytest.mark.parametrize(
    "written",
    [
        "31/02/2026",
        "2026-13-01",
        "2026-07-03 25:00",
        "2026-07-03 10:00 EST",
        "yesterday",
        "0001-01-01",
        "14:05",
        7,
        True,
    ],
)
def test_what_is_no_single_moment_is_not_read(written):
    with pytest.raises(UnusableValueError):
        moment(written)


def test_an_hour_that_daylight_saving_repeats_is_the_earlier_one():
    assert moment("2026-04-05 02:30") == datetime(2026, 4, 4, 15, 30, tzinfo=UTC)


def test_nobody_is_born_in_the_future():
    assert read_date("9/2/55", DAY_FIRST, years_ahead=0) == date(1955, 2, 9)
