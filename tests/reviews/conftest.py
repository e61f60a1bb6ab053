from decimal import Decimal

import pytest

from casework.reviews import selection


@pytest.fixture(autouse=True)
def no_sample(monkeypatch):
    """No case is reviewed by chance, which hangs on the secret key and on how many cases earlier tests opened."""
    monkeypatch.setattr(selection, "draw", lambda reference, number: Decimal(1))
