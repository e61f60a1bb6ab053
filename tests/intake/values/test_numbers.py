from decimal import Decimal

import pytest

from casework.intake.problems import AmbiguousValueError, UnusableValueError
from casework.intake.values.evidence import Evidence
from casework.intake.values.numbers import read_money, read_number


def mark(stated="", default="point"):
    return Evidence(stated=stated, default=default, option="--decimal-mark")


@pytest.mark.parametrize(
    ("written", "amount", "currency", "direction"),
    [
        ("8500", "8500", "", ""),
        ("$8,500.00", "8500", "", ""),
        ("$23,400", "23400", "", ""),
        ("A$ 1,234,567.5", "1234567.5", "AUD", ""),
        ("1.234,50 €", "1234.5", "EUR", ""),
        ("1\xa0234,5", "1234.5", "", ""),
        ("1\u202f234", "1234", "", ""),
        ("CHF 1’234.50", "1234.5", "CHF", ""),
        ("₹12,34,567.00", "1234567", "INR", ""),
        ("USD $20", "20", "USD", ""),
        ("20usd", "20", "USD", ""),
        ("¥500", "500", "XXX", ""),
        ("(45.00)", "-45", "", ""),
        ("$(45.00)", "-45", "", ""),
        ("45.00-", "-45", "", ""),
        ("−$45", "-45", "", ""),
        ("50.-", "50", "", ""),
        ("+.50", "0.5", "", ""),
        ("1.2345E+3", "1234.5", "", ""),
        ("１２３４.５", "1234.5", "", ""),
        ("120.00 CR", "120", "", "in"),
        ("120.00Dr", "120", "", "out"),
        ("120 IDR", "120", "IDR", ""),
        (Decimal("0.1"), "0.1", "", ""),
    ],
)
def test_money_is_read_as_it_is_written(written, amount, currency, direction):
    assert read_money(written, mark()) == (Decimal(amount), currency, direction)


@pytest.mark.parametrize(
    "written", ["NaN", "inf", "about 500", "5k", "1,2,3", "12,34.5", "10-20", "--5", "(5", "#DIV/0!", "5%", True, [5]]
)
def test_what_only_resembles_money_is_not_read(written):
    with pytest.raises(UnusableValueError):
        read_money(written, mark())


def test_a_point_before_three_digits_needs_evidence_where_decimal_commas_are_possible():
    with pytest.raises(AmbiguousValueError, match="--decimal-mark"):
        read_money("8.500", mark(default=""))
    assert read_money("8.500", mark("comma")).amount == 8500
    assert read_money("8.500", mark("point")).amount == Decimal("8.5")


def test_a_stated_decimal_mark_is_not_overruled():
    with pytest.raises(UnusableValueError, match="decimal comma"):
        read_money("12.50", mark("comma"))


def test_a_percentage_is_a_share():
    assert read_number("80%", mark()) == Decimal("0.8")
