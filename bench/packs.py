"""From asking for a signed pack to its stored PDF, against WeasyPrint alone and against a case ten times as long."""

import gc
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from io import BytesIO
from statistics import median
from time import perf_counter, process_time

import weasyprint
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.test import Client
from django.urls import reverse
from django.utils import timezone
from PIL import Image
from pypdf import PdfReader

from bench.measuring import Target, expect, median_ratio, show
from casework.access.models import User
from casework.cases.desk.notes import add_note
from casework.cases.models import Case
from casework.evidence.services import upload_files
from casework.funds.services import order_funds
from casework.packs import services
from casework.packs.checking import check_pack
from casework.packs.models import Pack
from casework.packs.record import build_record
from casework.packs.rendering import pages_and_attachments
from tests import bank

_TIMES = 10
_NOTE = "The customer sent the messages in which the adviser promised 30% a month and asked her to tell nobody."


def run(*, quick: bool) -> list[Target]:
    analyst, lead, auditor = (bank.person(role) for role in ("analyst", "lead", "auditor"))
    browser = Client(headers={"host": "localhost"})
    browser.force_login(auditor)
    clock: dict[str, list[float]] = defaultdict(list)
    cpu: dict[str, list[float]] = defaultdict(list)

    def timed(side: str, work: Callable[[], object]) -> None:
        gc.collect()
        start, used = perf_counter(), process_time()
        work()
        clock[side].append(perf_counter() - start)
        cpu[side].append(process_time() - used)

    # The first pack loads the libraries and the fonts, and makes the signing key.
    _issue(scam_case("warm", analyst, lead), auditor)
    for number in range(1 if quick else 5):
        # New cases each round, because issuing a pack lengthens a case's trail.
        typical = scam_case(f"typical-{number}", analyst, lead)
        large = scam_case(f"large-{number}", analyst, lead, payments=_TIMES)
        for _ in range(_TIMES * _entries(typical) - _entries(large)):
            add_note(reference=large.reference, text=_NOTE, actor=analyst)
        timed("typical", partial(_issue, typical, auditor))
        html, _ = pages_and_attachments(typical.packs.get().record)
        timed("bare", partial(_bare, html))
        timed("request", partial(browser.post, reverse("admin:packs_pack_issue", args=[large.reference])))
        expect("the large pack after its web request", large.packs.get().status, Pack.Status.WAITING)
        timed("large", partial(_issue, large, auditor))
        sizes = {name: _checked(case) for name, case in (("typical", typical), ("large", large))}
    labels = {
        "typical": f"Typical pack ({sizes['typical']})",
        "bare": "Bare WeasyPrint, same HTML",
        "large": f"Large pack ({sizes['large']})",
        "request": "Web request for the large pack",
    }
    for side, label in labels.items():
        show(label, f"{median(clock[side]):.2f} s by the clock, {median(cpu[side]):.2f} s of CPU")
    return [
        Target(f"{name}, {measure}", median_ratio(times[ours], times[theirs]), at_most=bound)
        for name, ours, theirs, bound in [
            ("Typical pack against bare WeasyPrint", "typical", "bare", 1.5),
            ("Ten times the entries", "large", "typical", 12),
        ]
        for measure, times in (("by the clock", clock), ("in CPU time", cpu))
    ]


def scam_case(customer: str, analyst: User, lead: User, *, payments: int = 1) -> Case:
    """An invented investment scam. Each payment has an alert, a call, a block, a recall, a picture and a document."""
    bank.customer(customer, segment="Retired", phone="0491 570 006", **bank.ZOE)
    for _ in range(payments):
        paid = bank.payment(
            customer_id=customer, occurred_at=timezone.now(), amount="24000", balance_before="31000", rail="npp",
            channel="web", payee_name="Moonbeam Markets", payee_account="000-000 1234567", payee_type="investment",
            payee_country="AU", device_id="D-1", memo="Trading account", status="completed",
        )  # fmt: skip
        case: Case = bank.case(
            customer_id=customer, rule_id="RUL-TX488", transaction_id=paid, description="A payment to a new platform."
        )
        bank.speak(case, analyst, note=_NOTE)
        order_funds(reference=case.reference, action="block", transaction_id=paid, reason=_NOTE, actor=lead)
        Image.effect_noise((80, 60), 60).resize((1280, 960)).save(picture := BytesIO(), "JPEG")
        files = {"chat.jpg": picture.getvalue(), "statement.txt": _NOTE.encode() * 200}
        upload_files(chain=case.chain, files=[SimpleUploadedFile(*file) for file in files.items()], actor=analyst)
    bank.close(case, lead, "scam", scam_types=["investment"])
    return case


def _entries(case: Case) -> int:
    with transaction.atomic():
        record = build_record(Case.lock([case.pk])[0], audience="audit", reader=None)
    return sum(chain["length"] for chain in record["chains"])


def _issue(case: Case, auditor: User) -> None:
    services.make_pack(services.request_pack(reference=case.reference, actor=auditor))


def _bare(html: str) -> None:
    weasyprint.HTML(string=html).write_pdf()


def _checked(case: Case) -> str:
    """How large the case's pack is, if it verifies and tells all that it should."""
    pack = case.packs.get(status=Pack.Status.ISSUED)
    content = services.stored_content(pack)
    expect(f"{case}: its pack verifies", check_pack(content).holds, True)
    for part in ("calls", "holds", "recalls", "files"):
        expect(f"{case}: it has {part} for each payment", len(pack.data[part]) >= len(pack.data["payments"]), True)
    entries = sum(chain["length"] for chain in pack.data["chains"])
    return f"{entries} entries, {len(PdfReader(BytesIO(content)).pages)} pages"
