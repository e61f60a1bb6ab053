import json
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from io import StringIO

import pgtrigger
import pytest
from django.apps import apps
from django.core.management import call_command
from django.db import DatabaseError, transaction
from django.test import TestCase
from django.urls import reverse

from casework.agents import tools
from casework.audit import erasing
from casework.audit.models import Entry
from casework.audit.queries import describe, trail
from casework.audit.seals.making import seal_changes
from casework.cases.arrivals import receive_alerts
from casework.cases.desk import notes, regrouping
from casework.cases.models import Case, Triage
from casework.complaints.models import Complaint
from casework.engine.problems import DefinitionError
from casework.funds.services import confirm_order, order_funds
from casework.intake import uploads
from casework.ledger.models import Customer, Transaction
from casework.packs.auditing import building, bundles
from casework.packs.models import Bundle
from casework.packs.services import issue_pack
from casework.processes.subjects import SUBJECTS
from casework.retention import erasure, holds
from casework.retention.dossiers import LINKED, Dossier
from casework.retention.periods import Periods, years_after
from tests import bank
from tests.complaints import stories as complaints
from tests.evidence import samples
from tests.recalls import stories as recalls
from tests.retention.stories import (
    RECORDS_END,
    TICK,
    closed_case,
    faults,
    lift,
    lodge,
    report_on,
    stored_files,
    sweep,
    tables_with,
)

NAME = "Quillfeather"


def through_everything(analyst, lead, compliance, auditor, integration):
    recalls.subscribe()
    officer, approver = bank.person("complaints"), bank.person("complaints")
    sent = samples.sent(f"customer_id,name\n{NAME}-1,Z {NAME}\n".encode(), f"{NAME}.csv")
    with TestCase.captureOnCommitCallbacks(execute=True):
        uploads.confirm(upload_id=uploads.receive(kind="customers", file=sent, actor=lead).pk, actor=lead)
    who = {"customer_id": f"{NAME}-1"}
    bank.customer(**who, **bank.ZOE | {"name": f"Zoë {NAME}"})
    bank.event("login", bank.NOON, **who)
    case = bank.case(transaction_id=bank.payment(**who, **recalls.NPP), description=NAME, **who)
    second = bank.alert(**who)
    part = regrouping.split_case(reference=case.reference, alerts=[second.alert_id], reason=NAME, actor=lead)
    regrouping.merge_cases(reference=part.reference, into=case.reference, reason=NAME, actor=lead)
    notes.add_note(reference=case.reference, text=NAME, actor=analyst)
    agent = bank.person("agent")
    tools.list_cases(actor=agent)
    tools.get_case(reference=case.reference, actor=agent)
    tools.recommend(reference=case.reference, outcome="scam", summary=NAME, actor=agent)
    samples.add(case, analyst, NAME.encode(), f"{NAME}.txt")
    samples.add(case, analyst, samples.audio(), f"{NAME}.wav")
    block = order_funds(reference=case.reference, action="block", reason=NAME, actor=analyst)
    bank.do(block, lead, verdict="approve", note=NAME)
    confirm_order(order_id=block.pk, done=True, actor=integration)
    bank.speak(bank.fresh(case), analyst, note=NAME)
    bank.close(case, analyst, "scam")
    recall = case.recalls.get()
    bank.do(recall, analyst, how="message")
    recalls.receive(recalls.pacs004("900", note=NAME))
    complaint = complaints.complain(analyst, case, summary=NAME)
    complaints.decide(complaint, officer, approver, remedy="part_reimbursement", amount="40")
    complaints.respond(complaint, officer)
    bank.api_of(integration).post(f"/api/v1/reimbursements/{complaint.reimbursements.get().pk}/confirm/", {})
    recalls.receipt(recall, analyst, "100", is_further=True)
    lodge(report_on(case, compliance, NAME), compliance)
    bank.do(case.reviews.get(), compliance, verdict="agreed", note=NAME)
    lift(holds.place_hold(case=case.reference, reason=NAME, actor=compliance), compliance)
    lift(holds.place_hold(**who, reason=NAME, actor=compliance), compliance)
    issue_pack(reference=case.reference, audience="customer", actor=lead)
    bundles.request_bundle(cases=[case.reference], actor=auditor)
    building.take_turn()
    return case, part


