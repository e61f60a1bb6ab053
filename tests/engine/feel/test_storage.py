import json
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from casework.engine.feel import YearsMonths, decode, encode, to_feel, to_json

SYDNEY = ZoneInfo("Australia/Sydney")
ZONES = st.sampled_from([None, UTC, SYDNEY])
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.text()
    | st.decimals(allow_nan=False, allow_infinity=False)
    | st.dates()
    | st.times(timezones=ZONES)
    | st.datetimes(timezones=ZONES, allow_imaginary=False)
    | st.timedeltas()
    | st.builds(YearsMonths, st.integers(-(10**6), 10**6)),
    lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["$n", "$t", "$d", "$x", "a"]), inner),
    max_leaves=5,
)


@settings(deadline=None)
@given(VALUES)
def test_any_value_comes_back_from_json_unchanged(value):
    stored = json.loads(json.dumps(encode(value)))
    assert to_json(decode(stored)) == to_json(value)
    assert encode(decode(stored)) == stored


@pytest.mark.parametrize(
    ("value", "stored"),
    [
        ({"a": [True, None, "1"], "b": "x"}, {"a": [True, None, "1"], "b": "x"}),
        (Decimal("1.50"), {"$n": "1.50"}),
        (date(2026, 7, 3), {"$t": "2026-07-03"}),
        (time(9, 30), {"$t": "09:30:00"}),
        (datetime(2026, 4, 5, 2, 30, fold=1, tzinfo=SYDNEY), {"$t": "2026-04-05T02:30:00+10:00@Australia/Sydney"}),
        (
            datetime(9999, 12, 31, 23, tzinfo=ZoneInfo("America/Lima")),
            {"$t": "9999-12-31T23:00:00-05:00@America/Lima"},
        ),
        (timedelta(minutes=-90), {"$t": "-PT1H30M"}),
        (YearsMonths(0), {"$t": "P0M"}),
        ({"$n": "1"}, {"$d": {"$n": "1"}}),
    ],
)
def test_the_stored_format_never_changes(value, stored):
    assert encode(value) == stored
    assert repr(decode(stored)) == repr(value)


def test_a_foreign_object_is_refused_rather_than_stored_wrongly():
    with pytest.raises(TypeError, match="A set is not a FEEL value"):
        encode({"a": {1}})


def test_numbers_become_the_decimals_they_were_written_as():
    assert repr(to_feel({"a": (0.1, 2, True, float("nan"))})) == "{'a': [Decimal('0.1'), Decimal('2'), True, None]}"


def test_display_data_is_plain_and_loses_no_digit():
    value = [
        Decimal(2),
        Decimal("1500.50"),
        Decimal("1E+20"),
        {"at": datetime(2026, 7, 3, tzinfo=SYDNEY)},
        timedelta(1),
    ]
    assert to_json(value) == [2, "1500.50", "100000000000000000000", {"at": "2026-07-03T00:00:00+10:00"}, "P1D"]
