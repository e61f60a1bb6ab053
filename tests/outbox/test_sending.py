from datetime import timedelta
from email.utils import format_datetime

import pytest
from django.db import connection
from django.utils import timezone
from standardwebhooks import WebhookVerificationError

from casework.audit.queries import trail
from casework.outbox import endpoints, inbox, sending, tasks
from casework.outbox.models import Delivery, Notification
from casework.outbox.services import notify, people, publish
from tests import bank
from tests.installation import wait_until
from tests.outbox.receivers import Receiver, addressed, closed_port

pytestmark = pytest.mark.django_db


@pytest.fixture
def endpoint(receiver):
    return endpoints.add_endpoint(url=receiver.url, actor=None)


def sent(endpoint, **data):
    publish("test.happened", data)
    assert sending.send_next(endpoint.pk)
    return Delivery.objects.latest("id")


def mailed(user, text="C-1 is late"):
    notify(to=people(user.pk), text=text, link="/admin/cases/")
    assert sending.send_next(None)
    return Delivery.objects.latest("id")


def open_transactions():
    with connection.cursor() as cursor:
        cursor.execute("SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND state LIKE 'idle in%'")
        return cursor.fetchall()


def test_a_retry_has_the_same_id_and_body_and_a_fresh_signature(clock, receiver, endpoint):
    receiver.answers = [(500, {})]
    delivery = sent(endpoint, payee="李明")
    assert (delivery.status, delivery.error) == ("waiting", "The receiver answered 500 Internal Server Error.")
    assert not sending.send_next(endpoint.pk)
    clock.shift(7)
    assert sending.send_next(endpoint.pk)
    body = {"type": "test.happened", "timestamp": "2026-06-10T02:00:00+00:00", "data": {"payee": "李明"}}
    assert receiver.verified(endpoint.secret) == [body, body]
    assert receiver.header("webhook-id") == [delivery.message_id] * 2
    assert len(set(receiver.header("webhook-timestamp"))) == len(set(receiver.header("webhook-signature"))) == 2
    assert bank.fresh(delivery).status == "delivered"


def test_a_dead_receiver_is_tried_for_about_a_day_and_then_administrators_are_told(clock, administrator):
    with closed_port() as port:
        endpoint = endpoints.add_endpoint(url=f"http://127.0.0.1:{port}/", actor=None)
        delivery = sent(endpoint)
        while delivery.status == "waiting":
            clock.move_to(delivery.due_at + timedelta(seconds=1))
            assert sending.send_next(endpoint.pk)
            delivery.refresh_from_db()
    assert (delivery.status, delivery.attempts) == ("failed", 11)
    assert delivery.error == "The connection failed: Connection refused."
    assert timedelta(hours=20) < timezone.now() - bank.NOON < timedelta(hours=31)
    assert "gave up" in inbox.notifications_of(administrator).get().text


def test_a_redirect_is_not_followed(receiver, endpoint):
    receiver.answers = [(307, {"Location": receiver.url})]
    assert "Redirects are not followed" in sent(endpoint).error
    assert len(receiver.requests) == 1


def test_a_receiver_that_trickles_its_answer_is_cut_off(settings, receiver, endpoint):
    settings.WEBHOOK_TIMEOUT = 0.3
    receiver.willing.clear()
    assert sent(endpoint).error == "No answer within 0.3 seconds."


def test_410_disables_the_endpoint_and_fails_what_was_waiting(receiver, endpoint, administrator):
    receiver.answers = [(410, {})]
    publish("test.happened", {})
    sent(endpoint)
    publish("test.happened", {})
    assert list(Delivery.objects.order_by("id").values_list("status", "error")) == [
        ("failed", "The receiver answered 410 Gone."),
        ("failed", "The endpoint was disabled."),
    ]
    assert trail(endpoint.chain).last().action == "webhook.disabled"
    assert "410" in inbox.notifications_of(administrator).get().text


@pytest.mark.parametrize(
    ("header", "seconds"),
    [("600", 600), (format_datetime(bank.NOON + timedelta(minutes=10), usegmt=True), 600), ("9" * 40, 12 * 3600)],
)
def test_retry_after_rests_the_whole_endpoint(clock, receiver, endpoint, header, seconds):
    receiver.answers = [(429, {"Retry-After": header})]
    assert sent(endpoint).due_at == bank.NOON + timedelta(seconds=seconds)
    publish("test.happened", {})
    clock.shift(seconds - 1)
    assert not sending.send_next(endpoint.pk)
    clock.shift(1)
    assert sending.send_next(endpoint.pk)


@pytest.mark.parametrize("header", ["soon", "-5", "Mon, 01 Jan 2001 00:00:00 GMT"])
def test_an_unusable_retry_after_is_ignored(clock, receiver, endpoint, header):
    receiver.answers = [(503, {"Retry-After": header})]
    assert 4 <= (sent(endpoint).due_at - bank.NOON).total_seconds() <= 6


