from hashlib import sha256

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import InMemoryStorage
from django.db import DatabaseError, connection, transaction
from django.urls import reverse
from pgtrigger import ignore

from casework.audit.queries import trail
from casework.audit.verification import verify_trail
from casework.common.errors import Invalid
from casework.evidence import services
from casework.evidence.models import EvidenceFile, storage
from casework.evidence.queries import files_of
from tests import bank
from tests.evidence.samples import PAGE, add, audio, image, sent

pytestmark = pytest.mark.django_db


class RoomForOne(InMemoryStorage):
    def _save(self, name, content):
        if stored_names(self):
            raise OSError("No space left on device")
        return super()._save(name, content)


def stored_names(store, folder=""):
    folders, names = store.listdir(folder)
    return names + [name for each in folders for name in stored_names(store, f"{folder}{each}/")]


@pytest.fixture
def case():
    return bank.case(amount="900", queue="Scams")


def told(case):
    return [(e.action, e.actor, e.data["sha256"]) for e in trail(case.chain).filter(action__startswith="file.")]


def post(user, case, *files, **fields):
    return bank.browser_of(user).post(reverse("evidence_add", args=[case.chain]), {"files": files, **fields})


def get(user, file, how="view"):
    return bank.browser_of(user).get(reverse(f"evidence_{how}", args=[file.key]))


def test_several_files_are_added_at_once_each_with_its_kind_and_hash(case, analyst, clock):
    # The recording is long enough for Django to stream it through a temporary file.
    contents = [b"A statement.", image(), audio(seconds=200)]
    assert post(analyst, case, *map(sent, contents), description="From <b>her</b>").status_code == 302
    files, hashes = files_of([case.chain]), [sha256(content).hexdigest() for content in contents]
    assert [file.kind for file in files] == ["document", "screenshot", "call_audio"]
    assert [(file.sha256, file.size) for file in files] == list(zip(hashes, map(len, contents), strict=True))
    assert {(file.added_by, file.added_at) for file in files} == {(analyst, bank.NOON)}
    shown = bank.browser_of(analyst).get(case.get_absolute_url()).text
    assert "From &lt;b&gt;her&lt;/b&gt;" in shown and hashes[2] in shown
    assert told(case) == [("file.added", analyst.username, each) for each in hashes]
    # They share one name, and none has replaced another.
    assert [get(analyst, file, "download").getvalue() for file in files] == contents


def test_an_empty_or_oversized_file_is_named_and_nothing_is_added(case, analyst, monkeypatch):
    monkeypatch.setattr(services, "MAX_MEGABYTES", 1)
    files = sent(bytes(2**20), "fits.bin"), sent(b"", "blank.pdf"), sent(bytes(2**20 + 1), "long.wav")
    answer = post(analyst, case, *files, description="Typed with care")
    assert answer.status_code == 400
    assert "“blank.pdf” is empty" in answer.text and "“long.wav” is larger than 1 MB" in answer.text
    assert "fits.bin" not in answer.text and "Typed with care" in answer.text
    assert not EvidenceFile.objects.exists()


@pytest.mark.parametrize(
    ("field", "value"),
    [("files", []), ("files", [sent()] * 21), ("kind", "pack"), ("description", "x" * 1001), ("description", "\0")],
)
def test_a_wrong_field_is_named(case, analyst, field, value):
    with pytest.raises(Invalid) as refusal:
        services.upload_files(chain=case.chain, actor=analyst, **{"files": [sent()], field: value})
    assert list(refusal.value.errors) == [field]


def test_a_storage_failure_says_so_and_leaves_nothing_behind(case, analyst, settings):
    settings.STORAGES = settings.STORAGES | {"evidence": {"BACKEND": f"{__name__}.RoomForOne"}}
    answer = post(analyst, case, sent(), sent(name="second.txt"))
    assert answer.status_code == 503 and "did not take “second.txt”, so nothing was added" in answer.text
    assert (EvidenceFile.objects.count(), told(case), stored_names(storage())) == (0, [], [])
    assert get(analyst, add(case, analyst)).getvalue() == b"A statement."


def test_the_database_refuses_to_change_or_remove_a_file(case, analyst):
    add(case, analyst)
    for change in (lambda: EvidenceFile.objects.update(name="other"), EvidenceFile.objects.all().delete):
        with pytest.raises(DatabaseError, match="Cannot"), transaction.atomic():
            change()


@pytest.mark.parametrize(
    ("content", "name", "served", "disposition", "action"),
    [
        (image(), "shot.html", "image/png", "inline", "file.viewed"),
        (audio(), "call.txt", "audio/wav", "inline", "file.viewed"),
        (PAGE, "shot.png", "application/octet-stream", "attachment", "file.downloaded"),
        (b"%PDF-1.7", "letter.pdf", "application/pdf", "attachment", "file.downloaded"),
    ],
    ids=["image", "audio", "page", "pdf"],
)
def test_only_images_and_audio_are_shown_and_every_reading_is_recorded(
    case, analyst, auditor, content, name, served, disposition, action
):
    file = add(case, analyst, content, name, "image/png")
    viewed, downloaded = get(auditor, file), get(auditor, file, "download")
    assert viewed["Content-Disposition"] == f'{disposition}; filename="{name}"'
    assert downloaded["Content-Disposition"] == f'attachment; filename="{name}"'
    for answer in (viewed, downloaded):
        assert (answer.getvalue(), answer["Content-Type"]) == (content, served)
        assert answer["X-Content-Type-Options"] == "nosniff" and "no-store" in answer["Cache-Control"]
        assert answer["Content-Security-Policy"].startswith("sandbox; default-src 'none'")
    assert bank.browser_of(auditor).head(reverse("evidence_view", args=[file.key])).status_code == 405
    assert told(case)[1:] == [(each, auditor.username, file.sha256) for each in (action, "file.downloaded")]


