from collections.abc import Mapping
from datetime import date
from decimal import Decimal, localcontext
from enum import StrEnum

import pytest

from casework.engine.feel import FeelError, compile_expression
from casework.engine.feel.functions import literal_text

VARIABLES = {
    "amount": 1500.5,
    "count": 3,
    "Monthly Salary": Decimal(10),
    "odd-name": 1,
    "payee": {"name": "Acme", "bank": {"country": "AU"}},
    "payments": [{"amount": 10}, {"amount": 200}],
}

# Each line is an expression, then its value as FEEL writes it.
LANGUAGE = r"""
0.1 + 0.2 ==> 0.3
1 + 2 * 3 - 4 / 8 ==> 6.5
(1 + 2) * 3 ==> 9
1 / 3 ==> 0.3333333333333333333333333333333333
10 ** -2 ==> 0.01
-3 ** 2 ==> 9
2 ** 3 ** 2 ==> 64
10 - -.5 ==> 10.5
1.2e3 ==> 1200
1 / 0 ==> null
0 ** -1 ==> null
(-8) ** 0.5 ==> null
10 ** (10 ** 10) ==> null
1 + null ==> null
1 + "a" ==> null
true + 1 ==> null
-"a" ==> null
"a" + "b" ==> "ab"
"a\"b\n\u00e9\uD83D\uDC0E\d" ==> "a\"b\né🐎\\d"
1 = 1.0 ==> true
true = 1 ==> null
[true] = [1] ==> null
1 != "1" ==> null
null = null ==> true
1 != null ==> true
null < 1 ==> null
true > false ==> null
"a" < "b" ==> true
{a: 1, b: [2]} = {b: [2.0], a: 1} ==> true
true and null ==> null
false and null ==> false
null or true ==> true
null or false ==> null
1 and true ==> null
true or false and false ==> true
not(null) ==> null
not(1 > 2) ==> true
if null then 1 else 2 ==> 2
if count > 5 then "a" else if count > 2 then "b" else "c" ==> "b"
1 + if true then 1 else 2 + 3 ==> 2
count between 1 and 3 and true ==> true
null between 1 and 3 ==> null
count in [1..3) ==> false
count in ]1..3] and count in [3..4[ ==> true
count in (1, 2, > 2) ==> true
count in <= 2 ==> false
count in [[1..2], [3..4]] ==> true
"b" in ["a", "b"] ==> true
missing in ["a"] ==> false
amount * 2 ==> 3001.0
missing ==> null
missing.deeper ==> null
12 * Monthly   Salary ==> 120
`odd-name` + 1 ==> 2
payee.bank.country ==> "AU"
payee.keys ==> null
payee.name.__class__ ==> null
payments.amount ==> [10, 200]
payments[amount > 100] ==> [{amount: 200}]
payments[item.amount < 100][1].amount ==> 10
[1, 2, 3][-1] ==> 3
[1, 2, 3][4] ==> null
[1, 2, 3][0] ==> null
[][1] ==> null
[][true] ==> []
{a: 1, "b c": a + 1}.b c ==> 2
for x in [1, 2], y in 2..1 return x * y ==> [2, 1, 4, 2]
for x in missing return x ==> null
some p in payments satisfies p.amount > 100 ==> true
every p in payments satisfies p.amount > 100 ==> false
every p in [] satisfies false ==> true
1 /* one */ + 1 // two ==> 2
"""

FUNCTIONS = """
is defined(missing) ==> false
get or else(missing, 5) ==> 5
get value(payee, "name") ==> "Acme"
string(1.50) ==> "1.50"
string(null) ==> null
number("1.000,5", ".", ",") ==> 1000.5
number("NaN") ==> null
contains("cleanout", "out") ==> true
contains(null, "out") ==> null
starts with("RUL-1", "RUL") ==> true
ends with(["RUL-1"], "2") ==> false
upper case("é") + lower case("A") + trim(" b ") ==> "Éab"
string length("🐎a") ==> 2
substring("foobar", -2, 1) ==> "a"
substring(string: "foobar", start position: 3) ==> "obar"
substring before("a-b", "-") + substring after("a-b", "-") + substring before("a", "x") ==> "ab"
string join(["a", null, "b"], ", ") ==> "a, b"
[floor(-1.5), ceiling(1.21, 1), decimal(2.5, 0), decimal(1 / 3, 2)] ==> [-2, 1.3, 2, 0.33]
[round up(1.1, 0), round down(1.9, 0), round half up(2.5, 0), round half down(2.5, 0)] ==> [2, 1, 3, 2]
[abs(-2), modulo(-12, 5), modulo(1, 0), sqrt(16), sqrt(-1), odd(-3), even(3)] ==> [2, 3, null, 4, null, true, false]
[count([1, 2]), count(missing), sum([1, 2]), sum([]), sum(1, null), product(2, 3)] ==> [2, null, 3, null, null, 6]
[mean(1, 2), median(8, 2, 5), median(1, 2, 3, 4)] ==> [1.5, 5, 2.5]
[min(2, 1), max(["a", "b"]), max(1, "a")] ==> [1, "b", null]
[all([true, null]), all([]), any(false, true)] ==> [null, true, true]
[list contains([1, null], null), list contains([1], true)] ==> [true, false]
index of([1, 2, 1], 1) ==> [1, 3]
sublist([1, 2, 3], 2, 1) ==> [2]
reverse(append(concatenate([1], [2]), 3, 4)) ==> [4, 3, 2, 1]
distinct values(flatten([[1, [1.0]], true])) ==> [1, true]
union([1, 2], [2, 3]) ==> [1, 2, 3]
"""