def test_nothing_of_a_case_outlasts_its_seven_years_and_the_trail_still_verifies(
    clock, monkeypatch, analyst, lead, compliance, auditor, integration
):
    monkeypatch.setattr("casework.reviews.selection.draw", lambda reference, number: 0)
    case, part = through_everything(analyst, lead, compliance, auditor, integration)
    assert Bundle.objects.get().status == "ready"
    list(seal_changes())
    hashes = list(trail(case.chain).values_list("hash", flat=True))
    assert sweep(clock, RECORDS_END - TICK) == ([f"“{NAME}.wav” of {case}"], {})
    before = tables_with(NAME)
    assert len(before) > 15
    assert sweep(clock, RECORDS_END, dry_run=True)[0][0] == f"{case} and {part}"
    assert tables_with(NAME) == before

    assert sweep(clock, RECORDS_END)[1] == {}
    assert (tables_with(NAME), stored_files(), faults()) == ([], [], [])
    # The payee stays on the block list, with the case as its source.
    assert [table for table in tables_with(case.reference) if not table.startswith("audit_")] == ["ledger_listentry"]
    assert [model for model in erasure.HANGING if model.objects.exists()] == []
    *erased, last = trail(case.chain)
    assert [entry.hash for entry in erased][: len(hashes)] == hashes
    assert (last.at, describe(last)) == (
        RECORDS_END,
        "Erased after its 7 years, under version 1 of the thresholds",
    )
    browser = bank.browser_of(auditor)
    assert "(details erased)" in browser.get(reverse("admin:audit_entry_changelist"), {"q": case.reference}).text
    assert describe(last) in browser.get(reverse("admin:retention_sweep_changelist"), {"q": case.reference}).text
    assert "one of its cases was erased" in browser.get(Bundle.objects.get().get_absolute_url()).text
    assert sweep(clock, RECORDS_END) == ([], {})


def test_erasure_knows_every_model_that_points_at_a_case():
    """If this fails, add the model to erasure.HANGING; or here, once another rule deals with its rows."""
    by_chain = {"evidence.EvidenceFile", "evidence.Expiry", "evidence.Deletion", "audit.Entry"}
    by_age = {"ledger.Customer", "ledger.Transaction", "ledger.Event", "ledger.PastCall", "intake.Upload"}
    by_age |= {"ledger.Sighting", "monitoring.Mute", "studio.BacktestFinding"}
    others = {"outbox.Notification", "outbox.Delivery", "packs.Bundle", "packs.Sample"}
    erased = {model._meta.label for model in erasure.HANGING} | by_chain | by_age
    names = {"case", "cases", "case_reference", "reference", "chain", "subject_id", "link", "storage_key"}
    names |= {"customer_id", "alert_id", "alert_ids", "transaction_id"}
    pointing = {
        model._meta.label
        for model in apps.get_models(include_auto_created=True)
        for field in model._meta.concrete_fields
        if field.name in names or (field.related_model and field.related_model._meta.label in erased)
    }
    assert pointing - erased - others == set()
    assert set(SUBJECTS.values()) == {Case, *LINKED}


def test_the_triggers_refuse_again_once_an_erasure_is_over(clock, analyst):
    closed_case(analyst)
    bank.case(customer_id="K-2")
    sweep(clock, RECORDS_END)
    for change in (Triage.objects.all().delete, Entry.objects.all().delete, lambda: Entry.objects.update(payload="")):
        with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic():
            change()


def test_an_erasure_that_is_not_by_the_rule_is_tampering(clock, analyst, compliance):
    blanked, removed, early, unruled = (closed_case(analyst, customer_id=f"K-{n}") for n in range(4))
    complaint = complaints.complain(analyst)
    with pgtrigger.ignore("audit.Entry:append_only"):
        for entry in (trail(blanked.chain).first(), trail(complaint.chain).first()):
            digest = erasing.ERASED + sha256(entry.payload.encode()).hexdigest()
            Entry.objects.filter(pk=entry.pk).update(payload=digest)
    erasure.remove([model.objects.filter(rows(Dossier.of_case(removed))) for model, rows in erasure.HANGING.items()])
    clock.move_to(RECORDS_END - timedelta(days=1))
    live = Periods.live()
    erasure.erase_dossier(Dossier.of_case(early), live)
    erasure.erase_dossier(Dossier.of_case(unruled), Periods(90, 1, live.citation, live.now))
    assert set(faults()) >= {
        f"{blanked.chain}: entry 1 (case.opened) was erased, and no erasure is recorded",
        f"{complaint.chain}: entry 1 (complaint.received) was erased, and no erasure is recorded",
        f"{removed.chain}: the case is missing, and no erasure is recorded",
        f"{early.chain}: it was erased before its period had ended",
        f"{unruled.chain}: it was erased under no published rule",
    }


def test_a_case_stays_until_its_heir_may_go(clock, analyst, lead):
    source, second = bank.case(**bank.SKIP), bank.alert(**bank.SKIP)
    heir = regrouping.split_case(reference=source.reference, alerts=[second.alert_id], reason="Apart.", actor=lead)
    bank.close(source, analyst)
    assert f"Case {heir} is open" in sweep(clock, RECORDS_END)[1][f"{source} and {heir}"]
    bank.close(heir, analyst)
    assert sweep(clock, RECORDS_END + timedelta(days=1))[0] == []
    assert bank.api_of(analyst).get(f"/api/v1/cases/{source}/").status_code == 200
    assert faults() == []


