import json
from decimal import Decimal
from itertools import permutations

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import transaction
from django.urls import reverse

from casework.audit.verification import verify_trail
from casework.common.errors import Conflict, Invalid, NotAllowed
from casework.evidence.models import EvidenceFile
from casework.funds.account import account_of, note_movement
from casework.outbox.models import Notification
from casework.recalls.models import Recall, Reply
from casework.recalls.replies import attach_reply, dismiss_reply
from casework.recalls.services import reverse_recovery
from tests import bank
from tests.recalls import stories
from tests.recalls.stories import OTHER_UETR, UETR, camt029, pacs004, receipt, receive, steps

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("clock")]


@pytest.fixture
def recall(analyst, clock):
    return stories.sent(analyst)


def recovered(recall):
    recall.refresh_from_db()
    assert verify_trail().faults == []
    return recall.recovered, account_of(recall.case).recovered


def attach(reply, recall, actor, **more):
    return attach_reply(reply_id=reply.pk, recall=recall.reference, reason="Checked.", actor=actor, **more)


def test_a_reply_matches_by_any_one_identifier(recall):
    for ids in [
        {"uetr": "", "case": recall.reference.lower()},
        {"uetr": "", "case": f"{recall}-1"},
        {"uetr": "", "case": recall.case.reference},
        {"uetr": UETR.upper(), "case": "THEIR-OWN-ID", "end_to_end_id": "NOTPROVIDED"},
        {"uetr": "", "end_to_end_id": "E2E-1"},
    ]:
        (reply,) = receive(camt029("PDCR", **ids))
        assert (reply.status, reply.recall) == ("applied", recall), ids


def test_a_reply_in_any_doubt_waits_and_changes_nothing(recall, analyst, lead):
    other = stories.sent(analyst, customer_id="K-2", uetr=OTHER_UETR)
    stories.recall(analyst, customer_id="K-3", uetr="", end_to_end_id="NOTPROVIDED")
    stories.recall(analyst, customer_id="K-4", uetr="", end_to_end_id="RENT")
    another_amount = '<OrgnlIntrBkSttlmAmt Ccy="AUD">5</OrgnlIntrBkSttlmAmt>'
    for text, why in [
        (camt029("RJCR", uetr="", end_to_end_id="NOTPROVIDED"), "matches no recall"),
        (camt029("RJCR", uetr="", end_to_end_id="E2E-1"), "several recalls"),
        (camt029("RJCR", case=other.reference), "different recalls"),
        (camt029("RJCR", case="RC-999999"), "different recalls"),
        (camt029("RJCR", case=recall.reference, uetr=UETR.replace("0f8", "1f8")), "UETR is not"),
        (camt029("RJCR", end_to_end_id="E2E-9"), "end-to-end id is not"),
        (camt029("IPAY"), "status is not one"),
        (pacs004("5", uetr="", end_to_end_id="RENT", more=another_amount), "another amount"),
        (pacs004("1,5"), "no amount"),
        (pacs004("5", currency="USD"), "in USD"),
        (pacs004("1000.01"), "more than the $1,000.00"),
    ]:
        (reply,) = receive(text)
        assert reply.status == "waiting" and why in reply.explanation, why
    assert set(Recall.objects.values_list("answer", "recovered")) == {("", 0)}
    assert Notification.objects.filter(user=lead, text__contains="waiting for a person").count() == 11


def test_an_acceptance_is_no_money_and_money_comes_in_parts_once_each(recall):
    receive(camt029("CNCL"))
    assert (recovered(recall), steps(recall)) == ((0, 0), ["wait"])
    for text in (pacs004("400"), pacs004("400.00"), f"<Envelope>{pacs004('400') * 2}</Envelope>"):
        receive(text)
    assert (recovered(recall), Reply.objects.count()) == ((400, 400), 2)
    receive(pacs004("350", message="M-2") + pacs004("250", message="M-3"))
    assert (recovered(recall), recall.status, steps(recall)) == ((1000, 1000), "recovered", [])


def test_a_return_that_is_sent_again_under_a_new_message_id_is_noticed(recall):
    first, again = (receive(pacs004("400", message=message, part="R-1"))[0] for message in ("M-1", "M-2"))
    assert (first.status, again.status, recovered(recall)) == ("applied", "waiting", (400, 400))


@pytest.mark.parametrize(
    ("parts", "counted"), [(("", ""), 400), (("R-1", ""), 400), (("", "R-2"), 400), (("R-1", "R-2"), 800)]
)
def test_equal_returns_count_twice_only_if_their_ids_tell_them_apart(recall, lead, parts, counted):
    _, second = (receive(pacs004("400", message=f"M-{n}", part=part))[0] for n, part in enumerate(parts))
    assert recovered(recall) == (counted, counted)
    if counted == 400:
        attach(second, recall, lead, is_further=True)
        assert recovered(recall) == (800, 800)


