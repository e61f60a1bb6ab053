import io
from hashlib import sha256

import pytest
from lxml import etree
from pypdf import PdfReader

from casework.common.errors import Invalid
from casework.evidence.models import EvidenceFile
from casework.processes.models import Incident
from tests import bank
from tests.recalls import stories
from tests.recalls.stories import UETR, steps

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("clock")]
SWIFT = {"rail": "swift", "currency": "USD", "amount": "700.5", "payee_bank": "TESTGB2L", "payee_country": "GB"}
FOUND = {"original_message_id": "MSG/1", "original_message_type": "pacs.008.001.08", "our_bank": "test au 2s"}
ODD = "Zoë <b>&amp;</b> ]]> \x0b\x1b\ufffe 张伟 " + "long " * 50


def texts(recall, name):
    return [each.text for each in etree.fromstring(recall.message.encode()).iter(f"{{*}}{name}")]


def required(recall, person):
    (task,) = [
        task
        for task in bank.api_of(person).get("/api/v1/tasks/", {"case": recall.case.reference}).json()["results"]
        if task["id"] == bank.task(recall).pk
    ]
    return [name for rule in task["form"].get("allOf", []) for name in rule["then"]["required"]]


@stories.needs_data
def test_requests_pass_the_schema_whatever_people_wrote(analyst):
    schema = etree.XMLSchema(file=str(stories.DATA / "xsd" / "camt.056.001.08.xsd"))
    domestic = stories.recall(analyst, payee_name=ODD, memo=ODD, uetr="not a uetr", payee_account=f"999-002 {'4' * 40}")
    swift = stories.recall(analyst, customer_id="K-2", **SWIFT)
    bank.do(swift, analyst, remark=ODD[:200], **FOUND)
    for recall in (domestic, swift):
        schema.assertValid(etree.fromstring(recall.message.encode()))
    assert texts(domestic, "Nm")[0].startswith("Zoë <b>&amp;</b> ]]> 张伟 long")
    assert texts(domestic, "OrgnlUETR") == []


def test_a_swift_request_has_what_the_profile_wants(analyst):
    recall = stories.recall(analyst, uetr=UETR.upper(), **SWIFT)
    assert (recall.message, required(recall, analyst)) == ("", list(FOUND))
    bank.do(recall, analyst, remark="Zoë & Co <urgent>", **FOUND)
    wanted = {
        "Id": [f"{recall}-1", recall.reference],
        "BICFI": ["TESTAU2S", "TESTGB2L", "TESTAU2S"],
        "OrgnlMsgId": ["MSG/1"],
        "OrgnlMsgNmId": ["pacs.008.001.08"],
        "OrgnlEndToEndId": ["E2E-1"],
        "OrgnlUETR": [UETR],
        "OrgnlIntrBkSttlmAmt": ["700.50"],
        "OrgnlIntrBkSttlmDt": ["2026-06-10"],
        "Cd": ["FRAD"],
        "AddtlInf": ["Zoe + Co .urgent."],
    }
    assert {name: texts(recall, name) for name in wanted} == wanted
    assert 'Ccy="USD"' in recall.message


def test_details_on_record_need_no_person(analyst):
    bank.publish("thresholds.dmn", ('"bank_bic_out_value"><text>""', '"bank_bic_out_value"><text>"TESTAU2S"'))
    recall = stories.recall(analyst, extra={"Message ID": "M1", "messageType": "MT103"}, **SWIFT)
    assert (steps(recall), texts(recall, "OrgnlMsgNmId")) == (["send"], ["MT103"])


