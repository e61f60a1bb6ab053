import pytest
import time_machine

from tests import bank


@pytest.fixture
def clock(db):
    with time_machine.travel(bank.NOON, tick=False) as traveller:
        yield traveller


@pytest.fixture
def system(clock):
    return bank.person("integration")


@pytest.fixture
def teller(db):
    return bank.person("frontline")
