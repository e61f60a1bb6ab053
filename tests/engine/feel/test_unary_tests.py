from datetime import date

import pytest

from casework.engine.feel import FeelError, compile_unary_tests

VARIABLES = {"limit": 10, "kinds": ["a", "b"], "flag": False}


@pytest.mark.parametrize(
    ("text", "matching", "missing"),
    [
        ("-", [None, 1, "a"], []),
        ("", [None, 1], []),
        ("null", [None], [False, 0, ""]),
        ("not(null)", [False, 0], [None]),
        ("true", [True], [None, False, 1, "true"]),
        ("false", [False], [None, 0]),
        ("not(true)", [None, False], [True]),
        ("1", [1, 1.0], [True, "1", None, [1]]),
        ("-1", [-1], [1]),
        ('"a","b"', ["a", "b"], ["c", "A", None]),
        ('not("a","b")', ["c", None], ["a", "b"]),
        ('"a", 1, null', ["a", 1, None], ["b", True]),
        ("100,200", [100, 200], [100200]),
        ("> 5", [5.01], [5, None, "6", True]),
        ("not(> 5)", [5], [6, None]),
        ("<= 5, null", [5, None], [6]),
        ("< 1, > 5, 3", [0, 3, 6], [1, 5]),
        ("= 5", [5], [4, None]),
        ("!= 5", [4, None], [5]),
        ("[1..5]", [1, 5], [0, 6, None]),
        ("(1..5)", [2], [1, 5]),
        ("]1..5[", [2], [1, 5]),
        ("[1..5[, ]7..9]", [1, 9], [5, 7]),
        ("(1..5], [7..9)", [5, 7], [1, 9]),
        ("[-1.5..-.5]", [-1], [0]),
        ("not([1..5])", [0, 6], [1, None]),
        ('["a".."c"]', ["b"], ["d"]),
        ('[date("2026-01-01")..@"2026-02-01"[', [date(2026, 1, 1)], [date(2026, 2, 1), "2026-01-05"]),
        (">= limit * 2", [20], [19]),
        ("limit", [10], [11, None]),
        ("kinds", ["a", ["a", "b"]], ["c", None]),
        ("not(kinds)", ["c", None], ["a"]),
        ("flag", [False], [True, None]),
        ("not(flag)", [True, None], [False]),
        ("? > 1 and ? < limit", [2], [1, 10, None]),
        ('starts with(?, "RUL"), "x"', ["RUL-1", "x"], ["y", None]),
        ('not(contains(?, "x"))', ["y"], ["x", None]),
        ("limit > 5", [1, None], []),
        ("unknown > 5", [], [1, None]),
    ],
)
def test_a_condition_matches_only_the_values_it_should(text, matching, missing):
    tests = compile_unary_tests(text)
    assert [value for value in matching if not tests(value, VARIABLES)] == []
    assert [value for value in missing if tests(value, VARIABLES)] == []


def test_names_leave_out_the_input_itself():
    assert compile_unary_tests("? > limit, < floor value").names == {"limit", "floor value"}


@pytest.mark.parametrize("text", ["> 5,000", "5,000", ">= 20,500"])
def test_a_thousands_separator_is_not_taken_for_a_list(text):
    with pytest.raises(FeelError, match="thousands separators"):
        compile_unary_tests(text)
