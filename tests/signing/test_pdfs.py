import random
import re
import shutil
import socket
import subprocess
from datetime import UTC, datetime, timedelta
from io import BytesIO

import pytest
import time_machine
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from pypdf import PdfReader, PdfWriter

from casework.common.errors import Refused
from casework.signing import certificates, keys
from casework.signing.errors import CannotSign
from casework.signing.pdfs import check_pdf, sign_pdf
from tests.signing import pki

pytestmark = pytest.mark.usefixtures("home")
needs_openssl = pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
ADDED = "Something was added to the file after it was signed, which can change what it shows."


@pytest.fixture(scope="module")
def unsigned():
    from weasyprint import HTML, Attachment

    attached = Attachment(string="{}", name="case.json")
    return HTML(string="<title>Zoë 例</title>Scam").write_pdf(pdf_variant="pdf/a-3b", attachments=[attached])


@pytest.fixture
def signed(unsigned):
    return sign_pdf(unsigned, reason="Pack of Zoë 例")


def bundle():
    return [certificates.pem(keys.known_certificates())]


def rewritten(content, *, incremental, password=None):
    writer, output = PdfWriter(BytesIO(content), incremental=incremental, full=True), BytesIO()
    writer.add_metadata({"/Title": "Legitimate"})
    if password is not None:
        writer.encrypt(password, "owner")
    writer.write(output)
    return output.getvalue()


def test_a_signed_file_holds_and_is_trusted_only_when_its_certificate_is_given(signed):
    own = keys.current().certificate
    check = check_pdf(signed)
    assert (check.faults, check.signer, check.trusted, check.time_stamped) == ([], "Casework at the bank", False, False)
    assert check.fingerprint == certificates.fingerprint(own) and "signer's word alone" in check.time_note
    assert check_pdf(signed, trusted=bundle()).trusted
    assert check_pdf(signed, trusted=[own.public_bytes(serialization.Encoding.DER)]).trusted
    namesake = check_pdf(signed, trusted=[pki.holder("Casework at the bank").pem])
    assert not namesake.trusted and "is not among those trusted" in namesake.faults[0]
    with pytest.raises(Refused, match="holds no certificate"):
        check_pdf(signed, trusted=[b"Text."])


def test_signing_keeps_what_pdf_a_3_asks_for(unsigned, signed):
    before, after = PdfReader(BytesIO(unsigned)), PdfReader(BytesIO(signed), strict=True)
    assert signed.startswith(unsigned) and after.attachments["case.json"] == [b"{}"]
    assert after.metadata == before.metadata and after.trailer["/ID"][0] == before.trailer["/ID"][0]
    assert after.root_object["/Metadata"].get_data() == before.root_object["/Metadata"].get_data()
    assert after.root_object.get("/Version", "/1.7") == "/1.7" and "/ISO_" not in after.root_object["/Extensions"]
    widget = after.pages[0]["/Annots"][0].get_object()
    assert (widget["/F"], widget["/Rect"]) == (132, [0, 0, 0, 0])
    assert (widget["/V"]["/SubFilter"], widget["/V"]["/Reason"]) == ("/ETSI.CAdES.detached", "Pack of Zoë 例")


@needs_openssl
@pytest.mark.skipif(not shutil.which("pdfsig"), reason="pdfsig is not installed")
def test_pdfsig_accepts_the_homes_key_and_a_banks_stamped_rsa_key(unsigned, signed, settings, tmp_path):
    root = pki.holder("Root", pki.CA)
    pki.sign_as(settings, tmp_path, pki.holder("Bank", issuer=root, key=rsa.generate_private_key(65537, 2048)), root)
    with pki.time_stamping(tmp_path, pki.holder("Clock", pki.STAMPING)) as settings.TSA_URL:
        stamped = sign_pdf(unsigned, reason="Pack")
    for content in (signed, stamped):
        (tmp_path / "pack.pdf").write_bytes(content)
        said = subprocess.run(["pdfsig", "-nocert", tmp_path / "pack.pdf"], capture_output=True, text=True).stdout
        assert "Signature is Valid" in said and "Total document signed" in said
        assert check_pdf(content).faults == []


def test_a_change_to_any_signed_byte_or_to_the_padding_is_a_fault(signed):
    start, end = map(int, re.search(rb"/ByteRange \[0 (\d+) (\d+)", signed).groups())
    places = random.Random(1).sample([*range(start), *range(end, len(signed))], 40)
    for place in [*places, 0, start, end - 2, end - 1, len(signed) - 1]:
        check = check_pdf(signed[:place] + bytes([signed[place] ^ 1]) + signed[place + 1 :], trusted=bundle())
        assert check.faults and not check.trusted, place
    altered = signed.replace(b"/T (Casework)", b"/T (Casewerk)")
    assert check_pdf(altered).faults == ["The file was altered after it was signed."]


def test_whatever_follows_the_signature_is_a_fault(signed, settings, tmp_path):
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import PdfSignatureMetadata, SimpleSigner, signers

    for content in (signed + b"\n", signed + b"x" * 5000, rewritten(signed, incremental=True)):
        check = check_pdf(content, trusted=bundle())
        assert (check.faults, check.trusted) == ([ADDED], False)
    pki.sign_as(settings, tmp_path, pki.holder("Second"))
    second = SimpleSigner.load(settings.SIGNING_KEY, settings.SIGNING_KEY)
    twice = signers.sign_pdf(IncrementalPdfFileWriter(BytesIO(signed)), PdfSignatureMetadata("Other"), second)
    check = check_pdf(twice.getvalue())
    assert (check.signer, check.faults) == (
        "Casework at the bank",
        [ADDED, "Another signature was added after the first."],
    )


