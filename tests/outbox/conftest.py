import pytest

from casework.outbox import services
from tests import bank
from tests.outbox.receivers import Receiver, mail_server


@pytest.fixture(autouse=True)
def _events(monkeypatch):
    monkeypatch.setattr(services, "_events", {})
    services.register_events({"test.happened": "Something happened", "test.other": "Something else happened"})


@pytest.fixture
def administrator(db):
    return bank.person("admin")


@pytest.fixture
def receiver():
    with Receiver() as running:
        yield running


@pytest.fixture
def mailbox(settings):
    with mail_server() as running:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", running.port
        yield running
