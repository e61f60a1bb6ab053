"""Invented payments to recall, and other banks' replies to them."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from casework.funds.losses import judge_payments
from casework.outbox import endpoints
from casework.outbox.models import Delivery
from casework.processes.services import complete_task, fire_due_timers
from casework.recalls import replies, services
from casework.recalls.models import Recall
from tests import bank

DATA = Path(__file__).parents[3] / "shared" / "data" / "iso20022"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="The public ISO 20022 files are not in ../shared/data.")

UETR = "0f8fad5b-d9cb-469f-a165-70867728950e"
OTHER_UETR = "7c9e6679-7425-40de-944b-e07fc1f90ae7"
NPP = {
    "amount": "1000",
    "rail": "npp",
    "account": "999-001 11112222",
    "payee_name": "Pat Payee",
    "payee_account": "999-002 33334444",
    "uetr": UETR,
    "end_to_end_id": "E2E-1",
}


def case_of_payment(*, customer_id="K-1", queue="", **fields):
    payment = bank.payment(customer_id=customer_id, **NPP | fields)
    return bank.case(customer_id=customer_id, transaction_id=payment, queue=queue, **bank.SKIP)


def judge(case, actor, judgement="scam"):
    judge_payments(reference=case.reference, judgement=judgement, reason="As the customer told it.", actor=actor)


def recall(actor, **fields):
    case = case_of_payment(**fields)
    judge(case, actor)
    return case.recalls.latest("id")


def sent(actor, **fields):
    made = recall(actor, **fields)
    bank.do(made, actor, how="message")
    return made


def steps(recall):
    recall.refresh_from_db()
    return [task.element_id for task in bank.open_tasks(recall)]


def do(recall, step, actor, **data):
    (task,) = [task for task in bank.open_tasks(recall) if task.element_id == step]
    complete_task(task_id=task.pk, data=data, actor=actor)
    recall.refresh_from_db()


def wait_for_chase(recall, clock):
    clock.move_to(Recall.objects.get(pk=recall.pk).next_chase_at)
    fire_due_timers()
    return steps(recall)


def receipt(recall, actor, amount, **more):
    services.enter_receipt(reference=recall.reference, amount=Decimal(amount), note="Credit 77.", actor=actor, **more)
    recall.refresh_from_db()
    return recall.recoveries.last()


def _tag(name, text):
    return f"<{name}>{text}</{name}>" if text else ""


def _ids(uetr, end_to_end_id):
    return _tag("OrgnlEndToEndId", end_to_end_id) + _tag("OrgnlUETR", uetr)


def camt029(status, *, case="", uetr=UETR, end_to_end_id="", reason="", note="", at="2026-06-10T13:00:00+10:00"):
    why = _tag("CxlStsRsnInf", _tag("Rsn", _tag("Cd", reason)) + _tag("AddtlInf", note))
    return (
        '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.029.001.09"><RsltnOfInvstgtn>'
        f"<Assgnmt><Id>{status}-{at}</Id><CreDtTm>{at}</CreDtTm></Assgnmt>{_tag('RslvdCase', _tag('Id', case))}"
        f"<Sts><Conf>{status}</Conf></Sts><CxlDtls><TxInfAndSts>{_ids(uetr, end_to_end_id)}{why}</TxInfAndSts>"
        "</CxlDtls></RsltnOfInvstgtn></Document>"
    )


def pacs004(amount, *, message="M-1", part="", currency="AUD", uetr=UETR, end_to_end_id="", note="", more=""):
    return (
        '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pacs.004.001.09"><PmtRtr>'
        f"<GrpHdr><MsgId>{message}</MsgId></GrpHdr><TxInf>{_tag('RtrId', part)}{_ids(uetr, end_to_end_id)}{more}"
        f'<RtrdIntrBkSttlmAmt Ccy="{currency}">{amount}</RtrdIntrBkSttlmAmt>'
        f"<RtrRsnInf><Rsn><Cd>FOCR</Cd></Rsn>{_tag('AddtlInf', note)}</RtrRsnInf></TxInf></PmtRtr></Document>"
    )


def receive(text):
    return [each.reply for each in replies.receive(content=text.encode(), name="reply.xml", actor=None)]


def subscribe():
    endpoints.add_endpoint(url="http://127.0.0.1/never-called", actor=None)


def webhooks(event):
    return [json.loads(each.body)["data"] for each in Delivery.objects.filter(event=event).order_by("id")]