def test_those_who_see_a_case_read_and_those_who_work_it_add(case, analyst, auditor, client):
    file = add(case, analyst)
    for outsider in (bank.person("analyst", queues=["Cards"]), *map(bank.person, ["frontline", "admin", "complaints"])):
        assert get(outsider, file).status_code == post(outsider, case, sent()).status_code == 404
    assert "/login/" in client.get(reverse("evidence_view", args=[file.key])).url
    assert post(auditor, case, sent()).status_code == 403
    shown = bank.browser_of(auditor).get(case.get_absolute_url()).text
    assert file.name in shown and "Add files" not in shown
    assert len(told(case)) == 1


def test_a_closed_case_takes_files(analyst):
    case = bank.case(amount="20", **bank.ROUTINE)
    assert not case.is_open and "Add files" in bank.browser_of(analyst).get(case.get_absolute_url()).text
    assert add(case, analyst, image(), kind="document").kind == "document"


def test_a_file_that_casework_made_can_be_kept_for_some_roles(case, analyst, auditor):
    file = services.store_file(
        chain=case.chain, name="issued.pdf", content=b"%PDF-1.7", kind="pack", permission="packs.issue", actor=None
    )
    assert get(auditor, file).getvalue() == b"%PDF-1.7"
    assert get(analyst, file).status_code == 404
    assert bank.api_of(analyst).get(f"/api/v1/cases/{case}/files/").json()["results"] == []
    assert bank.api_of(auditor).get(f"/api/v1/cases/{case}/files/").json()["results"][0]["added_by"] is None
    assert verify_trail().faults == []


def test_verify_names_a_missing_or_swapped_file_and_neither_is_served(case, analyst):
    _, lost, swapped, renamed, removed = (add(case, analyst, b"True.", f"{number}.txt") for number in range(5))
    assert verify_trail().faults == []
    storage().delete(lost.storage_key)
    storage().delete(swapped.storage_key)
    storage().save(swapped.storage_key, ContentFile(b"Fake."))
    connection.check_constraints()
    with ignore("evidence.EvidenceFile:append_only"):
        EvidenceFile.objects.filter(pk=renamed.pk).update(name="other.txt")
        EvidenceFile.objects.filter(pk=removed.pk).delete()
    assert [str(fault).removeprefix(f"{case.chain}: ") for fault in verify_trail().faults] == [
        f"file “1.txt” ({lost.storage_key}) is missing from the storage",
        f"file “2.txt” ({swapped.storage_key}) was swapped or altered",
        f"the record of file “other.txt” ({renamed.key}) is not as it was added",
        f"the record of file “4.txt” ({removed.key}) is missing",
    ]
    for file, reason in ((lost, "did not give back"), (swapped, "so it is withheld")):
        assert (answer := get(analyst, file)).status_code == 503 and reason in answer.text
    assert len(told(case)) == 5


def test_the_api_adds_lists_and_downloads(case, analyst, auditor):
    api, url = bank.api_of(analyst), f"/api/v1/cases/{case}/files/"
    answer = api.post(url, {"files": [sent(image(), "对账单.png"), sent()], "description": "Hers"}, format="multipart")
    assert answer.status_code == 201 and api.get(url).json() == answer.json() | {"next": None}
    first = answer.json()["results"][0]
    assert (first["sha256"], first["added_by"]) == (sha256(image()).hexdigest(), analyst.username)
    assert api.get(url, {"updated_since": "2999-01-01T00:00:00Z"}).json()["results"] == []
    download = api.get(f"{url}{first['id']}/download/", HTTP_ACCEPT="image/png")
    assert download.getvalue() == image()
    assert download["Content-Disposition"] == "attachment; filename*=utf-8''%E5%AF%B9%E8%B4%A6%E5%8D%95.png"
    assert told(case)[-1] == ("file.downloaded", analyst.username, first["sha256"])

    assert "is empty" in api.post(url, {"files": [sent(b"")]}, format="multipart").json()["errors"]["files"][0]
    assert api.post(url, {"files": []}).status_code == 415
    assert bank.api_of(auditor).post(url, {"files": [sent()]}, format="multipart").status_code == 403
    outsider, other = bank.api_of(bank.person("analyst", queues=["Cards"])), bank.case(customer_id="K-2")
    assert outsider.get(url).status_code == outsider.get(f"{url}{first['id']}/download/").status_code == 404
    assert api.get(f"/api/v1/cases/{other}/files/{first['id']}/download/").status_code == 404
    assert api.get(f"{url}nonsense/download/").status_code == 404
