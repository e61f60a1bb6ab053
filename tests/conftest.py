import pytest
import time_machine
from django.db import connection

from casework.studio.upgrades import install_shipped
from tests import bank
from tests.agents.colleagues.standin import model  # noqa: F401
from tests.reviews.conftest import no_sample  # noqa: F401

_emptied = []


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock():
        install_shipped()


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup():
    """A test that commits leaves the database empty. Publish again here, outside the next test's transaction."""
    if _emptied:
        with _emptied.pop().unblock():
            install_shipped()


@pytest.fixture(autouse=True)
def _database(request, django_db_blocker):
    if {"db", "transactional_db"} & set(request.fixturenames) or request.node.get_closest_marker("django_db"):
        request.getfixturevalue("_django_db_helper")
        request.getfixturevalue("settings").PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
        if not connection.in_atomic_block:
            _emptied.append(django_db_blocker)


@pytest.fixture
def clock():
    """Time stands at `bank.NOON` until the test calls `shift` or `move_to`."""
    with time_machine.travel(bank.NOON, tick=False) as traveller:
        yield traveller


@pytest.fixture
def unrendered(monkeypatch):
    """For tests of who gets which PDF: each is its HTML and attachments, unsigned, which saves seconds."""

    def joined(html, attachments=()):
        return b"\n".join([html.encode(), *(attachment.content for attachment in attachments)])

    monkeypatch.setattr("casework.common.pdf.render", joined)
    monkeypatch.setattr("casework.packs.rendering.sign_pdf", lambda content, reason: content)


def _person(role):
    @pytest.fixture(name=role)
    def fixture(db):
        return bank.person(role)

    return fixture


analyst, lead, compliance, auditor, integration = map(
    _person, ["analyst", "lead", "compliance", "auditor", "integration"]
)
