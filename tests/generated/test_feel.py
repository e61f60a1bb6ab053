"""What the engine's own generated tests leave out: the shipped expressions damaged, and hostile text as an argument."""

from contextlib import suppress
from decimal import Decimal
from functools import cache

from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from casework import shipped
from casework.engine import feel
from casework.engine.feel.functions import BUILT_IN
from tests.engine.feel.test_limits import VARIABLES
from tests.generated import damage, profile

TEXTS = st.sampled_from(
    [
        *("(a*)*b", "a" * 5000, "(?P<", "$9", "\\", "[z-a]", "a{99999}", "x", "i", "", ",", ".", "\0", "\ud800", "²"),
        *("P" + "9" * 5000 + "D", "PT1e9S", "-P1Y", "24:00:00", "10:00:00+99:00", "10:00:00@../x", "10:00:00@Europe"),
        *("0000-01-01", "9999-12-31T23:59:59-12:00", "2026-10-04T02:30:00@Australia/Sydney", "1e999999999", "NaN"),
    ]
)
NUMBERS = st.sampled_from(["0", "1", "-1", "2.5", "6176", "-6111", "1e18", "-1e18", "1e6000", "1e-6000"]).map(Decimal)
VALUES = TEXTS | NUMBERS | st.sampled_from(list(VARIABLES.values())) | st.lists(TEXTS | NUMBERS, max_size=3)


@cache
def shipped_expressions():
    tables = map(etree.parse, sorted(shipped.folder("workflows").rglob("*.dmn")))
    return sorted({cell.text for table in tables for cell in table.iter("{*}text") if len(cell.text or "") > 20})


def gives_a_storable_value(text, variables):
    with profile.must_end(), suppress(feel.FeelError):
        stored = feel.encode(feel.compile_expression(text)(variables))
        assert feel.encode(feel.decode(stored)) == stored


@profile.examples(100)
@given(damage.dice, st.lists(VALUES, min_size=1, max_size=4))
def test_a_shipped_expression_with_a_slip_gives_a_value_or_a_feel_error(dice, values):
    sound = dice.choice(shipped_expressions())
    text = dice.choice([sound, damage.damaged(sound.encode(), dice).decode(errors="surrogateescape")])
    with profile.must_end(), suppress(feel.FeelError):
        test = feel.compile_unary_tests(text)
        variables = {name: dice.choice(values) for name in sorted(test.names)}
        assert test(values[0], variables) in (True, False)
    with suppress(feel.FeelError):
        names = sorted(feel.compile_expression(text).names)
        gives_a_storable_value(text, {name: dice.choice(values) for name in names})


@profile.examples(15)
@given(st.lists(VALUES, min_size=6, max_size=6), damage.dice)
def test_every_function_gives_a_value_or_a_feel_error_for_any_arguments(values, dice):
    variables = dict(zip("abcdef", values, strict=True))
    for name, function in BUILT_IN.items():
        arguments = dice.choices("abcdef", k=dice.randint(function.required, len(function.parameters)))
        gives_a_storable_value(f"{name}({', '.join(arguments)})", variables)
