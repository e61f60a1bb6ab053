import shutil

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from casework import shipped
from casework.audit.queries import describe, trail
from casework.common.errors import Conflict, NotAllowed
from casework.engine.dmn.examples import read_examples
from casework.engine.problems import DefinitionError
from casework.processes import definitions
from casework.processes.checks import CONTRACTS
from casework.processes.policy import Policy
from casework.processes.subjects import SUBJECTS
from casework.studio import drafts, texts, vocabulary
from casework.studio.models import PolicyDraft
from casework.studio.upgrades import install_shipped
from tests import bank
from tests.studio.desk import LOWER_TIER, address, draft_of, propose

pytestmark = pytest.mark.django_db


def test_two_editors_cannot_overwrite_each_other(compliance):
    draft, colleague = draft_of(compliance), bank.person("compliance")
    mine, theirs = bank.edited("tier.dmn", LOWER_TIER), bank.edited("tier.dmn", ("&gt; 20000", "&gt; 30000"))
    drafts.save_draft(draft_id=draft.pk, content=theirs, revision=draft.revision, actor=colleague)
    with pytest.raises(drafts.Overtaken, match=f"{colleague} saved this draft"):
        drafts.save_draft(draft_id=draft.pk, content=mine, revision=draft.revision, actor=compliance)
    copy = drafts.copy_draft(draft_id=draft.pk, content=mine, actor=compliance)
    assert (bank.fresh(draft).file, bank.fresh(copy).file) == (theirs, mine)


def test_choosing_edit_twice_opens_one_draft_until_it_is_changed(compliance):
    untouched = draft_of(compliance)
    assert draft_of(compliance, "tier.dmn", LOWER_TIER) == untouched != draft_of(compliance)


def test_nobody_who_edited_a_draft_publishes_it_even_by_way_of_a_copy(compliance):
    proposer = bank.person("compliance")
    version = propose(draft_of(compliance, "tier.dmn", LOWER_TIER), proposer)
    again = propose(drafts.open_version(version_id=version.pk, actor=proposer), proposer)
    for each in (version, again):
        with pytest.raises(NotAllowed, match="You edited this version"):
            definitions.publish_version(version_id=each.pk, actor=compliance)


def test_a_proposed_draft_is_fixed_until_it_is_sent_back(compliance):
    draft = draft_of(compliance, "tier.dmn", LOWER_TIER)
    version, change = propose(draft, compliance), {"content": bank.edited("tier.dmn"), "revision": draft.revision}
    with pytest.raises(Conflict, match="can no longer change"):
        drafts.save_draft(draft_id=draft.pk, actor=compliance, **change)
    definitions.discard_version(version_id=version.pk, reason="Too <low>.", actor=bank.person("compliance"))
    review = bank.browser_of(compliance).get(address(draft, "review"))
    assert "Too &lt;low&gt;." in review.text and review.context["form"]["reason"].value() == version.reason
    drafts.save_draft(draft_id=draft.pk, actor=compliance, **change)
    assert [describe(entry) for entry in trail(draft.chain)] == [
        "Opened a draft of “Tier”",
        "Saved the draft of “Tier”",
        "Proposed the draft as version 2",
        "Saved the draft of “Tier”",
    ]


def test_a_draft_that_was_overtaken_by_a_version_must_say_that_it_replaces_it(compliance):
    draft = draft_of(compliance, "tier.dmn", LOWER_TIER)
    bank.publish("tier.dmn", ("&gt; 20000", "&gt; 30000"))
    with pytest.raises(Conflict, match="did not start from version 2"):
        propose(draft, compliance)
    assert propose(draft, compliance, replaces=2).based_on.number == 2


@pytest.mark.parametrize("rule", ["RUL-TX488", "RUL-TX778", "RUL-TX817v2"])
def test_a_draft_that_breaks_a_never_skip_rule_cannot_be_proposed(compliance, rule):
    draft = draft_of(compliance, "call_or_skip.dmn", (f'<text>"{rule}"', '<text>"RUL-OLD"'))
    with pytest.raises(DefinitionError, match=r"“Never skip: .* fails\. It expects .* row 24 gives .*mandatory false"):
        propose(draft, compliance)


def test_an_imported_table_with_no_examples_gets_the_live_ones(compliance):
    draft = drafts.import_file(content=bank.edited("tier.dmn", LOWER_TIER), actor=compliance)
    assert read_examples(draft.file) == read_examples(bank.edited("tier.dmn")) != []


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"<oops", "not well-formed"), (b"<html/>", "neither a BPMN"), (b"<!DOCTYPE a []><a/>", "DOCTYPE")],
)
def test_a_file_that_is_no_policy_at_all_is_refused_with_the_cause(compliance, content, cause):
    body = {"do": "import", "file": SimpleUploadedFile("a.bpmn", content)}
    assert cause in bank.browser_of(compliance).post(reverse("admin:studio_policydraft_new"), body).text
    assert not PolicyDraft.objects.exists()


