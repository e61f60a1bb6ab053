"""A pack proves itself. Each forgery is signed afresh, as by someone with the key, so the contents must tell."""

import json
import subprocess
from hashlib import sha256
from io import BytesIO, StringIO

import jsonschema
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.urls import reverse
from pypdf import PdfReader, PdfWriter

from casework.audit.models import Entry
from casework.audit.services import hash_of
from casework.packs import format, record
from casework.packs.checking import check_pack
from casework.packs.rendering import pages_and_attachments
from casework.packs.services import issue_pack, request_pack
from casework.signing import certificates, keys
from casework.signing.pdfs import sign_pdf
from tests import bank
from tests.evidence import samples
from tests.packs.reading import text_of

pytestmark = pytest.mark.django_db


def faults(content, **options):
    return {check.name: " ".join(check.faults) for check in check_pack(content, **options).checks if check.faults}


def attachments_of(case):
    _, attachments = pages_and_attachments(request_pack(reference=case.reference, actor=None).record)
    return {each.name: each.content for each in attachments}


def signed(attachments):
    writer = PdfWriter()
    writer.add_blank_page(10, 10)
    for name, content in attachments.items():
        writer.add_attachment(name, content)
    writer.write(content := BytesIO())
    return sign_pdf(content.getvalue(), reason="A test")


def test_a_pack_is_signed_self_contained_and_verifies_with_no_database(
    worked, analyst, auditor, installation, tmp_path, monkeypatch
):
    monkeypatch.setattr(record, "FILE_MEGABYTES", 0.01)
    picture = samples.add(worked, analyst, samples.image(), "chat 聊天.png", description="Her <b>June</b> chat")
    large = samples.add(worked, analyst, bytes(range(32, 127)) * 200, "large.txt")
    samples.add(worked, analyst, samples.audio(seconds=0), "call.wav")
    samples.add(worked, analyst, b"Some other codec", "call.raw", kind="call_audio")
    bank.publish("tier.dmn", ("20000", "90000"))
    content = issue_pack(reference=worked.reference, actor=None).content
    (file := tmp_path / "pack.pdf").write_bytes(content)
    reader, text = PdfReader(file), text_of(content)

    assert [name for name in reader.attachments if name.startswith("file-")] == ["file-1-chat_聊天.png"]
    assert reader.attachments["policy-tier-v1.dmn"] == [bank.edited("tier.dmn")]
    assert all(
        words in text for words in (picture.sha256, large.sha256, "Her <b>June</b> chat", "Too large", "Audio is never")
    )
    assert sum(len(page.images) for page in reader.pages) > 0
    assert b"<pdfaid:part>3<" in reader.root_object["/Metadata"].get_data()
    schema = bank.api_of(auditor).get("/api/v1/schema/pack-1.json").json()
    jsonschema.validate(json.loads(reader.attachments["record.json"][0]), schema)
    report = subprocess.run(["pdfsig", file], capture_output=True, text=True).stdout
    assert "Signature is Valid" in report and "Total document signed" in report

    (own := tmp_path / "bank.pem").write_bytes(certificates.pem(keys.known_certificates()))
    nowhere = {"DATABASE_URL": "postgres:///none?host=/nonexistent"}
    assert "signer is unchecked" in installation.run("verify", file, env=nowhere).stdout
    assert not (installation.home / "keys").exists()
    call_command("verify", file, "--trust", own, stdout=(said := StringIO()))
    assert "signer is trusted" in said.getvalue() and "give the same rows and result" in said.getvalue()
    page = bank.browser_of(auditor).post(
        reverse("admin:packs_pack_check"), {"pack": SimpleUploadedFile("a.pdf", content)}
    )
    assert "signer is trusted" in page.text

    file.write_bytes(
        content.replace(b"/Creator (", b"/Creator (x", 1)
        if b"/Creator (" in content
        else content[:500] + b"x" + content[501:]
    )
    with pytest.raises(CommandError):
        call_command("verify", file, stdout=(said := StringIO()))
    assert "FAILED  Signature" in said.getvalue()


def rewrite(attachments, name, change):
    data = json.loads(attachments[name])
    change(data)
    attachments[name] = json.dumps(data).encode()