def test_other_files_get_a_fault_and_no_exception(unsigned, signed):
    for content, fault in [
        (b"", "not a PDF"),
        (b"PK\x03\x04", "not a PDF"),
        (b"%PDF-1.7\n%%EOF", "cannot be read"),
        (unsigned, "is not signed."),
        (signed[:-40], "cut short"),
        (signed[:500], "cannot be read"),
        (rewritten(unsigned, incremental=False, password=""), "encrypted"),
        (rewritten(signed, incremental=False), "altered"),
    ]:
        assert fault in check_pdf(content).faults[0]


def test_a_banks_certificate_is_judged_through_its_chain_as_of_the_signing(unsigned, settings, tmp_path):
    root = pki.holder("Root", pki.CA)
    middle = pki.holder("Middle", pki.CA, issuer=root)
    bank = pki.holder("Bank", issuer=middle)
    pki.sign_as(settings, tmp_path, bank, middle)
    content = sign_pdf(unsigned, reason="Pack")
    with time_machine.travel(datetime.now(UTC) + timedelta(days=7 * 365)):
        assert all(check_pdf(content, trusted=[each.pem]).trusted for each in (root, middle, bank))
        assert not check_pdf(content, trusted=[pki.holder("Root", pki.CA).pem]).trusted
    pki.sign_as(settings, tmp_path, pki.holder("Issued by one who may not", issuer=bank), bank, middle)
    content = sign_pdf(unsigned, reason="Pack")
    assert not any(check_pdf(content, trusted=[each.pem]).trusted for each in (root, bank))


@needs_openssl
def test_a_time_stamp_counts_only_when_its_authority_is_trusted(unsigned, settings, tmp_path):
    clock, claimed = pki.holder("Clock", pki.STAMPING), datetime(2020, 1, 1, tzinfo=UTC)
    with pki.time_stamping(tmp_path, clock) as settings.TSA_URL, time_machine.travel(claimed, tick=False):
        content = sign_pdf(unsigned, reason="Pack")
    check = check_pdf(content, trusted=bundle())
    assert (check.faults, check.time_stamped, check.time_trusted, check.signed_at) == ([], True, False, claimed)
    assert "“Clock”, who is unchecked" in check.time_note
    check = check_pdf(content, trusted=[*bundle(), clock.pem])
    assert check.trusted and check.time_trusted and check.signed_at > clock.certificate.not_valid_before_utc
    stamped = f"{check.signed_at:%Y%m%d%H%M%S}Z".encode()
    redated = content.replace(stamped.hex().upper().encode(), (b"2019" + stamped[4:]).hex().upper().encode())
    assert check_pdf(redated).faults == ["The time stamp is damaged, or belongs to another signature."]


@needs_openssl
def test_a_trusted_stamp_shows_a_signature_backdated_to_before_its_certificate_expired(unsigned, settings, tmp_path):
    clock, expired = pki.holder("Clock", pki.STAMPING), pki.holder("Bank", days=(-30, -10))
    pki.sign_as(settings, tmp_path, expired)
    earlier = datetime.now(UTC) - timedelta(days=20)
    with pki.time_stamping(tmp_path, clock) as settings.TSA_URL, time_machine.travel(earlier):
        content = sign_pdf(unsigned, reason="Pack")
    assert "it expired at" in check_pdf(content, trusted=[expired.pem, clock.pem]).faults[0]


@needs_openssl
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"digests": "sha512"}, "refused .Message digest algorithm is not supported"),
        ({"change": lambda answer: (500, b"")}, "HTTP status 500"),
        ({"change": lambda answer: (200, b"<html>")}, "not a sound time stamp"),
        ({"change": lambda answer: (200, answer[:-1] + bytes([answer[-1] ^ 1]))}, "signature is wrong"),
        ({"change": lambda answer: (200, answer * 30)}, "longer than"),
    ],
)
def test_nothing_is_signed_when_the_authority_fails(unsigned, settings, tmp_path, options, cause):
    server = pki.time_stamping(tmp_path, pki.holder("Clock", pki.STAMPING), **options)
    with server as settings.TSA_URL, pytest.raises(CannotSign, match=f"{cause}.*CASEWORK_TSA_URL"):
        sign_pdf(unsigned, reason="Pack")


def test_nothing_is_signed_when_the_authority_is_down(unsigned, settings):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings.TSA_URL = f"http://user:hush@127.0.0.1:{deaf.getsockname()[1]}/"
        with pytest.raises(CannotSign, match="cannot be reached") as refusal:
            sign_pdf(unsigned, reason="Pack")
    assert "hush" not in str(refusal.value)


def test_what_was_signed_before_a_rotation_still_verifies(unsigned, signed):
    old = bundle()
    keys.rotate()
    later = sign_pdf(unsigned, reason="Pack")
    assert [check_pdf(each, trusted=bundle()).trusted for each in (signed, later)] == [True, True]
    assert [check_pdf(each, trusted=old).trusted for each in (signed, later)] == [True, False]
