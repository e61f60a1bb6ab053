import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from casework.processes.forms import FORMS
from casework.processes.subjects import SUBJECTS
from casework.studio import drafts, offers
from casework.studio.models import PolicyDraft
from tests import bank
from tests.studio.desk import LOWER_TIER, address, draft_of, propose


def send(user, draft, call, content, **fields):
    return bank.browser_of(user).post(address(draft, call), {"file": SimpleUploadedFile("draft", content), **fields})


def names(entries):
    return {entry["name"] for entry in entries}


def test_the_page_holds_the_file_as_text_and_not_as_markup(compliance):
    draft = draft_of(compliance, "tier.dmn", ("The amount is large", "&lt;/script&gt;<![CDATA[</script><b>]]>"))
    page = bank.browser_of(compliance).get(address(draft, "edit")).text
    opening = json.loads(page.partition('id="editor-opening" type="application/json">')[2].partition("</script>")[0])
    assert opening["text"].encode() == draft.file and opening["editable"]


def test_without_its_bundle_the_page_says_how_to_get_it(compliance, settings):
    settings.STATICFILES_DIRS = []
    page = bank.browser_of(compliance).get(address(draft_of(compliance), "edit")).text
    assert "scripts/setup" in page and "bundles/" not in page


def test_a_check_names_the_element_and_saves_nothing(compliance):
    draft = draft_of(compliance, "case.bpmn")
    content = bank.edited("case.bpmn", ('topic="request_call"', 'topic="ring"'))
    reply = send(compliance, draft, "check", content, key="case").json()
    assert {"choose_call", "lead_call"} <= {problem["element_id"] for problem in reply["verdict"]["problems"]}
    assert "offers" not in reply and bank.fresh(draft).file == draft.file


def test_a_check_brings_new_lists_when_the_diagram_is_for_something_else(compliance):
    reply = send(compliance, draft_of(compliance, "case.bpmn"), "check", bank.edited("funds.bpmn"), key="case").json()
    assert names(reply["offers"]["actions"]) == {"send_to_bank", "settle_hold"}


@pytest.mark.parametrize("content", [b"", b"<a", b"\xff\x00", b"id: x\n\n"])
def test_what_is_no_file_gets_a_verdict_and_is_not_saved(compliance, content):
    draft = draft_of(compliance)
    assert send(compliance, draft, "check", content).json()["verdict"]["problems"]
    assert send(compliance, draft, "save", content, revision=draft.revision).status_code == 400
    assert bank.fresh(draft).file == draft.file


def test_a_stale_save_says_who_was_first_and_can_be_kept_as_a_new_draft(compliance):
    draft, colleague = draft_of(compliance), bank.person("compliance")
    theirs, mine = bank.edited("tier.dmn", LOWER_TIER), bank.edited("tier.dmn", ("20000", "5"))
    assert send(colleague, draft, "save", theirs, revision=draft.revision).json() == {"revision": draft.revision + 1}

    refused = send(compliance, draft, "save", mine, revision=draft.revision)
    assert refused.status_code == 409 and f"{colleague} saved this draft" in refused.json()["refusal"]
    assert send(compliance, draft, "save", mine).status_code == 400
    copy = send(compliance, draft, "copy", mine).json()["address"]
    assert {each.get_absolute_url(): each.file for each in PolicyDraft.objects.all()} == {
        draft.get_absolute_url(): theirs,
        copy: mine,
    }


def test_a_proposed_draft_opens_only_to_be_read(compliance):
    propose(draft := draft_of(compliance, "tier.dmn", LOWER_TIER), compliance)
    response = bank.browser_of(compliance).get(address(draft, "edit"))
    assert not response.context["opening"]["editable"] and "editor-save" not in response.text


def test_a_diagram_is_offered_its_own_subjects_actions_and_forms(db):
    offered = {key: offers.for_file("bpmn", key, b"") for key in SUBJECTS}
    assert names(offered["case"]["forms"]) == {"call", "interview", "decision"}
    assert set().union(*(names(each["forms"]) for each in offered.values())) == set(FORMS)
    [close] = (action for action in offered["case"]["actions"] if action["name"] == "close_case")
    required = {each["name"]: each["required"] for each in close["parameters"]}
    assert required == {"outcome": True, "scam_types": False, "note": False} and close["help"]


def test_every_fact_that_a_table_is_offered_passes_its_check(db):
    for name in names(offers.for_file("dmn", "tier", b"")["facts"]):
        content = bank.edited("tier.dmn", ("<text>in_doubt</text>", f"<text>{name}</text>"))
        assert not any("is not a fact" in problem.message for problem in drafts.verdict_on(content).problems)
