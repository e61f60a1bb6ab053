import pytest

from casework.engine.feel import FeelError, compile_expression, compile_unary_tests


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (r'matches("RUL-TX901", "^RUL-[A-Z]{2}\d+$")', True),
        ('matches("Zoë", "ZOË")', False),
        ('matches("Zoë", "ZOË", "i")', True),
        ('matches("a(b", "a(", "q")', True),
        ('matches("a", "a", "z")', None),
        ('matches("a", "(" + "")', None),
        ('matches(null, "a")', None),
        (r'replace("062-000 123", "(\d+)-(\d+)", "$2/$1$7 \$")', "000/062 $ 123"),
        ('replace(input: "é.é", pattern: ".", replacement: "$0", flags: "q")', "é$0é"),
        ('replace("abc", "x*", "-")', None),
        (r'split("a; b;;c", ";\s*")', ["a", "b", "", "c"]),
        ('split("a-b", "(-)")', ["a", "b"]),
        ("sort([3, 1, 2])", [1, 2, 3]),
        ("sort([])", []),
        ('sort([1, "a"])', None),
        ("sort([3, 1, 2], function(a, b) a > b)", [3, 2, 1]),
        ("sort(precedes: function(a, b) a.n < b.n, list: [{n: 2, k: 1}, {n: 1, k: 2}, {n: 2, k: 3}]).k", [2, 1, 3]),
        ("sort([1], 5)", None),
        ("1 + 1 instance of number and true instance of boolean", True),
        ('@"2030-01-31T09:00:00Z" instance of date', False),
        ('@"2030-01-31T09:00:00Z" instance of date and time', True),
        ('@"P1M" instance of years and months duration', True),
        ("null instance of Any", False),
        ('[1, "a"][item instance of string]', ["a"]),
    ],
)
def test_an_expression_gives_its_value(text, value):
    expression = compile_expression(text)
    assert (expression(), expression.names - {"item"}) == (value, set())


def test_a_pattern_that_would_backtrack_for_years_is_simply_false():
    assert compile_unary_tests('matches(?, "^(a+)+$")')("a" * 5000 + "!") is False


@pytest.mark.parametrize(
    "text",
    ['split(long, "a.*b|a")', 'replace(long, "a", long)', 'matches(long, "(a{30}){30}b")', 'replace(long, ".+", refs)'],
)
def test_a_costly_search_uses_up_the_allowance(text):
    with pytest.raises(FeelError, match="steps"):
        compile_expression(text)({"long": "a" * 200_000, "refs": "$0" * 1000})