def test_a_fraction_of_a_cent_is_not_counted(recall, analyst):
    assert "fraction of a cent" in receive(pacs004("10.001"))[0].explanation
    with pytest.raises(Invalid, match="whole cents"):
        receipt(recall, analyst, "10.001")
    assert recovered(recall) == (0, 0)


def test_replies_end_the_same_in_any_order(recall):
    texts = [
        camt029("RJCR", at="2026-06-10T13:00:00+10:00"),
        camt029("PECR", at="2026-06-10T04:00:00Z"),
        camt029("PDCR", at="2026-06-10T15:00:00"),
    ]
    for order in permutations(texts):
        with transaction.atomic():
            receive("".join(order))
            assert (steps(recall), recall.answer) == (["wait"], "partly")
            statuses = dict(Reply.objects.values_list("status_code", "status"))
            assert statuses == {"RJCR": "overtaken", "PECR": "applied", "PDCR": "overtaken"}
            transaction.set_rollback(True)


def test_a_person_closes_a_partly_repaid_recall_and_late_money_still_counts(recall, analyst):
    receive(pacs004("300") + camt029("PECR", reason="AM04"))
    assert steps(recall) == ["act"]
    assert "the account does not hold enough money" in bank.browser_of(analyst).get(recall.get_absolute_url()).text
    bank.do(recall, analyst, verdict="close", note="The rest is gone.")
    assert recall.status == "partly_recovered"
    receive(camt029("RJCR", at="2026-06-11T09:00:00") + pacs004("700", message="M-2"))
    assert (recovered(recall), recall.status, steps(recall)) == ((1000, 1000), "recovered", [])


def test_a_refusal_can_be_taken_up_again(recall, analyst):
    receive(camt029("RJCR", reason="NOAS"))
    bank.do(recall, analyst, verdict="press_on", note="They are to ask again.")
    assert steps(recall) == ["wait"]
    bank.do(recall, analyst, result="refused", note="Their fraud team, by phone.")
    assert steps(recall) == ["act"]


def test_a_return_that_came_before_the_recall_makes_a_request_needless(analyst):
    (reply,) = receive(pacs004("1000"))
    recall = stories.recall(analyst)
    assert (bank.fresh(reply).status, recovered(recall), steps(recall)) == ("applied", (1000, 1000), [])
    assert recall.message == ""


def test_an_early_return_is_found_once_a_person_gives_its_id(analyst):
    recall = stories.recall(analyst, uetr="", end_to_end_id="")
    receive(pacs004("1000", uetr="", end_to_end_id="E2E-7"))
    bank.do(recall, analyst, end_to_end_id="E2E-7")
    assert (recovered(recall), steps(recall), recall.message) == ((1000, 1000), [], "")


def test_an_answer_before_the_request_is_sent_is_acted_on_afterwards(analyst):
    recall = stories.recall(analyst)
    receive(camt029("RJCR"))
    assert steps(recall) == ["send"]
    bank.do(recall, analyst, how="message")
    assert steps(recall) == ["act"]


def test_a_receipt_and_a_return_of_the_same_money_count_once(recall, analyst, lead):
    receipt(recall, analyst, "300")
    (reply,) = receive(pacs004("300"))
    with pytest.raises(Conflict, match="may be the same money"):
        attach(reply, recall, lead)
    dismiss_reply(reply_id=reply.pk, same_money=True, reason="The same credit.", actor=lead)
    with pytest.raises(Conflict, match="may be the same money"):
        attach(reply, recall, lead)
    receive(pacs004("100", message="M-2"))
    assert recovered(recall) == (400, 400)
    with pytest.raises(Conflict, match="may be the same money"):
        receipt(recall, analyst, "100")
    with pytest.raises(Invalid, match=r"\$600.00 still out"):
        receipt(recall, analyst, "600.01", is_further=True)
    receipt(recall, analyst, "100", is_further=True)
    assert recovered(recall) == (500, 500)


def test_foreign_money_counts_at_the_payments_own_rate_to_the_cent(analyst, lead):
    recall = stories.sent(analyst, amount="300", currency="USD", base_amount="455.51")
    receive(pacs004("100", currency="USD", part="R-1") + pacs004("100", currency="USD", message="M-2", part="R-2"))
    assert recovered(recall) == (200, Decimal("303.67"))
    (reply,) = receive(pacs004("150", currency="AUD", message="M-3"))
    with pytest.raises(Invalid, match="in USD"):
        attach(reply, recall, lead)
    attach(reply, recall, lead, amount=Decimal(100))
    assert recovered(recall) == (300, Decimal("455.51"))


