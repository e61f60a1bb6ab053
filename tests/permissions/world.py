"""One of every kind of record, all in the queue "Scams" and marked so that a leak is easy to see."""

from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.timezone import localdate

from casework.cases.desk import grants, snoozing
from casework.complaints.services import record_complaint
from casework.evidence.models import EvidenceFile
from casework.evidence.services import upload_files
from casework.funds.services import order_funds
from casework.intake import uploads
from casework.ledger.models import ListEntry
from casework.monitoring.lists import entries, trusted
from casework.monitoring.models import Episode
from casework.monitoring.mutes import mute_rule
from casework.outbox import endpoints
from casework.outbox.models import Delivery, Notification
from casework.packs import services as packs
from casework.packs.auditing.bundles import request_bundle
from casework.packs.auditing.samples import draw_sample
from casework.processes import definitions
from casework.processes.models import Incident, Version
from casework.reports.services import start_report
from casework.retention import holds
from casework.reviews.models import Review
from casework.studio import drafts
from casework.studio.backtests.services import request_backtest
from casework.studio.moves.services import request_dry_run
from tests import bank
from tests.agents.colleagues import stories as colleagues
from tests.complaints import stories as complaints
from tests.evidence import samples
from tests.intervention.pauses import stories as pauses
from tests.monitoring import stream
from tests.recalls import stories as recalls

MARK = "zebedee"


def _lists(case, lead):
    bank.listed("device", "stolen", source=f"Case {case}")
    why = {"reason": "Why.", "actor": lead}
    values = {
        "blocked": ListEntry.objects.get(value="stolen").pk,
        "unblocked": entries.add_entry(entries.BLOCKED, kind="device", value="lost", **why).pk,
        "licensee": entries.add_entry(entries.LICENSEES, number="2", name="Two", **why).pk,
        "unlicensed": entries.add_entry(entries.LICENSEES, number="3", name="Three", **why).pk,
        "trust": trusted.add_trust(customer_id=case.customer_id, payee_id=MARK, **why).pk,
    }
    entries.end_entry(entries.BLOCKED, entry_id=values["unblocked"], **why)
    entries.end_entry(entries.LICENSEES, entry_id=values["unlicensed"], **why)
    return values


