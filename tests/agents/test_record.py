import json
from contextlib import suppress

import jsonschema
import pgtrigger
import pytest
from django.urls import reverse

from casework.agents.models import Transcript, WrittenContext
from casework.agents.verification import agent_faults
from casework.audit.queries import trail
from casework.common.errors import Refused
from casework.packs import checking, format
from casework.packs.rendering import pages_and_attachments
from casework.packs.services import request_pack
from tests import bank
from tests.agents.colleagues.standin import ADVICE, CLAIM
from tests.agents.colleagues.stories import answered, on_the_phone
from tests.agents.stories import CUSTOMER, agent, call

pytestmark = pytest.mark.django_db


@pytest.fixture
def visited():
    bank.customer(**CUSTOMER)
    case, bot = bank.case(queue="Scams"), agent(name="bot")
    call(bot, "list_cases")
    served = call(bot, "read_context", case, type="Alert")
    call(bot, "recommend", case, outcome="scam", summary="Looks coached.")
    for actor, tool, arguments in (
        (agent(name="outsider", queues=["Cards"]), "get_case", {}),
        (bot, "close_case", {}),
        (bot, "add_note", {"text": "\0\ud800"}),
        (bot, "record_answer", {"question": "date_of_birth", "answer": "9 February 1961"}),
    ):
        with suppress(Refused):
            call(actor, tool, case, **arguments)
    return case, served


def pack_of(case, audience):
    html, attachments = pages_and_attachments(request_pack(reference=str(case), audience=audience, actor=None).record)
    return html, {each.name: each.content for each in attachments}


def test_the_audit_pack_has_every_call_and_refusal_with_what_was_served(visited):
    case, served = visited
    html, files = pack_of(case, "audit")
    record, texts = json.loads(files[format.RECORD]), json.loads(files[format.TRANSCRIPTS])
    jsonschema.validate(record, json.loads(format.schema()))
    visits = record["agents"]["visits"]
    assert [(visit["account"], visit["tool"], visit["refused"]) for visit in visits] == [
        ("bot", "read_context", False),
        ("bot", "recommend", False),
        ("outsider", "get_case", True),
        *(("bot", tool, True) for tool in ("close_case", "add_note", "record_answer")),
    ]
    assert (visits[0]["version"], json.loads(texts[visits[0]["sha256"]])) == (1, served["content"])
    assert "February" not in str(texts)
    assert (len(record["agents"]["listings"]), record["trail_faults"]) == (1, [])
    assert all(words in html for words in (served["sha256"], "A model's text", "Looks coached."))
    assert "policy-agent_access-v1.dmn" in files
    assert checking._Contents(files).check_files()[1] == []
    files[format.TRANSCRIPTS] = files[format.TRANSCRIPTS].replace(b"RUL-TX901", b"RUL-TX902")
    assert "does not match the trail" in checking._Contents(files).check_files()[1][0]


def test_the_audit_pack_tells_what_a_model_found_from_what_casework_made_of_it(model, analyst):
    case, sign = on_the_phone(analyst), {"indicator": "secrecy", "quote": "tell nobody"}
    model.script["Advice"] = ADVICE | {"outcome": "legitimate", "summary": [CLAIM | {"fact": "nowhere"}]}
    model.script["Assessment"] = {"signs": [sign], "next": "ask_more", "unclear": ""}
    answered(case, analyst, "decision")
    answered(case, analyst, "sop")
    answered(case, analyst, "dialogue", answer="I must tell nobody.")
    html = pack_of(case, "audit")[0]
    for words in ("The model called it legitimate", "or forbidden: 1.", "“tell nobody”", "<h4>SOP agent, asked"):
        assert words in html


def test_the_customers_pack_says_nothing_of_agents(visited):
    html, files = pack_of(visited[0], "customer")
    assert not any(words in html + str(files) for words in ("coached", "agent"))


def test_an_auditor_is_shown_again_what_was_served(visited, auditor):
    browser, url = bank.browser_of(auditor), reverse("admin:agents_transcript_changelist")
    assert "no_skip_ground" in browser.get(url, {"q": str(visited[0])}).text
    assert str(visited[0]) in browser.get(url, {"q": "bot"}).text


def test_verify_notices_a_changed_transcript_or_context(visited):
    case, served = visited
    assert list(agent_faults()) == []
    with pgtrigger.ignore("agents.Transcript:append_only", "agents.WrittenContext:append_only"):
        Transcript.objects.filter(sha256=served["sha256"]).update(text="{}")
        WrittenContext.objects.update(record="{}")
    number = trail(case.chain).filter(action="agent.served")[0].number
    assert [fault.message for fault in agent_faults()] == [
        f"what an agent asked or was served at entry {number} is not as it was",
        "the context Decision, version 1 is not as it was written",
    ]


def test_a_fault_in_casework_is_on_record_without_its_cause(monkeypatch):
    case = bank.case()
    monkeypatch.setattr("casework.cases.explanation.explain", lambda case: {}["Quillfeather"])
    with pytest.raises(KeyError):
        call(agent(), "explain_decision", case)
    assert trail(case.chain).last().data["reason"].startswith("Casework could not do this")