def forge_triage(attachments, change):
    """Change a triage, and mend every hash above it."""
    triages, chains, told = (json.loads(attachments[name]) for name in (format.TRIAGES, format.TRAIL, format.RECORD))
    was, data = sha256(triages[0]["record"].encode()).hexdigest(), json.loads(triages[0]["record"])
    change(data)
    triages[0]["record"], previous = json.dumps(data), ""
    for row in chains[chain := told["chains"][0]["chain"]]:
        row["payload"] = row["payload"].replace(was, sha256(triages[0]["record"].encode()).hexdigest())
        entry = Entry(chain=chain, **row | {"at": Entry._meta.get_field("at").to_python(row["at"])})
        row["hash"] = told["chains"][0]["head"] = previous = hash_of(entry, previous=previous)
    for name, data in ((format.TRIAGES, triages), (format.TRAIL, chains), (format.RECORD, told)):
        attachments[name] = json.dumps(data).encode()


def own_chain(chains):
    return next(rows for chain, rows in chains.items() if chain.startswith("case:"))


FORGERIES = {
    "entry": (
        lambda a: rewrite(a, format.TRAIL, lambda d: own_chain(d)[1].update(actor="x")),
        "Audit trail",
        "entry 2",
    ),
    "tail": (lambda a: rewrite(a, format.TRAIL, lambda d: own_chain(d).pop()), "Audit trail", "does not end"),
    "outcome": (
        lambda a: rewrite(a, format.RECORD, lambda d: d["case"].update(outcome="mule")),
        "Audit trail",
        "trail's is scam",
    ),
    "closer": (lambda a: rewrite(a, format.RECORD, lambda d: d["case"].update(closed_by="x")), "Audit trail", "who"),
    "file": (lambda a: a.update({"file-1-statement.txt": b"Another."}), "Files", "does not match its hash"),
    "table": (
        lambda a: a.update({"policy-tier-v1.dmn": bank.edited("tier.dmn", ("20000", "1"))}),
        "Decisions",
        "altered",
    ),
    "no trail": (lambda a: a.pop(format.TRAIL), "Audit trail", "trail.json is missing"),
    "no triage": (lambda a: a.update({format.TRIAGES: b"[]"}), "Decisions", "is missing"),
    "nonsense": (lambda a: a.update({format.TRIAGES: b"[7]"}), "Decisions", "not in the pack format"),
    "format": (lambda a: rewrite(a, format.RECORD, lambda d: d.update(format="casework.pack/9")), "Contents", "pack/9"),
    "triage": (
        lambda a: rewrite(a, format.TRIAGES, lambda d: d[0].update(record=d[0]["record"] + " ")),
        "Decisions",
        "not the one",
    ),
    "ruling": (
        lambda a: forge_triage(a, lambda d: d["rulings"][1]["result"].update(decision="skip")),
        "Decisions",
        "call_or_skip gives",
    ),
    "fact": (
        lambda a: forge_triage(a, lambda d: d["facts"]["list_hit"].__setitem__(0, True)),
        "Decisions",
        "other facts",
    ),
    "result": (
        lambda a: forge_triage(a, lambda d: d["result"].update(tier=0)),
        "Decisions",
        "did not follow the table tier",
    ),
}


def test_each_forgery_is_named(worked, analyst):
    samples.add(worked, analyst)
    genuine = attachments_of(worked)
    assert faults(signed(genuine)) == {}
    for name, (forge, check, words) in FORGERIES.items():
        forge(attachments := dict(genuine))
        assert words in faults(signed(attachments)).get(check, ""), name


def test_a_pack_that_another_key_signed_is_not_trusted(worked):
    before, content = certificates.pem([keys.current().certificate]), signed(attachments_of(worked))
    other = certificates.pem([keys.rotate().certificate])
    assert (check_pack(content, trusted=[before]).signature.trusted, list(faults(content, trusted=[other]))) == (
        True,
        ["Signature"],
    )


@pytest.mark.parametrize("content", [b"", b"Not a PDF", b"%PDF-1.7\n1 0 obj"])
def test_what_is_no_pack_fails_in_plain_words(content):
    assert faults(content)["Contents"] == "The file cannot be read as a PDF."
