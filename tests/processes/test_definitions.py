import shutil

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import InternalError, ProgrammingError, transaction
from django.urls import reverse

from casework import shipped
from casework.common.errors import Conflict, NotAllowed, Refused
from casework.config.standalone import lint
from casework.engine.problems import DefinitionError
from casework.processes import definitions
from casework.processes.models import Version
from casework.processes.policy import Policy
from tests import bank

pytestmark = pytest.mark.django_db
LOWER_TIER = ("&gt; 20000", "&gt; 100")


def propose(actor, name="tier.dmn", *changes):
    return definitions.propose_version(content=bank.edited(name, *changes or [LOWER_TIER]), reason="Why.", actor=actor)


def test_a_draft_changes_nothing_until_a_second_person_publishes_it(compliance):
    draft = propose(compliance)
    assert bank.alert(amount="500").tier == 1
    definitions.publish_version(version_id=draft.pk, actor=bank.person("compliance"))
    alert = bank.alert(customer_id="K-2", amount="500")
    assert (alert.tier, alert.triages.get().ruling("tier")["version"]) == (2, 2)


def test_not_even_a_superuser_publishes_their_own_version(django_user_model):
    root = django_user_model.objects.create_superuser("root")
    with pytest.raises(NotAllowed, match="someone else"):
        definitions.publish_version(version_id=propose(root).pk, actor=root)


def test_only_compliance_changes_the_policy(lead, compliance):
    with pytest.raises(NotAllowed):
        propose(lead)
    with pytest.raises(NotAllowed):
        definitions.publish_version(version_id=propose(compliance).pk, actor=lead)


def test_a_discarded_draft_cannot_be_published(compliance):
    draft = definitions.discard_version(version_id=propose(compliance).pk, actor=compliance)
    with pytest.raises(Conflict):
        definitions.publish_version(version_id=draft.pk, actor=bank.person("compliance"))


def test_an_unchanged_file_is_refused(compliance):
    with pytest.raises(Refused, match="same as the live version"):
        definitions.propose_version(content=bank.edited("tier.dmn"), reason="Why.", actor=compliance)


def test_the_database_refuses_to_change_a_published_version():
    with pytest.raises((InternalError, ProgrammingError)), transaction.atomic():
        Version.objects.update(content=b"")


def test_a_running_case_stays_on_its_diagram_and_a_new_one_follows_the_new(analyst):
    old = bank.case()
    bank.publish("case.bpmn", ('name="Decide the case"', 'name="Weigh it up"'))
    new = bank.case(customer_id="K-2")
    for case in (old, new):
        bank.speak(case, analyst)
    assert (old.step, new.step) == ("Decide the case", "Weigh it up")


def test_a_newer_shipped_file_arrives_as_a_draft(tmp_path, monkeypatch):
    shutil.copytree(shipped.folder("workflows"), tmp_path / "workflows")
    (tmp_path / "workflows/tier.dmn").write_bytes(bank.edited("tier.dmn", LOWER_TIER))
    monkeypatch.setattr(shipped, "folder", lambda name: tmp_path / name)
    for _ in range(2):
        definitions.install_shipped()
    statuses = Version.objects.filter(definition__key="tier").order_by("number").values_list("status", flat=True)
    assert (list(statuses), Policy().versions["tier"].number) == (["published", "draft"], 1)


@pytest.mark.parametrize(
    ("name", "change", "problem"),
    [
        ("case.bpmn", ('topic="request_call"', 'topic="ring"'), "choose_call: There is no action named 'ring'"),
        ("case.bpmn", ('formKey="decision"', 'formKey="verdict"'), "analyst_decide: There is no form named 'verdict'"),
        ("case.bpmn", ('name="Lead"', 'name="Boss"'), "lead_decide: There is no role named 'boss'"),
        ("case.bpmn", ("=tier = 0", "=teir = 0"), "needs__close_automatically: Nothing gives “teir” a value"),
        ("case.bpmn", ('Parameter name="tier"', 'Parameter name="level"'), "escalate: The input parameters do not fit"),
        ("case.bpmn", ('"case"', '"Process_1"'), "Process_1: Casework would never start this process"),
        ("tier.dmn", ("<text>overseas<", "<text>abroad<"), "tier: “abroad” is not a fact"),
        ("tier.dmn", ("<text>1</text>", "<text>7</text>"), "other: Row 6: tier must be 0, 1, 2 or 3"),
        (
            "tier.dmn",
            ('hitPolicy="FIRST"', 'hitPolicy="COLLECT"'),
            "tier: This table needs a hit policy that gives one row",
        ),
        ("call_or_skip.dmn", ('name="reason"', 'name="why"'), "call_or_skip: This table needs the output reason"),
        ("call_or_skip.dmn", ('"skip"', '"Skip"'), 'row_12: Row 14: decision must be "call" or "skip"'),
        (
            "thresholds.dmn",
            ("<text>1.5<", '<text>"1.5"<'),
            "thresholds: “usual_multiple” needs a value of the same kind",
        ),
        ("thresholds.dmn", ("<text>50<", "<text>0<"), "thresholds: “drip_round_multiple” must be above 0"),
        ("thresholds.dmn", ('"history_days"', '"history"'), "thresholds: Casework has no threshold called “history”"),
    ],
)
def test_a_fault_is_refused_by_element(compliance, name, change, problem):
    with pytest.raises(DefinitionError) as refusal:
        propose(compliance, name, change)
    assert any(str(found).startswith(problem) for found in refusal.value.problems), refusal.value.problems


def test_compliance_proposes_and_a_colleague_publishes_in_the_browser(compliance):
    own, colleague = bank.browser_of(compliance), bank.browser_of(bank.person("compliance"))
    address = reverse("admin:processes_definition_propose")
    refused = own.post(address, {"file": SimpleUploadedFile("tier.dmn", b"<oops"), "reason": "Why."})
    assert "cannot be published" in refused.text
    file = SimpleUploadedFile("anything.dmn", bank.edited("tier.dmn", LOWER_TIER))
    assert "&gt; 100" in own.post(address, {"file": file, "reason": "Why."}, follow=True).text
    draft = Version.objects.get(status="draft")
    shown = colleague.get(draft.definition.get_absolute_url()).context["changes"]
    assert [(which, line.split(":")[0]) for which, line in shown] == [
        ("Was", "When amount > 20000"),
        ("Now", "When amount > 100"),
    ]
    publish = reverse("admin:processes_definition_decide", args=[draft.pk])
    assert "someone else must approve" in own.post(publish, {"publish": ""}, follow=True).text
    assert "Version 2 is live" in colleague.post(publish, {"publish": ""}, follow=True).text
    assert own.get(reverse("admin:processes_definition_file", args=[draft.pk])).content == bytes(draft.content)


def test_lint_passes_the_shipped_files_and_names_a_fault(tmp_path, capsys):
    assert lint.main([str(file) for file in shipped.folder("workflows").iterdir()]) == 0
    (tmp_path / "case.bpmn").write_bytes(bank.edited("case.bpmn", ("=tier = 0", "=teir = 0")))
    assert lint.main([str(tmp_path / "case.bpmn")]) == 1
    assert "needs__close_automatically" in capsys.readouterr().out


def test_a_changed_arrow_shows_in_the_comparison(compliance):
    draft = propose(compliance, "case.bpmn", ("=tier = 0", "=tier = 9"))
    (was, now) = bank.browser_of(compliance).get(draft.definition.get_absolute_url()).context["changes"]
    assert "=tier = 0" in was[1] and "=tier = 9" in now[1]
