import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from casework.audit.queries import trail
from casework.evidence.models import Deletion, Expiry, storage
from casework.packs.services import issue_pack, request_pack
from casework.retention import holds, sweeps
from casework.retention.models import Discard, Sweep
from tests import bank
from tests.complaints import stories as complaints
from tests.evidence import samples
from tests.recalls import stories as recalls
from tests.retention.stories import AUDIO_ENDS, TICK, closed_case, faults, lift, report_on, stored_files, sweep


def add_audio(case, actor):
    return samples.add(case, actor, samples.audio(), "call.wav")


def test_audio_goes_at_ninety_days_and_leaves_its_hash_and_a_record(clock, analyst, auditor):
    case = bank.case()
    audio, document = add_audio(case, analyst), samples.add(case, analyst)
    assert sweep(clock, AUDIO_ENDS - TICK) == ([], {})
    assert sweep(clock, AUDIO_ENDS) == ([f"“call.wav” of {case}"], {})
    assert ([path.name for path in stored_files()], faults()) == ([str(document.key)], [])
    told = "Expired on 8 Sep 2026: call audio is kept for 90 days. Deleted on 8 Sep 2026, 12:00."
    api, browser, route = bank.api_of(auditor), bank.browser_of(auditor), f"/api/v1/cases/{case}/files/"
    (listed,) = api.get(route, {"updated_since": AUDIO_ENDS.isoformat()}).json()["results"]
    assert (listed["sha256"], listed["deleted_at"]) == (audio.sha256, "2026-09-08T12:00:00+10:00")
    assert api.get(f"{route}{audio.key}/download/").status_code == 410
    assert browser.get(reverse("evidence_view", args=[audio.key])).status_code == 410
    page = browser.get(case.get_absolute_url()).text
    assert (told in page, audio.sha256 in page, str(audio.key) in page) == (True, True, False)
    assert told in issue_pack(reference=case.reference, actor=auditor).content.decode()


@pytest.mark.parametrize(
    "keeper", ["case hold", "customer hold", "complaint", "unlinked complaint", "recall", "report"]
)
def test_what_keeps_audio(clock, analyst, compliance, keeper):
    case = recalls.case_of_payment()
    file = add_audio(case, analyst)
    kept_by = {
        "case hold": lambda: holds.place_hold(case=case.reference, reason="Why.", actor=compliance),
        "customer hold": lambda: holds.place_hold(customer_id="K-1", reason="Why.", actor=compliance),
        "complaint": lambda: complaints.complain(analyst, case),
        "unlinked complaint": lambda: complaints.complain(analyst, customer_id="K-1"),
        "recall": lambda: recalls.judge(case, analyst) or case.recalls.get(),
        "report": lambda: report_on(case, compliance),
    }[keeper]()
    gone, kept = sweep(clock, AUDIO_ENDS)
    ((reason,),) = kept.values()
    assert (gone, kept_by.reference in reason, storage().exists(file.storage_key), faults()) == ([], True, True, [])


def test_audio_goes_once_its_hold_is_lifted(clock, analyst, compliance):
    case = closed_case(analyst)
    add_audio(case, analyst)
    hold = holds.place_hold(case=case.reference, reason="Why.", actor=compliance)
    holds.propose_lifting(reference=hold.reference, reason="Settled.", actor=compliance)
    assert sweep(clock, AUDIO_ENDS)[0] == []
    holds.decide_lifting(reference=hold.reference, approved=False, reason="Not yet.", actor=compliance)
    lift(hold, compliance)
    sweep(clock, AUDIO_ENDS)
    assert (stored_files(), faults()) == ([], [])


def test_kept_audio_looks_the_same_as_deleted_audio_to_a_lead(clock, analyst, lead, compliance):
    plain, reported = (closed_case(analyst, customer_id=each) for each in ("K-1", "K-2"))
    files = {case: add_audio(case, analyst) for case in (plain, reported)}
    report_on(reported, compliance)
    sweep(clock, AUDIO_ENDS)
    played = bank.api_of(compliance).get(f"/api/v1/cases/{reported}/files/{files[reported].key}/download/")
    assert b"".join(played) == samples.audio()
    assert trail(f"retention:{reported.chain}").get().action == "file.downloaded"

    def seen(case):
        api, route, unnamed = bank.api_of(lead), f"/api/v1/cases/{case}/files/", {"id": "", "file": ""}
        download, page = (
            api.get(f"{route}{files[case].key}/download/"),
            bank.browser_of(lead).get(case.get_absolute_url()),
        )
        return [
            (download.status_code, download.json()),
            [each | unnamed for each in api.get(route).json()["results"]],
            page.text.partition('id="evidence"')[2].partition("<form")[0],
            'id="retention"' in page.text,
            [each | unnamed for each in request_pack(reference=case.reference, actor=lead).data["files"]],
            [(entry.action, entry.at) for entry in trail(case.chain)],
        ]

    assert seen(plain) == seen(reported)
    assert "It can no longer be read." in seen(plain)[2]


def test_a_deletion_that_is_not_in_the_trail_is_tampering(analyst):
    file = add_audio(bank.case(), analyst)
    storage().delete(file.storage_key)
    Expiry.objects.create(file=file, at=bank.NOON, days=90)
    Deletion.objects.create(file=file, at=bank.NOON)
    assert faults() == [f"{file.chain}: the expiry or deletion of file “call.wav” ({file.key}) is not as recorded"]


def test_content_that_the_storage_would_not_delete_goes_later(clock, analyst, monkeypatch):
    add_audio(bank.case(), analyst)
    clock.move_to(AUDIO_ENDS)
    with monkeypatch.context() as broken:
        broken.setattr(storage(), "delete", lambda key: 1 / 0)
        with pytest.raises(CommandError, match="The storage still has 1 deleted file"):
            call_command("retention")
    assert (len(stored_files()), faults()) == (1, [])
    sweeps.advance(seconds=60)
    assert (stored_files(), Discard.objects.count()) == ([], 0)


def test_a_failure_loses_nothing_and_stops_no_other_deletion(clock, analyst, monkeypatch):
    first, _ = (add_audio(bank.case(), analyst) for _ in range(2))
    add = sweeps.discards.add
    monkeypatch.setattr(
        sweeps.discards, "add", lambda name, keys: add(name, 1 / 0 if first.storage_key in keys else keys)
    )
    clock.move_to(AUDIO_ENDS)
    sweeps.advance(seconds=60)
    assert ([path.name for path in stored_files()], Sweep.objects.get().failures, faults()) == ([str(first.key)], 1, [])


def test_the_scheduler_sweeps_once_a_day_a_little_at_a_time(clock, analyst):
    case = bank.case()
    for _ in range(3):
        clock.shift(TICK)
        add_audio(case, analyst)
    clock.move_to(AUDIO_ENDS + 2 * TICK)
    left = [sweeps.advance(seconds=0) or len(stored_files()) for _ in range(3)]
    clock.shift(TICK)
    sweeps.advance(seconds=60)
    assert (left, len(stored_files())) == ([2, 1, 1], 1)
    clock.shift(24 * 3600)
    sweeps.advance(seconds=60)
    assert stored_files() == []
