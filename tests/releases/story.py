"""An invented bank, left in the middle of its work, and the rest of that work. Both run in `casework shell`."""

from datetime import timedelta
from pathlib import Path

import time_machine

from casework.access.models import User
from casework.audit.seals import making
from casework.cases.models import Case
from casework.complaints.models import Complaint
from casework.evidence.services import store_file
from casework.intervention.models import Pause
from casework.packs.models import Pack
from casework.packs.services import download_pack, issue_pack
from casework.processes import clocks
from casework.processes.models import ACTIVE, Incident, Instance
from casework.processes.services import fire_due_timers
from casework.recalls.models import Recall
from tests import bank
from tests.complaints import stories as complaints
from tests.intervention.pauses import stories as pauses
from tests.recalls import stories as recalls

ROLES = ("analyst", "complaints", "auditor", "integration")


@time_machine.travel(bank.NOON)
def begin(folder):
    analyst, officer, auditor, system = (bank.person(role, name=role) for role in ROLES)
    bank.publish("case.bpmn", ('name="Call the customer"', 'name="Ring the customer"'))
    closed = complaints.scam_case(analyst)
    store_file(chain=closed.chain, name="letter.txt", content=b"An invented letter.", kind="letter", actor=None)
    complaints.propose(complaints.complain(analyst, closed), officer)
    bank.case(customer_id="TO-CALL")
    bank.do(bank.case(customer_id="NO-ANSWER"), analyst, result="no_answer")
    recalls.sent(analyst, customer_id="RECALLED")
    pauses.pause(system, customer_id="PAUSED", **pauses.DELAYED)
    Path(folder, "pack.pdf").write_bytes(issue_pack(reference=closed.reference, actor=auditor).content)
    list(making.seal_changes())


@time_machine.travel(bank.NOON + timedelta(hours=3))
def finish(folder):
    analyst, officer, auditor, system = (User.objects.get(username=role) for role in ROLES)
    stored = download_pack(Pack.objects.get(audience="audit"), actor=auditor)
    assert stored.content == Path(folder, "pack.pdf").read_bytes()
    running = Instance.objects.filter(status__in=ACTIVE)
    assert set(running.values_list("subject_kind", flat=True)) >= {"case", "complaint", "pause", "recall"}
    while fire_due_timers():
        pass
    clocks.ring_due_alarms()

    for pause in Pause.objects.all():
        assert pause.ending == "released", "its delay ran out while the home was stored"
        pauses.confirm(pause, system)
    for recall in Recall.objects.all():
        if recalls.steps(recall) == ["send"]:
            bank.do(recall, analyst, how="message")
        recalls.receipt(recall, analyst, recall.amount)
    for case in Case.objects.filter(status="open"):
        if case.call_pending:
            bank.speak(case, analyst)
        bank.close(case, analyst, "scam" if case.recalls.exists() else "legitimate")
    complaint = Complaint.objects.get()
    complaints.do(complaint, "approve", bank.person("complaints", name="approver"), verdict="approve", note="Agreed.")
    complaints.respond(complaint, officer)

    left = [(each.subject_kind, each.waiting_at) for each in running.exclude(subject_kind="review")]
    assert (left, Incident.objects.count()) == ([], 0), left