def test_a_missing_or_malformed_detail_is_asked_for_and_checked(analyst):
    fields = SWIFT | {"uetr": "1234", "end_to_end_id": "NOTPROVIDED", "payee_bank": "CITIBANK", "payee_country": ""}
    recall = stories.recall(analyst, **fields)
    assert set(required(recall, analyst)) == {"uetr", "end_to_end_id", "their_bank", *FOUND}
    sound = FOUND | {"uetr": UETR.replace("-", ""), "end_to_end_id": "A" * 16, "their_bank": "TESTGB2LXXX"}
    for name, value in [
        ("uetr", UETR.replace("-469f", "-169f")),
        ("uetr", "N/A"),
        ("end_to_end_id", "A" * 17),
        ("end_to_end_id", "A_1"),
        ("original_message_id", "A//1"),
        ("original_message_type", "a payment"),
        ("their_bank", "999002"),
        ("our_bank", ""),
    ]:
        with pytest.raises(Invalid) as refusal:
            bank.do(recall, analyst, **sound | {name: value})
        assert list(refusal.value.errors) == [name]
    bank.do(recall, analyst, **sound)
    assert texts(recall, "OrgnlUETR") == [UETR]


def test_a_domestic_rail_asks_only_for_what_it_needs(analyst):
    recall = stories.recall(analyst, uetr="", end_to_end_id="", payee_account="0491 570 156")
    assert required(recall, analyst) == ["end_to_end_id", "their_bank"]
    bank.do(recall, analyst, end_to_end_id="E2E_" + "9" * 31, their_bank="999-003")
    assert texts(recall, "MmbId")[:2] == ["999001", "999003"]


@pytest.mark.parametrize(
    ("fields", "answers"), [({"end_to_end_id": ""}, {"issue": "letter"}), ({"currency": "USDT"}, {})]
)
def test_where_no_message_can_be_made_the_letter_goes_alone(analyst, fields, answers):
    recall = stories.recall(analyst, **fields)
    bank.do(recall, analyst, **answers)
    assert (steps(recall), recall.message, bool(recall.letter)) == (["send"], "", True)
    with pytest.raises(Invalid):
        bank.do(recall, analyst, how="message")


def test_a_diagram_cannot_issue_a_request_that_lacks_its_details(analyst):
    bank.publish("recall.bpmn", ("=details_missing", "=false"))
    recall = stories.recall(analyst, uetr="", **SWIFT)
    assert recall.message == "" and "UETR: It is not on record" in Incident.objects.get().cause


def test_a_corrected_request_is_issued_again_and_both_are_kept(analyst):
    recall = stories.recall(analyst)
    bank.do(recall, analyst, how="correct")
    bank.do(recall, analyst, end_to_end_id="E2E-2", settled_date="11/06/2026")
    assert (texts(recall, "OrgnlEndToEndId"), texts(recall, "OrgnlIntrBkSttlmDt")) == (["E2E-2"], ["2026-06-11"])
    assert EvidenceFile.objects.filter(chain=recall.chain).count() == 2
    bank.do(recall, analyst, how="message")
    assert steps(recall) == ["wait"]


def test_the_banks_system_gets_the_message_and_says_that_it_sent_it(analyst, integration):
    stories.subscribe()
    recall, api = stories.recall(analyst), bank.api_of(integration)
    message = api.get(f"/api/v1/recalls/{recall}/message/", HTTP_ACCEPT="application/xml").content
    assert [hook["camt056"].encode() for hook in stories.webhooks("recall.requested")] == [message]
    assert EvidenceFile.objects.get(chain=recall.chain).sha256 == sha256(message).hexdigest()
    assert api.post(f"/api/v1/recalls/{recall}/sent/").json()["status"] == "waiting"
    assert steps(recall) == ["wait"]


def test_the_letter_is_as_it_was_issued_and_its_pdf_is_kept(analyst):
    recall, api = stories.recall(analyst, payee_name="<i>Pat</i>"), bank.api_of(analyst)
    bank.publish("recall_request.txt", ("Please hold", "Kindly hold"))
    first, second = (api.get(f"/api/v1/recalls/{recall}/letter/").content for _ in range(2))
    text = " ".join(PdfReader(io.BytesIO(first)).pages[0].extract_text().split())
    assert all(part in text for part in (recall.reference, "AUD 1,000.00", "<i>Pat</i>", UETR, "Please hold"))
    assert first == second and EvidenceFile.objects.get(kind="letter").sha256 == sha256(first).hexdigest()
