"""Cases to keep and to erase, and ways to look for what is left of them."""

from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.db import connection

from casework.audit.verification import verify_trail
from casework.reports.services import start_report
from casework.retention import holds, sweeps
from tests import bank

TICK = timedelta(microseconds=1)
AUDIO_ENDS = bank.NOON + timedelta(days=90)
RECORDS_END = bank.NOON.replace(year=2033)


def closed_case(analyst, **fields):
    case = bank.case(**bank.SKIP | fields)
    bank.close(case, analyst)
    return case


def sweep(clock, at, **options):
    """The names of what went, and why each of the rest stayed."""
    clock.move_to(at)
    findings = [finding for _, finding in sweeps.run(**options)]
    assert [finding.failure for finding in findings if finding.failure] == []
    kept = {each.name: [keeper.text for keeper in each.keepers] for each in findings if each.keepers}
    return [each.name for each in findings if not each.keepers], kept


def faults():
    return [str(fault) for fault in verify_trail().faults]


def report_on(case, compliance, grounds="Passed on within minutes."):
    return start_report(reference=case.reference, type="suspicious_matter", grounds=grounds, actor=compliance)


def lodge(report, compliance):
    second = bank.person("compliance")
    bank.do(report, compliance)
    bank.do(report, second, verdict="approve", note="Good.")
    bank.do(report, second, receipt="AUS-1")


def lift(hold, compliance):
    holds.propose_lifting(reference=hold.reference, reason="Settled.", actor=compliance)
    holds.decide_lifting(reference=hold.reference, approved=True, reason="Seen.", actor=bank.person("compliance"))


def stored_files():
    return [path for path in Path(settings.MEDIA_ROOT).rglob("*") if path.is_file()]


def tables_with(text):
    found = []
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f'SELECT 1 FROM "{table}" whole WHERE whole::text ILIKE %s LIMIT 1', [f"%{text}%"])
            found += [table] * cursor.rowcount
    return found
