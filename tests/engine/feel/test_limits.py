"""Whatever the text, the outcome is a value or a FeelError."""

from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from casework.engine.feel import FeelError, YearsMonths, compile_expression, compile_unary_tests, decode, encode
from casework.engine.feel.functions import BUILT_IN
from casework.engine.feel.lexer import KEYWORDS, SYMBOLS

VARIABLES = {
    "last": datetime.max.replace(tzinfo=ZoneInfo("America/New_York")),
    "first": datetime.min.replace(tzinfo=UTC),
    "day": date(2024, 2, 29),
    "clock": time(23, tzinfo=ZoneInfo("Australia/Sydney")),
    "longest": timedelta.max,
    "shortest": timedelta.min,
    "months": YearsMonths(-13),
    "huge": Decimal("9e999999999"),
    "tiny": Decimal("1e-999999999"),
    "things": [1, "a", None, [2], {"a": 1}],
}
ATOMS = [*VARIABLES, "0", "1", "-2", "0.5", "9e6144", '""', '"UTC"', '@"09:00:00"', "true", "null", "[]", "{a: 1}"]
OPERATORS = ["+", "-", "*", "/", "**", "=", "!=", "<", ">=", "and", "or", "in", "between 1 and"]
FORMS = ["-{}", "{}.year", "{}.seconds", "{}[{}]", "[{}, {}]", "(for x in {}..{} return x)", "({} in ({}..1])"]


def calls(inner):
    return st.sampled_from(sorted(BUILT_IN.items())).flatmap(
        lambda entry: st.lists(inner, min_size=entry[1].required, max_size=len(entry[1].parameters)).map(
            lambda arguments: f"{entry[0]}({', '.join(arguments)})"
        )
    )


WELL_FORMED = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from(OPERATORS), inner)
        | st.builds(str.format, st.sampled_from(FORMS), inner, inner)
        | calls(inner)
    ),
    max_leaves=6,
)
JUMBLED = st.lists(st.sampled_from([*ATOMS, *KEYWORDS, *SYMBOLS, "not", "date", '"', "`"]), max_size=8).map(" ".join)


@settings(max_examples=400, deadline=None)
@given(st.text() | JUMBLED | WELL_FORMED)
def test_any_text_gives_a_storable_value_or_a_feel_error(text):
    with suppress(FeelError):
        stored = encode(compile_expression(text)(VARIABLES))
        assert encode(decode(stored)) == stored


@settings(max_examples=200, deadline=None)
@given(st.text() | JUMBLED | WELL_FORMED, st.sampled_from([None, *VARIABLES.values()]))
def test_any_condition_gives_a_verdict_or_a_feel_error(text, value):
    with suppress(FeelError):
        assert isinstance(compile_unary_tests(text)(value, VARIABLES), bool)


def doubling(first, step):
    entries = ", ".join(f"a{n + 1}: {step.format(f'a{n}')}" for n in range(80))
    return f"{{a0: {first}, {entries}}}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 + " * 3000 + "1", "longer than 10,000 characters"),
        ("(" * 2000 + "1" + ")" * 2000, "nested more than 100 levels"),
        ("-" * 5000 + "1", "nested more than 100 levels"),
        ("for x in 1..1000000000000 return x", "200,000 steps"),
        ("some a in 1..9999, b in 1..9999 satisfies false", "200,000 steps"),
        ("distinct values(for x in 1..9999 return x)", "200,000 steps"),
        (doubling('"text"', "{0} + {0}"), "200,000 steps"),
        (doubling("1", "[{0}, {0}]"), "200,000 steps"),
        (doubling("1", "[[[{0}]]]"), "nested more than 100 levels"),
        ("for " + "x in 1, " * 1200 + "y in 1 return 1", "nested too deeply"),
    ],
    ids=lambda value: value[:30],
)
def test_a_runaway_expression_is_stopped(text, message):
    with pytest.raises(FeelError, match=message):
        compile_expression(text)({})


def test_each_evaluation_has_a_fresh_allowance():
    expression = compile_expression("count(for x in 1..40000 return x)")
    assert [expression({}) for _ in range(3)] == [40000] * 3


def test_powers_are_large_or_null_but_never_endless():
    assert compile_expression("[10 ** 10 ** 10, 9 ** (9 ** 99), floor(huge)]")(VARIABLES) == [10**100, None, None]
