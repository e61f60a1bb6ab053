from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile

from casework.evidence.verification import file_faults
from casework.retention import sweeps
from tests import bank


def test_evidence_in_a_bucket_is_added_read_checked_and_deleted_in_time(analyst, home, bucket, clock):
    evidence, api = bucket("evidence"), bank.api_of(analyst)
    route = f"/api/v1/cases/{bank.case()}/files/"
    upload = {"files": SimpleUploadedFile("call", b"Hello", "text/html"), "kind": "call_audio"}
    (added,) = api.post(route, upload, format="multipart").json()["results"]
    download, (stored,) = f"{route}{added['id']}/download/", evidence.objects.all()
    assert (b"".join(api.get(download)), stored.Object().content_type) == (b"Hello", "application/octet-stream")
    assert list(file_faults()) == []

    stored.put(Body=b"Other")
    assert api.get(download).status_code == 503
    assert "swapped or altered" in str(list(file_faults()))

    clock.shift(timedelta(days=91))
    list(sweeps.run())
    assert (list(evidence.objects.all()), api.get(download).status_code) == ([], 410)
