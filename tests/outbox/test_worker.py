"""The real scheduler and worker, with settings from the environment."""

import psutil
import pytest

from tests.installation import wait_until
from tests.outbox.receivers import Receiver, mail_server

SEND = """
import os
from casework.outbox import endpoints, services
endpoints.add_endpoint(url=os.environ["STALLED"], actor=None)
services.register_events({"test.happened": ""})
services.publish("test.happened", {"case": "C-1"})
sam = User.objects.create(username="sam", email="sam@bank.example")
services.notify(to=services.people(sam.pk), text="C-1 is late", link="/admin/")
"""
STATUSES = "print(*Delivery.objects.values_list('status', flat=True))"


@pytest.mark.thorough
def test_the_worker_sends_past_a_stalled_receiver_and_finishes_its_attempt_before_stopping(migrated, receiver):
    installation = migrated
    with mail_server() as mailbox, Receiver() as stalled:
        stalled.willing.clear()
        installation.env |= {
            "CASEWORK_EMAIL_URL": f"smtp://127.0.0.1:{mailbox.port}",
            "CASEWORK_EMAIL_FROM": "Fraud desk <fraud@bank.example>",
            "CASEWORK_URL": "https://casework.bank.example/",
            "CASEWORK_ENV": "trial",
        }
        with installation.serve() as site:
            secret = installation.run("addwebhook", receiver.url).stdout.strip()
            installation.run("shell", "-c", SEND, env={"STALLED": stalled.url})
            wait_until(lambda: receiver.requests and stalled.requests and mailbox.messages)
            site.process.terminate()
            wait_until(lambda: len(psutil.Process(site.process.pid).children()) == 1)
            stalled.willing.set()
            site.process.wait()
    assert [body["data"] for body in receiver.verified(secret)] == [{"case": "C-1"}]
    ((_, message),) = mailbox.messages
    assert message["From"] == "Fraud desk <fraud@bank.example>"
    assert "https://casework.bank.example/admin/" in message.get_content().split()
    assert installation.run("shell", "-v0", "-c", STATUSES).stdout.split() == ["delivered"] * 3


@pytest.mark.parametrize(
    ("name", "value"), [("CASEWORK_EMAIL_URL", "smtp://sam:hush@localhost:port"), ("CASEWORK_EMAIL_FROM", "fraud")]
)
def test_a_bad_mail_setting_stops_the_start_and_is_not_quoted(installation, name, value):
    error = installation.run("check", status=1, env={name: value}).stderr
    assert error.startswith(f"{name} must look like") and "hush" not in error