@pytest.mark.parametrize("encoding", ["utf-16", "windows-1252", "utf-8-sig"])
def test_a_file_in_another_encoding_goes_to_text_and_back(encoding):
    text = bank.edited("tier.dmn", ("Tier", "Tiér")).decode().replace("UTF-8", encoding.removesuffix("-sig"))
    assert drafts.verdict_on(texts.file_of(texts.text_of(text.encode(encoding)))).name == "Tiér"
    assert drafts.verdict_on(texts.file_of(text)).name == "Tiér"


def test_a_new_table_of_the_banks_own_can_be_published(compliance):
    body = {"do": "table", "key": "needs_review", "name": 'Needs "review" & more'}
    bank.browser_of(compliance).post(reverse("admin:studio_policydraft_new"), body)
    version = propose(PolicyDraft.objects.get(), compliance)
    definitions.publish_version(version_id=version.pk, actor=bank.person("compliance"))
    assert Policy().table("needs_review").name == 'Needs "review" & more'


@pytest.mark.parametrize("has_own", [False, True])
def test_a_newer_shipped_file_arrives_once_as_a_draft(compliance, tmp_path, monkeypatch, has_own):
    if has_own:
        bank.publish("tier.dmn", ("&gt; 20000", "&gt; 30000"))
    live = Policy().versions["tier"]
    shutil.copytree(shipped.folder("workflows"), tmp_path / "workflows")
    (tmp_path / "workflows/tier.dmn").write_bytes(bank.edited("tier.dmn", LOWER_TIER))
    monkeypatch.setattr(shipped, "folder", lambda name: tmp_path / name)
    install_shipped()
    draft = PolicyDraft.objects.get()
    assert (Policy().versions["tier"], bool(drafts.newer_version(draft))) == (live, has_own)
    drafts.discard_draft(draft_id=draft.pk, actor=compliance)
    install_shipped()
    assert not PolicyDraft.being_edited().exists()


def test_a_change_goes_from_draft_to_live_and_back_on_the_pages(compliance):
    own, colleague = bank.browser_of(compliance), bank.browser_of(bank.person("compliance"))
    draft, first = draft_of(compliance, "tier.dmn", LOWER_TIER), Policy().versions["tier"]
    assert "Tier, draft" in own.get(reverse("admin:processes_definition_changelist")).text
    stale = own.post(address(draft, "review"), {"reason": "Kept.", "revision": 1})
    assert "after you opened it here" in stale.text and "Kept." in stale.text
    proposed = own.post(address(draft, "review"), {"reason": "Why.", "revision": draft.revision}, follow=True)
    assert "<del>&gt; 20000</del> <ins>&gt; 10000</ins>" in proposed.text

    def decide(person, version_id, do):
        body = {"do": do, "reason": "Why."}
        return person.post(reverse("admin:processes_definition_decide", args=[version_id]), body, follow=True).text

    assert "someone else must approve" in decide(own, bank.fresh(draft).proposal_id, "publish")
    assert "Version 2 is live" in decide(colleague, bank.fresh(draft).proposal_id, "publish")
    assert "Goes back to version 1" in decide(own, first.id, "restore")


def test_a_change_goes_from_a_file_to_live_over_the_api(compliance):
    own, colleague = bank.api_of(compliance), bank.api_of(bank.person("compliance"))
    faulty = bank.edited("tier.dmn", ("<text>overseas<", "<text>abroad<")).decode()
    draft = own.post("/api/v1/policy/drafts/", {"content": faulty}).json()
    route = f"/api/v1/policy/drafts/{draft['id']}/"
    assert "“abroad” is not a fact" in draft["verdict"]["problems"][0]["message"]
    assert "abroad" in own.post(f"{route}propose/", {"reason": "Why.", "revision": 1}).json()["errors"]["content"][0]
    mended = {"content": bank.edited("tier.dmn", LOWER_TIER, examples=True).decode(), "revision": 1}
    assert [own.put(route, mended).status_code for _ in range(2)] == [200, 409]
    version = own.post(f"{route}propose/", {"reason": "Why.", "revision": 2}).json()
    route = f"/api/v1/policy/versions/{version['id']}/"
    assert colleague.get(f"{route}changes/").json()[0]["details"] == [
        {"setting": "Amount", "was": "> 20000", "now": "> 10000"}
    ]
    assert own.post(f"{route}publish/").status_code == 403
    assert colleague.post(f"{route}publish/").json()["is_live"]
    assert colleague.get(f"{route}file/").content.decode() == mended["content"]


def test_every_name_that_casework_gives_is_described():
    unknown = [
        (key, name)
        for key in (*SUBJECTS, *CONTRACTS)
        for name, term in vocabulary.terms(key).items()
        if term.kind == "any" and name not in ("answers", "signals")
    ]
    assert unknown == []
