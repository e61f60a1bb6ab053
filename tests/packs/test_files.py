from io import BytesIO

from pypdf import PdfReader

from casework.packs.services import issue_pack
from tests import bank
from tests.evidence.samples import add


def test_the_pack_lists_the_files_with_their_hashes(analyst):
    case = bank.case(amount="900")
    file = add(case, analyst, description="Her <b>June</b> statement")
    pages = PdfReader(BytesIO(issue_pack(reference=case.reference, actor=None).content)).pages
    text = "\n".join(page.extract_text() for page in pages)
    assert all(wanted in text for wanted in (file.name, file.sha256, "Her <b>June</b> statement"))