def test_a_lead_reverses_a_mistake_and_the_recall_goes_on(recall, analyst, lead):
    (reply,) = receive(pacs004("1000", uetr=""))
    attach(reply, recall, lead)
    with pytest.raises(Conflict, match="already been applied"):
        attach(reply, recall, lead)
    mistake = {"reference": recall.reference, "recovery": recall.recoveries.get().pk, "reason": "Another payment's."}
    with pytest.raises(NotAllowed):
        reverse_recovery(**mistake, actor=analyst)
    reverse_recovery(**mistake, actor=lead)
    assert (recovered(recall), steps(recall), bank.fresh(reply).status) == ((0, 0), ["wait"], "waiting")
    with pytest.raises(Conflict, match="already reversed"):
        reverse_recovery(**mistake, actor=lead)


def test_verify_notices_money_or_a_request_that_the_trail_does_not_hold(recall):
    receive(pacs004("400"))
    Recall.objects.update(recovered=900, message="<Document/>")
    note_movement("recovered", Decimal(1), payment=recall.transaction, source=recall.reference)
    assert [fault.message.partition(": ")[2] for fault in verify_trail().faults] == [
        "the recovered amount is not the sum of its records",
        "the case's account has another recovered amount",
        "its request is not as it was issued",
    ]


@pytest.mark.django_db(transaction=True)
def test_returns_that_arrive_together_count_once_and_never_exceed_the_payment(recall):
    texts = [pacs004("600"), f"<Envelope>{pacs004('600')}</Envelope>", pacs004("600", message="M-2")]
    bank.at_once(*(lambda text=text: receive(text) for text in texts))
    assert recovered(recall) == (600, 600)
    assert sorted(Reply.objects.values_list("status", flat=True)) == ["applied", "waiting"]


def test_the_command_counts_as_it_does_for_other_kinds(recall, tmp_path, capsys):
    good, bad = tmp_path / "good.xml", tmp_path / "bad.xml"
    good.write_text(pacs004("400") + camt029("CNCL", uetr=OTHER_UETR))
    bad.write_text(f"<!DOCTYPE d>{pacs004('1')}")
    for dry_run, stored in [(["--dry-run"], 0), ([], 2)]:
        call_command("load", "replies", str(good), str(good), "--json", *dry_run)
        shown = capsys.readouterr()
        assert json.loads(shown.out) == {"created": 2, "updated": 0, "unchanged": 2, "rejected": []}
        assert "row 2: warning: It matches no recall" in shown.err and Reply.objects.count() == stored
    assert EvidenceFile.objects.filter(name="good.xml").count() == 1
    with pytest.raises(CommandError):
        call_command("load", "replies", str(bad), str(tmp_path / "absent.xml"), "--json")
    rejected = json.loads(capsys.readouterr().out)["rejected"]
    assert "DOCTYPE" in rejected[0]["message"] and "cannot be read" in rejected[1]["message"]


def test_the_banks_system_posts_replies(recall, integration):
    def post(text):
        return bank.api_of(integration).post("/api/v1/replies/", text, content_type="application/xml")

    first, again, broken = post(pacs004("400")), post(pacs004("400")), post("<a>")
    assert [answer.status_code for answer in (first, again, broken)] == [201, 200, 400]
    assert [(reply["recall"], reply["amount"]) for reply in again.json()["replies"]] == [(recall.reference, "400.00")]
    assert bank.api_of(integration).get(f"/api/v1/recalls/{recall}/").json()["remaining"] == "600.00"


def test_a_lead_uploads_a_stray_reply_and_attaches_it(recall, lead):
    browser = bank.browser_of(lead)

    def upload(text):
        sent = {"kind": "replies", "file": SimpleUploadedFile("r.xml", text.encode())}
        return browser.post(reverse("admin:intake_upload_add"), sent, follow=True).text

    assert "no camt.029 or pacs.004" in upload("<a/>")
    assert "1 left for a person" in upload(pacs004("250", uetr="", note="&lt;script&gt;"))
    reply = Reply.objects.get()
    assert "&lt;script&gt;" in browser.get(reply.get_absolute_url()).text
    address = reverse("admin:recalls_reply_attach", args=[reply.pk])
    refused = browser.post(address, {"recall": "RC-1", "reason": "Long reasons."})
    assert "There is no recall RC-1" in refused.text and "Long reasons." in refused.text
    browser.post(address, {"recall": recall.reference, "reason": "They rang."})
    assert recovered(recall) == (250, 250)
