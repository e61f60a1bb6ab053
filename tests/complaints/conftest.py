import pytest

from tests import bank


@pytest.fixture(autouse=True)
def _cheap_pdfs(request, db):
    """A letter's file holds its HTML, unless the test asks for `real_pdfs`."""
    if "real_pdfs" not in request.fixturenames:
        request.getfixturevalue("unrendered")


@pytest.fixture
def real_pdfs():
    pass


@pytest.fixture
def officer(db):
    return bank.person("complaints")


@pytest.fixture
def approver(db):
    return bank.person("complaints")