def build():
    """The values that routes and bodies are filled in from."""
    endpoint = endpoints.add_endpoint(url="http://127.0.0.1/never-called", actor=None)
    colleague, lead, reader = bank.person("analyst"), bank.person("lead"), bank.person("complaints")
    stranger = bank.person("complaints")

    def case_of(customer, **fields):
        bank.customer(f"{MARK}-{customer}", name=f"Ms {MARK}")
        marked = {"customer_id": f"{MARK}-{customer}", "description": MARK, "queue": "Scams"}
        return bank.case(**marked | fields)

    case_of("a", alert_id="A1")
    bank.payment(transaction_id="T", customer_id=f"{MARK}-a", payee_name=MARK)
    case = case_of("a", alert_id="A2", transaction_id="T")
    grants.grant_case(reference=case.reference, username=reader.username, reason=MARK, actor=lead)
    (file,) = upload_files(
        chain=case.chain, files=[SimpleUploadedFile(f"{MARK}.png", samples.image())], actor=colleague
    )
    order = order_funds(reference=case.reference, action="hold", reason=MARK, actor=colleague)

    snoozed = case_of("c")
    officer = bank.person("compliance")
    report = start_report(reference=snoozed.reference, type="suspicious_matter", grounds=MARK, actor=officer)
    (report_file,) = upload_files(chain=report.chain, files=[SimpleUploadedFile("a.txt", b"Text.")], actor=officer)

    # Not marked, and with no case: the complaints team reads these whatever its queues.
    unmarked = bank.case(customer_id="K-9", queue="Scams")
    complaint = record_complaint(summary="Why.", customer_id="K-9", actor=reader)
    complaints.decide(complaint, reader, stranger, remedy="part_reimbursement", amount="5")
    (complaint_file,) = upload_files(chain=complaint.chain, files=[SimpleUploadedFile("a.txt", b"Text.")], actor=reader)

    whole, _ = case_of("b", alert_id="B1"), case_of("b", alert_id="B2")
    part = (
        bank.api_of(lead).post(f"/api/v1/cases/{whole}/split/", {"alerts": ["B2"], "reason": MARK}).json()["reference"]
    )
    snoozing.snooze_case(reference=snoozed.reference, until=snoozed.call_due_at, reason=MARK, actor=lead)
    late = case_of("d", raised_at=bank.NOON - timedelta(days=1), **bank.SKIP)
    bank.close(late, colleague, "scam")

    recall = recalls.recall(colleague, customer_id=f"{MARK}-r", payee_name=MARK, queue="Scams")
    recovery = recalls.receipt(recall, colleague, "1")
    (reply,) = recalls.receive(recalls.pacs004("5", note=MARK))

    bank.publish("case.bpmn", ('name="outcome">legitimate<', 'name="outcome">=string(tier)<'))
    case_of("e", amount="5", **bank.ROUTINE)
    bank.publish("case.bpmn")
    table = bank.edited("tier.dmn", ("<text>1</text>", "<text>2</text>"))
    proposal = definitions.propose_version(content=table, reason="Why.", actor=officer)
    rows = SimpleUploadedFile("alerts.csv", f"alert_id,customer_id,rule_id\nU,{MARK},R\n".encode())
    Delivery.objects.update(status="failed")
    auditor = bank.person("auditor", queues=["Scams"])
    hold = holds.place_hold(case=case.reference, reason=MARK, actor=officer)
    lifting = holds.place_hold(customer_id=case.customer_id, reason=MARK, actor=officer)
    holds.propose_lifting(reference=lifting.reference, reason=MARK, actor=officer)
    bank.customer(case.customer_id, region="Chosen region")
    mute = mute_rule(rule="MON-16", customer_id=case.customer_id, reason=MARK, until_date=localdate(), actor=officer)
    whose = {"customer_id": case.customer_id}
    stream.send(stream.paid(60, amount="250000", **whose), stream.happened("balance_enquiry", 60, **whose))
    case_of("p")
    pause = pauses.pause(bank.person("integration"), customer_id=f"{MARK}-p", payee_name=MARK, **pauses.CALLBACK)
    return {
        "pause": pause.reference,
        "assessment": pause.assessments.get().reference,
        "run": colleagues.answered(case, colleague, "sop", question=MARK).key,
        "mute": mute.pk,
        "episode": Episode.objects.get(rule="MON-16").pk,
        "notice": Episode.objects.get(rule="MON-18").pk,
        "today": localdate(),
        **_lists(case, lead),
        "hold": hold.reference,
        "lifting": lifting.reference,
        "case": case.reference,
        "chain": case.chain,
        "queue": case.queue_id,
        "task": bank.task(case).pk,
        "file": file.key,
        "order": order.pk,
        "recall": recall.reference,
        "recovery": recovery.pk,
        "reply": reply.pk,
        "reply_file": EvidenceFile.objects.get(chain=reply.file.chain).key,
        "report": report.reference,
        "report_file": report_file.key,
        "report_task": bank.task(report).pk,
        "pack": packs.make_pack(packs.request_pack(reference=case.reference, actor=officer)).key,
        "unmarked": unmarked.reference,
        "complaint": complaint.reference,
        "complaint_file": complaint_file.key,
        "complaint_task": bank.open_tasks(complaint)[0].pk,
        "reimbursement": complaint.reimbursements.get().pk,
        "sample": draw_sample(filters={}, size=50, actor=auditor).key,
        "zip": request_bundle(filters={}, actor=auditor).key,
        "whole": whole.reference,
        "part": part,
        "snoozed": snoozed.reference,
        "closed": late.reference,
        "review": Review.objects.get(case=late).reference,
        "incident": Incident.objects.get().pk,
        "definition": proposal.definition_id,
        "proposal": proposal.pk,
        "replaced": Version.objects.get(definition__key="case", number=2).pk,
        "table": table.decode(),
        "draft": drafts.open_version(version_id=proposal.pk, actor=officer).pk,
        "backtest": request_backtest(content=table, actor=officer).pk,
        "dry_run": request_dry_run(process="case", actor=officer).pk,
        "upload": uploads.receive(kind="alerts", file=rows, actor=lead).pk,
        "endpoint": endpoint.pk,
        "delivery": Delivery.objects.earliest("id").pk,
        "notification": Notification.objects.earliest("id").pk,
        "colleague": colleague.username,
        "colleague_id": colleague.pk,
        "reader": reader.username,
        "stranger": stranger.username,
    }