DATES = """
date(2026, 1, 31) + duration("P1M") ==> 2026-02-28
date(2026, 2, 30) ==> null
date("2026-" + "x") ==> null
date(@"2026-07-03T23:00:00+10:00") ==> 2026-07-03
@"2026-07-03" - @"2026-07-01" ==> P2D
@"9999-12-31" + @"P1D" ==> null
@"2026-07-03" < @"2026-07-04T00:00:00Z" ==> null
@"2026-07-03T00:00:00" = @"2026-07-03T00:00:00Z" ==> null
@"2026-07-03T10:00:00+10:00" = @"2026-07-03T00:00:00Z" ==> true
time("23:30:00") + @"PT1H" ==> 00:30:00
time(9, 30, 1.5, @"PT10H") ==> 09:30:01.500000+10:00
time("10:00:00+10:00") < time("01:00:00Z") ==> true
date and time(@"2026-07-03", time("23:59:59@Australia/Sydney")) ==> 2026-07-03T23:59:59+10:00@Australia/Sydney
date and time(@"2026-01-03", @"09:00:00", "Australia/Sydney") ==> 2026-01-03T09:00:00+11:00@Australia/Sydney
date and time(@"2026-07-03T20:00:00Z", "Australia/Sydney").day ==> 4
[@"PT1H" * 1.5, 2 * @"P1Y", @"P1D" / 4, @"P1D" / @"PT1H"] ==> [PT1H30M, P2Y, PT6H, 24]
[-@"PT1M", @"P1D" + @"P1M"] ==> [-PT1M, null]
[@"-P1DT2H".hours, @"P14M".years, @"2026-07-03".weekday, @"09:00:00+10:00".time offset] ==> [-2, 1, 5, PT10H]
years and months duration(@"2000-07-04", @"2026-07-03") ==> P25Y11M
years and months duration(@"2026-07-03", @"2026-05-04") ==> -P1M
[day of week(@"2026-07-03"), month of year(@"2026-07-03")] ==> ["Friday", "July"]
[day of year(@"2026-02-01"), week of year(@"2027-01-01")] ==> [32, 53]
"""

EXAMPLES = [line.split(" ==> ") for line in (LANGUAGE + FUNCTIONS + DATES).splitlines() if line]


@pytest.mark.parametrize(("text", "expected"), EXAMPLES)
def test_an_expression_has_the_value_feel_gives_it(text, expected):
    assert literal_text(compile_expression(text)(VARIABLES)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("1 +", "At character 4: The expression stops too early"),
        ("a + * b", "At character 5: '*' is not expected"),
        ("a == 1", "Write = to compare"),
        ("a && b", "Write and"),
        ("a AND b", "Write and in lower case"),
        ("a is null", "Write = or !="),
        ("not a", "Write not(...)"),
        ("a not in [1]", "Write not(...)"),
        ("a = True", "Write true in lower case"),
        ("a = 'high'", "straight double quotes"),
        ('a = "high', "no closing quote"),
        ("a > 20,500", "thousands separators"),
        ("uppercase(a)", "Did you mean upper case?"),
        ("now()", "must replay"),
        ('matches(a, "(a")', "is not a usable pattern"),
        ('split(a, "(?=b)")', "look-arounds do not work"),
        ("function(a, b) a < b", "can only be written as in sort"),
        ("sort(function(a, b) a < b)", "can only be written as in sort"),
        ("a instance of money", "one of: boolean, number"),
        ('__import__("os")', "no function called __import__"),
        ("contains(a)", "contains(string, match) cannot take 1 value."),
        ("abs(x: 1)", "abs(n) has no parameter x"),
        ('duration("30 minutes")', 'At character 10: "30 minutes" is not a duration'),
        ('@"2026-02-30"', "is not a date"),
        ('@"09:00:00@Australia"', "is not a time zone"),
        ("? > 1", "belongs in a table's condition"),
        ("> 1", "needs a value on its left"),
        ("[1..2]", "A range needs a value to test"),
        ("1, 2", "square brackets"),
        ("{a: 1, a: 2}", "a is given twice"),
        ("1e99999", "too large"),
    ],
)
def test_a_mistake_is_explained_when_compiling(text, message):
    with pytest.raises(FeelError) as error:
        compile_expression(text)
    assert message in str(error.value)


def test_names_are_the_top_level_variables_and_not_locals_keys_or_functions():
    expression = compile_expression("some p in payments satisfies p.amount > {a: limit, b: a}.b + abs(Base Rate)")
    assert expression.names == {"payments", "limit", "Base Rate"}


def test_a_declared_name_may_hold_keywords_and_symbols():
    declared = frozenset({"Years in service", "Pre-bureau risk", "Pre"})
    expression = compile_expression("Years  in service + Pre-bureau risk - Pre-1", declared=declared)
    assert expression({"Years in service": 10, "Pre-bureau risk": 5, "Pre": 2}) == 12


def test_variables_are_looked_up_only_when_needed_and_never_listed():
    asked = []

    class Lazy(Mapping):
        def __getitem__(self, name):
            asked.append(name)
            return {"a": [1]}[name]

        __iter__ = __len__ = None

    assert compile_expression("(some x in a satisfies b = null) or c")(Lazy()) is True
    assert asked == ["a", "b"]


def test_python_objects_give_up_no_attributes():
    assert compile_expression("thing.args")({"thing": ValueError("secret")}) is None
    assert compile_expression("day.max")({"day": date(2026, 7, 3)}) is None


def test_an_enum_member_is_its_text():
    priority = StrEnum("Priority", ["high"]).high
    assert compile_expression('priority in ("high", "critical")')({"priority": priority}) is True


def test_the_threads_decimal_precision_changes_nothing():
    with localcontext(prec=2):
        assert compile_expression("-abs(sum(1000.25, 1) * 2)")({}) == Decimal("-2002.50")