def test_the_period_runs_from_the_end_of_the_last_process(clock, analyst):
    case, officer, approver = closed_case(analyst), bank.person("complaints"), bank.person("complaints")
    linked, alone = complaints.complain(analyst, case), complaints.complain(analyst)
    clock.shift(timedelta(days=10))
    for complaint in (linked, alone):
        complaints.decide(complaint, officer, approver)
        complaints.respond(complaint, officer)
    assert sweep(clock, RECORDS_END + timedelta(days=10) - TICK) == (
        [],
        {case.reference: ["It was last worked on 20 Jun 2026, so it stays until 20 Jun 2033"]},
    )
    assert sweep(clock, RECORDS_END + timedelta(days=10)) == ([case.reference, alone.reference], {})
    assert (Complaint.objects.count(), tables_with("Kit Example"), faults()) == (0, [], [])


def test_a_standing_funds_hold_and_an_open_review_keep_their_case(clock, analyst, integration):
    case = bank.case(**bank.SKIP)
    order = order_funds(reference=case.reference, action="hold", reason="Why.", actor=analyst)
    confirm_order(order_id=order.pk, done=True, actor=integration)
    bank.close(case, analyst, "scam")
    reasons = [f"Funds order {order.pk} is open", f"Review {case.reviews.get()} is open"]
    assert sweep(clock, RECORDS_END) == ([], {case.reference: reasons})


def test_the_ledger_keeps_what_is_recent_held_or_of_a_customer_with_a_case(clock, analyst, compliance):
    for customer_id in ("gone", "recent", "held", "in use"):
        bank.customer(customer_id)
        bank.payment(transaction_id=customer_id, customer_id=customer_id, occurred_at=bank.NOON.replace(year=2010))
    bank.payment(transaction_id="new", customer_id="recent", occurred_at=bank.NOON + TICK)
    bank.case(customer_id="in use")
    hold = holds.place_hold(customer_id="held", reason="Why.", actor=compliance)
    assert sweep(clock, RECORDS_END - TICK) == ([], {})
    kept = sweep(clock, RECORDS_END)[1]
    assert kept["1 record of customer held"] == kept["1 customer record loaded on 10 Jun 2026"]
    assert kept["1 record of customer held"] == [f"Legal hold {hold} on customer held"]
    assert {each.transaction_id for each in Transaction.objects.all()} == {"new", "held", "in use"}
    assert {each.customer_id for each in Customer.objects.all()} == {"recent", "held", "in use"}
    assert faults() == []


def test_an_old_alert_does_not_bring_its_case_back(clock, analyst):
    closed_case(analyst, alert_id="OLD")
    sweep(clock, RECORDS_END)
    again, other = (bank.unsaved_alert(alert_id="OLD", customer_id=each) for each in ("K-1", "K-2"))
    refused, taken = receive_alerts([again, other], actor=None)
    assert (refused.status, taken.status, Case.objects.get().customer_id) == ("rejected", "created", "K-2")
    assert "passed its retention period" in refused.message


def test_the_periods_are_thresholds_in_whole_numbers(clock, analyst):
    years = '"record_retention_years_out_value"><text>'
    case = closed_case(analyst)
    with pytest.raises(DefinitionError, match="a whole number from 1 to 100"):
        bank.publish("thresholds.dmn", (f"{years}7<", f"{years}0.5<"))
    bank.publish("thresholds.dmn", (f"{years}7<", f"{years}2<"))
    assert (sweep(clock, bank.NOON.replace(year=2028)), faults()) == (([case.reference], {}), [])


def test_a_leap_day_leads_to_the_first_of_march():
    assert years_after(datetime(2028, 2, 29, tzinfo=UTC), 7) == datetime(2035, 3, 1, tzinfo=UTC)


def test_the_command_says_what_goes_and_what_is_kept(clock, analyst, compliance):
    def printed(*options):
        call_command("retention", *options, stdout=(out := StringIO()))
        return out.getvalue().splitlines()

    free, held = closed_case(analyst), closed_case(analyst, customer_id="K-2")
    why = f"Legal hold {holds.place_hold(case=held.reference, reason='Why.', actor=compliance)} on case {held}"
    assert printed() == ["Nothing is past its period."]
    clock.move_to(RECORDS_END)
    about = {"kind": "case", "due_at": RECORDS_END.isoformat()}
    assert list(map(json.loads, printed("--dry-run", "--json"))) == [
        about | {"name": free.reference, "result": "would_go", "reasons": []},
        about | {"name": held.reference, "result": "kept", "reasons": [why]},
    ]
    assert why in bank.browser_of(compliance).get(reverse("admin:retention_sweep_changelist")).text
    assert printed() == [
        f"Deleted   Case: {free}, due on 10 Jun 2033.",
        f"Kept      Case: {held}, due on 10 Jun 2033. {why}.",
        "Deleted: 1. Kept: 1.",
    ]