def test_both_secrets_sign_for_a_day_after_a_rotation(clock, receiver, endpoint):
    old, new = endpoint.secret, endpoints.rotate_secret(endpoint_id=endpoint.pk, actor=None).secret
    sent(endpoint)
    assert len(receiver.verified(old)) == len(receiver.verified(new)) == 1
    receiver.requests.clear()
    clock.shift(timedelta(hours=24))
    sent(endpoint)
    assert len(receiver.verified(new)) == 1
    with pytest.raises(WebhookVerificationError):
        receiver.verified(old)


def test_a_dead_workers_message_is_sent_when_its_lease_ends(clock, receiver, endpoint):
    publish("test.happened", {})
    abandoned = sending._claim(endpoint)
    assert not sending.send_next(endpoint.pk)
    clock.shift(sending.LEASE)
    assert sending.send_next(endpoint.pk)
    assert receiver.header("webhook-id") == [abandoned.message_id]


@pytest.mark.django_db(transaction=True)
def test_workers_racing_for_an_endpoint_send_each_message_once_and_in_order(receiver, endpoint):
    for number in range(12):
        publish("test.happened", {"number": number})

    def work():
        while Delivery.objects.filter(status="waiting").exists():
            sending.send_next(endpoint.pk)

    bank.at_once(work, work, work)
    assert [body["data"]["number"] for body in receiver.verified(endpoint.secret)] == list(range(12))


@pytest.mark.django_db(transaction=True)
def test_a_stalled_receiver_holds_up_nothing_and_no_transaction_waits_for_it(receiver, endpoint, mailbox):
    receiver.willing.clear()
    with Receiver() as other:
        endpoints.add_endpoint(url=other.url, actor=None)
        publish("test.happened", {})
        notify(to=people(addressed("sam").pk), text="C-1 is late", link="/admin/")
        try:
            tasks.send_messages()
            wait_until(lambda: receiver.requests and Delivery.objects.filter(status="delivered").count() == 2)
            wait_until(lambda: not open_transactions())
            assert endpoint.deliveries.get().error == ""
        finally:
            receiver.willing.set()
            sending.stop_senders()
    assert endpoint.deliveries.get().status == "delivered"


def test_an_e_mail_keeps_its_message_id_when_it_is_retried(clock, settings, mailbox):
    settings.SITE_URL = "https://casework.bank.example"
    mailbox.answers = ["451 Try later"]
    delivery = mailed(addressed("sam"))
    assert (delivery.status, delivery.error) == ("waiting", "The mail server answered 451 Try later")
    clock.shift(7)
    assert sending.send_next(None)
    (_, first), (recipients, second) = mailbox.messages
    assert first["Message-ID"] == second["Message-ID"] == f"<{delivery.message_id}@localhost>"
    assert (recipients, second["Subject"]) == (["sam@bank.example"], "Casework: C-1 is late")
    assert "https://casework.bank.example/admin/cases/" in second.get_content().split()
    assert bank.fresh(delivery).status == "delivered"


def test_line_breaks_in_the_text_add_no_headers(mailbox):
    mailed(addressed("sam"), "C-1 李\r\nBcc: kim@bank.example\u2028X-Extra: 1")
    ((recipients, message),) = mailbox.messages
    assert (recipients, message["Bcc"], message["X-Extra"]) == (["sam@bank.example"], None, None)
    assert message["Subject"].strip() == "Casework: C-1 李 Bcc: kim@bank.example X-Extra: 1"


def test_an_unknown_recipient_fails_at_once(mailbox):
    mailbox.unknown.add("sam@bank.example")
    delivery = mailed(addressed("sam"))
    assert (delivery.status, delivery.error) == ("failed", "The mail server answered 550 No such mailbox")


def test_e_mail_waits_while_the_mail_server_is_down(settings, mailbox):
    with closed_port() as settings.EMAIL_PORT:
        delivery = mailed(addressed("sam"))
    assert (delivery.status, delivery.error) == (
        "waiting",
        "The connection to the mail server failed: Connection refused.",
    )


def test_a_queued_e_mail_is_dropped_when_its_reader_turns_e_mail_off(mailbox):
    sam = addressed("sam")
    notify(to=people(sam.pk), text="C-1 is late", link="/admin/")
    inbox.set_email(wanted=False, actor=sam)
    assert sending.send_next(None)
    assert (mailbox.messages, Delivery.objects.count()) == ([], 0)


def test_only_old_delivered_messages_and_old_read_notifications_are_pruned(clock, receiver, endpoint, lead):
    def fill():
        notify(to=people(lead.pk), text="read", link="/admin/")
        inbox.mark_read(notification_id=Notification.objects.latest("id").pk, actor=lead)
        notify(to=people(lead.pk), text="unread", link="/admin/")
        sent(endpoint)
        Delivery.objects.filter(pk=sent(endpoint).pk).update(status="failed")

    fill()
    clock.shift(timedelta(days=31))
    fill()
    tasks.prune()
    assert [row.text for row in Notification.objects.order_by("id")] == ["unread", "read", "unread"]
    assert [row.status for row in Delivery.objects.order_by("id")] == ["failed", "delivered", "failed"]
