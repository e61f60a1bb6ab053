import pytest

from casework.intake.problems import UnusableValueError
from casework.intake.values.codes import read_country, read_currency


@pytest.mark.parametrize(
    ("written", "code"),
    [("Australia", "AU"), ("aus", "AU"), (36, "AU"), ("U.K.", "GB"), ("South Korea", "KR"), ("NA", "NA")],
)
def test_a_country_becomes_its_code(written, code):
    assert read_country(written) == code


@pytest.mark.parametrize("written", ["N/A", "Atlantis"])
def test_no_country_is_guessed(written):
    with pytest.raises(UnusableValueError):
        read_country(written)


@pytest.mark.parametrize(
    ("written", "code"), [("aud", "AUD"), ("ＵＳＤ.", "USD"), ("€", "EUR"), ("US Dollars", "USD"), ("btc", "BTC")]
)
def test_a_currency_becomes_its_code(written, code):
    assert read_currency(written) == code
