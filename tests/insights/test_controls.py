from importlib.util import find_spec

from django.apps import apps
from django.urls import reverse

from casework import shipped
from casework.cases.models import Case
from casework.insights import controls
from casework.insights.records import Records
from casework.intervention.models import Pause
from tests import bank
from tests.insights import histories
from tests.permissions import world


def counts(user):
    return {each.control.key: (each.applied, each.exceptions) for each in controls.findings(histories.scope(user))}


def broken(user):
    return {key: found for key, found in counts(user).items() if found[1]}


def test_every_place_that_a_control_names_exists():
    constraints = {each.name for model in apps.get_models() for each in model._meta.constraints}
    files = {file.name for folder in ("workflows", "templates") for file in shipped.folder(folder).rglob("*.*")}
    places = {place for control in controls.CONTROLS.values() for place in control.enforced_in.split(", ")}
    assert [place for place in places - constraints - files if not find_spec(f"casework.{place}")] == []


def test_the_desks_lapses_and_changes_behind_its_back_are_exceptions(clock, auditor):
    cases = histories.desk(clock)
    # theft was called and closed late and its recall never sent; failed has no scam type.
    lapses = {"call_in_time": (4, 1), "resolved_in_time": (7, 1), "evidence_complete": (4, 1), "recall_in_time": (2, 1)}
    assert {key: found for key, found in broken(auditor).items() if key != "sample_reviewed"} == lapses
    held = {"triage_on_record": (10, 0), "automatic_closure": (1, 0), "failures_reviewed": (2, 0), "blocks": (0, 0)}
    assert held.items() <= counts(auditor).items()

    Case.objects.filter(pk=cases["mule"].pk).update(closed_by=None)
    Case.objects.filter(pk=cases["honest"].pk).update(mandatory=True, mandatory_unmet=True, call_state="waived")
    Case.objects.filter(pk=cases["theft"].pk).update(breached=[], priority="low", call_state="unreachable")
    assert broken(auditor).keys() - lapses.keys() - {"sample_reviewed"} == {
        "automatic_closure", "person_decides", "mandatory_call", "waivers", "unmet_call", "breach_on_record",
        "strictest_alert", "failed_calls",
    }  # fmt: skip
    shown = bank.browser_of(auditor).get(reverse("insights:evidence", args=["unmet_call"]), {"figure": "exceptions"})
    assert [record.case for record, _ in shown.context["rows"]] == [cases["honest"].reference]


def test_the_controls_before_a_payment_leaves(clock, auditor):
    made = histories.payments(clock)
    held = {"high_opens_case": (3, 0), "nothing_adrift": (4, 0), "override_named": (2, 0), "vulnerability": (1, 0)}
    assert (held | {"warning_shown": (5, 2)}).items() <= counts(auditor).items()
    Pause.objects.filter(pk=made["slipped"].pause_id).update(ending="", due_at=None, ended_by=None)
    assert {"nothing_adrift": (4, 1), "override_named": (2, 1)}.items() <= broken(auditor).items()


def test_every_control_leads_to_its_records_and_only_confidants_hear_of_reports(clock, db, unrendered, model):
    world.build()
    auditor, lead = bank.person("auditor"), bank.person("lead")
    found, browser = counts(auditor), bank.browser_of(auditor)
    assert (found["tipping_off"][0] > 0, found["tipping_off"][1], found["reimbursements"]) == (True, 0, (1, 0))
    pages = {}
    for key, (applied, _) in found.items():
        if applied:
            records = list(Records(controls.CONTROLS[key].evidence, None, histories.scope(auditor)))
            assert len(records) == applied
            pages[records[0].kind] = records[0].url
    assert {browser.get(url).status_code for url in pages.values() if url} == {200}

    assert "tipping_off" in browser.get(reverse("insights:controls")).text
    shown = bank.browser_of(lead).get(reverse("insights:controls")).text
    assert ("Four eyes" in shown, "report" in shown.lower(), "legal hold" in shown.lower()) == (True, False, False)
    assert counts(None).keys() == counts(lead).keys()
