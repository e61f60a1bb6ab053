import shutil
import threading
from io import StringIO

import pytest
from django.core.files.base import ContentFile
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction
from django.urls import reverse

from casework.audit import tasks
from casework.audit.models import Chain, Seal
from casework.audit.queries import trail
from casework.audit.seals import copies, making, statements
from casework.audit.services import hash_of, record
from casework.audit.verification import verify_trail
from casework.evidence.models import storage
from casework.evidence.services import upload_files
from casework.reviews.models import Review
from casework.signing import certificates, keys
from tests import bank
from tests.signing import pki
from tests.signing.conftest import home  # noqa: F401

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("home")]


def run(*arguments):
    output = StringIO()
    call_command(*arguments, stdout=output, stderr=StringIO())
    return output.getvalue()


def alarm(*arguments):
    output = StringIO()
    with pytest.raises(CommandError, match="not intact"):
        call_command("verify", *arguments, stdout=output)
    return output.getvalue()


def as_superuser(statement, *values):
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        cursor.execute(statement, values)
        cursor.execute("SET LOCAL session_replication_role = origin")


def note_and_seal(*chains):
    for chain in chains:
        record(chain, "thing.noted", actor=None)
    return run("seal")


def heads(seal):
    return statements.opened(seal.line.encode(), statements.by_fingerprint(keys.known_certificates())).heads


@pytest.fixture
def case(analyst):
    """Opened in seal 1 and closed in seal 2."""
    bank.customer(name="Zoë 例")
    case = bank.case(amount="10")
    run("seal")
    bank.speak(case, analyst)
    bank.close(case, analyst, "scam")
    record(case.chain, "thing.noted", actor=None)
    run("seal")
    return case


def edit_an_entry(case):
    as_superuser("UPDATE audit_entry SET actor = 'x' WHERE chain = %s AND number = 2", case.chain)


def mend_the_head(case):
    last = trail(case.chain).last()
    as_superuser("UPDATE audit_chain SET length = %s, head = %s WHERE key = %s", last.number, last.hash, case.chain)
    as_superuser("UPDATE audit_sealedlength SET length = %s WHERE key = %s", last.number, case.chain)


def rehash_the_chain(case):
    edit_an_entry(case)
    previous = ""
    for entry in trail(case.chain):
        previous = hash_of(entry, previous=previous)
        as_superuser("UPDATE audit_entry SET hash = %s WHERE id = %s", previous, entry.pk)
    mend_the_head(case)


def cut_off_the_tail(case):
    as_superuser("DELETE FROM audit_entry WHERE id = %s", trail(case.chain).last().pk)
    mend_the_head(case)


def remove_with_dependants(model, keys):
    as_superuser(f"DELETE FROM {model._meta.db_table} WHERE {model._meta.pk.column} = ANY(%s)", keys)
    for link in model._meta.get_fields(include_hidden=True):
        if link.auto_created and not link.concrete and not link.many_to_many:
            rows = link.related_model._base_manager.filter(**{f"{link.field.attname}__in": keys})
            if found := list(rows.values_list("pk", flat=True)):
                remove_with_dependants(link.related_model, found)


def remove_the_case(case):
    chains = [case.chain, *(review.chain for review in Review.objects.filter(case=case))]
    remove_with_dependants(type(case), [case.pk])
    for table, column in [("audit_entry", "chain"), ("audit_chain", "key"), ("audit_sealedlength", "key")]:
        as_superuser(f"DELETE FROM {table} WHERE {column} = ANY(%s)", chains)


def change_the_outcome(case):
    as_superuser("UPDATE cases_case SET outcome = 'legitimate' WHERE id = %s", case.pk)


def swap_a_file(case):
    (file,) = upload_files(chain=case.chain, files=[SimpleUploadedFile("a.txt", b"True.")], actor=bank.person("lead"))
    storage().delete(file.storage_key)
    storage().save(file.storage_key, ContentFile(b"Fake."))


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (edit_an_entry, "entry 2 (alert.received) was altered"),
        (rehash_the_chain, "it was rewritten at or before entry"),
        (cut_off_the_tail, "its end was cut off"),
        (remove_the_case, "it was removed with its whole trail"),
        (change_the_outcome, "but its trail says scam"),
        (swap_a_file, "was swapped or altered"),
    ],
)
@pytest.mark.thorough
def test_verify_names_the_case_even_after_more_seals_and_after_all_seals_are_removed(case, tamper, fault):
    def named():
        return any(line.startswith(f"{case.chain}: ") and fault in line for line in alarm().splitlines())

    assert "intact" in run("verify")
    tamper(case)
    note_and_seal("other")
    assert named()
    as_superuser("DELETE FROM audit_seal")
    assert named()


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("DELETE FROM audit_seal WHERE number = 2", "seal 2: missing from the database"),
        ("DELETE FROM audit_seal WHERE number > 1", "seals 2 to 3: missing from the database"),
        ("UPDATE audit_seal SET line = replace(line, 'thing', 'think') WHERE number = 3", "seal 3: altered after"),
        ("UPDATE audit_seal SET at = at - interval '1 day' WHERE number = 3", "seal 3: altered after"),
        ("UPDATE audit_seal SET line = 'x'", "seals 1 to 3: cannot be read"),
        ("INSERT INTO audit_seal SELECT 4, at, chains, line FROM audit_seal WHERE number = 3", "seal 4: altered after"),
    ],
)
def test_removed_or_rewritten_seals_are_named_and_the_next_seal_does_not_cover_for_them(statement, fault):
    for _ in range(3):
        note_and_seal("thing")
    as_superuser(statement)
    assert f"seals: {fault}" in alarm()
    note_and_seal("thing")
    assert f"seals: {fault}" in alarm()


def test_a_seal_forged_with_another_key_is_no_seal(case):
    cut_off_the_tail(case)
    forger, at = pki.holder("Casework at the bank"), Seal.objects.get(number=2).at
    head = Chain.objects.values_list("key", "length", "head").get(key=case.chain)
    statement = statements.Statement(2, at, statements.digest(copies.read(1)), [head], [(1, 2)], "Restored.")
    line = statements.signed(statement, keys.SigningKey(forger.key, forger.certificate, ()))
    as_superuser("UPDATE audit_seal SET line = %s, chains = 1 WHERE number = 2", line.decode())
    said = alarm()
    assert "seal 2: signed with a certificate that is not this installation's" in said
    assert f"{case.chain}: its end was cut off" in said


def test_a_chain_cannot_be_kept_from_the_seals_unnoticed():
    note_and_seal("thing")
    record("thing", "thing.noted", actor=None)
    as_superuser("UPDATE audit_sealedlength SET length = 2 WHERE key = 'thing'")
    assert "thing: it was marked as sealed, though no seal covers it" in alarm()


@pytest.mark.parametrize("statement", ["UPDATE audit_seal SET chains = 0", "DELETE FROM audit_seal"])
def test_seals_are_append_only(statement):
    note_and_seal("thing")
    with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic():
        connection.cursor().execute(statement)


def test_only_what_changed_is_sealed_and_verify_says_what_is_waiting(clock):
    note_and_seal("a", "b")
    assert run("seal") == "Everything is sealed already.\n" and "not sealed" not in run("verify")
    for chain in ("b", "b", 'c "例"\n'):
        record(chain, "thing.noted", actor=None)
    assert "Entries not sealed yet: 3 in 2 chains, the oldest from 10 Jun 2026, 12:00" in run("verify")
    keys.rotate()
    tasks.seal()
    assert [head[:2] for head in heads(Seal.objects.get(number=2))] == [("b", 3), ('c "例"\n', 1)]
    verdict = verify_trail()
    assert (verdict.faults, verdict.seals, verdict.unsealed_entries) == ([], 2, 0)


def test_many_chains_take_several_seals_and_what_is_left_waits_for_the_next_round(monkeypatch):
    run("seal")
    monkeypatch.setattr(making, "HEADS_IN_A_SEAL", 2)
    for chain in "abcdefg":
        record(chain, "thing.noted", actor=None)
    assert [seal.chains for seal in making.seal_changes(seconds=0)] == [2]
    assert [seal.chains for seal in making.seal_changes()] == [2, 2, 1]
    assert verify_trail().unsealed_chains == 0


@pytest.mark.django_db(transaction=True)
def test_sealing_does_not_wait_for_work_in_progress_nor_miss_it_when_it_commits():
    written, sealed = threading.Event(), threading.Event()

    def slow_work():
        with transaction.atomic():
            record("old", "thing.noted", actor=None)
            record("new", "thing.noted", actor=None)
            written.set()
            sealed.wait(60)
        connection.close()

    record("old", "thing.noted", actor=None)
    worker = threading.Thread(target=slow_work)
    worker.start()
    written.wait(60)
    note_and_seal("quick")
    sealed.set()
    worker.join()
    (late,) = making.seal_changes()
    assert [head[:2] for head in heads(late)] == [("new", 1), ("old", 2)]
    assert verify_trail().faults == []


def test_seals_say_nothing_against_erased_payloads():
    note_and_seal("thing")
    as_superuser("UPDATE audit_entry SET payload = '' WHERE chain = 'thing'")
    assert [fault for fault in verify_trail().faults if "seal" in str(fault)] == []


def test_exported_seals_show_what_someone_with_the_home_too_has_hidden(case, settings, tmp_path):
    run("seal", "--export", tmp_path / "kept.jsonl")
    assert "Compared with 2 seals" in run("verify", "--seals", tmp_path / "kept.jsonl")
    remove_the_case(case)
    as_superuser("TRUNCATE audit_seal, audit_sealedlength")
    shutil.rmtree(settings.HOME / "seals")
    run("seal")
    assert verify_trail().faults == []
    said = alarm("--seals", tmp_path / "kept.jsonl")
    assert f"{case.chain}: it was removed" in said and "seal 1: not the same in the database as in" in said


def test_a_database_restored_from_a_backup_is_accepted_once_and_on_the_record(tmp_path):
    note_and_seal("a")
    with pytest.raises(CommandError, match="no loss to accept"):
        run("seal", "--accept-restore", "Why not.")
    with transaction.atomic():
        note_and_seal("a", "b")
        run("seal", "--export", tmp_path / "kept.jsonl")
        transaction.set_rollback(True)
    note_and_seal("b")
    said = alarm()
    assert "a: its end was cut off" in said and "b: it was rewritten" in said and "--accept-restore" in said
    with pytest.raises(CommandError, match="which backup"):
        run("seal", "--accept-restore", " ")
    assert "Accepted the loss of seal 2." in run("seal", "--accept-restore", "Disk failure.")
    assert "loss of seal 2 in a restore was accepted: “Disk failure.”" in run("verify")
    said = alarm("--seals", tmp_path / "kept.jsonl")
    assert "a: its end was cut off" in said and "export the seals anew" in said


def test_a_home_older_than_the_database_catches_up_and_a_new_one_asks_for_the_certificates(settings, tmp_path):
    note_and_seal("a")
    note_and_seal("a")
    copies.file_of(2).unlink()
    assert "intact" in run("verify")
    run("seal")
    assert copies.read(2).decode() == Seal.objects.get(number=2).line
    (tmp_path / "old.pem").write_bytes(certificates.pem(keys.known_certificates()))
    settings.HOME = tmp_path / "new"
    note_and_seal("a")
    said = alarm()
    assert "seals 1 to 2: signed with a certificate that is not" in said and "--trust" in said
    assert "intact" in run("verify", "--trust", tmp_path / "old.pem")


def test_wrong_files_are_refused_and_no_export_is_overwritten(tmp_path):
    file = tmp_path / "kept.jsonl"
    with pytest.raises(CommandError, match="no seal yet"):
        run("seal", "--export", file)
    with pytest.raises(CommandError, match="There is no file"):
        run("verify", "--seals", file)
    note_and_seal("a")
    note_and_seal("a")
    run("seal", "--export", file, "--after", "1")
    assert file.read_bytes() == copies.read(2) + b"\n" and "intact" in run("verify", "--seals", file)
    with pytest.raises(CommandError, match="never replaces"):
        run("seal", "--export", file)
    with pytest.raises(CommandError, match="holds no certificate"):
        run("verify", "--trust", file)
    file.write_bytes(file.read_bytes()[:-9])
    assert f"line 1 of {file}: cannot be read" in alarm("--seals", file)
    for content in (b"", b"%PDF-1.7\xff"):
        file.write_bytes(content)
        with pytest.raises(CommandError, match="not a file of seals"):
            run("verify", "--seals", file)


def test_the_scheduler_seals_and_logs_an_unusable_key(settings, tmp_path, caplog):
    assert settings.CELERY_BEAT_SCHEDULE["seal"]["task"] == tasks.seal.name
    settings.SIGNING_KEY = str(tmp_path / "absent.pem")
    tasks.seal()
    assert "The audit trail was not sealed" in caplog.text and not Seal.objects.exists()


def test_only_an_auditor_of_all_queues_downloads_the_seals_and_that_is_logged(auditor, lead, clock):
    browser, limited = bank.browser_of(auditor), bank.browser_of(bank.person("auditor", queues=["Cards"]))
    page, export = reverse("admin:audit_seal_changelist"), reverse("admin:audit_seal_export")
    assert "There is no seal yet" in browser.post(export, follow=True).text
    note_and_seal("report:R-1")
    assert "10 Jun 2026, 12:00" in limited.get(page).text and export not in limited.get(page).text
    assert [each.post(export).status_code for each in (limited, bank.browser_of(lead))] == [403, 403]
    assert export in browser.get(page).text and browser.post(export).getvalue() == copies.read(1) + b"\n"
    assert [(entry.action, entry.actor) for entry in trail("seals")] == [("seals.exported", auditor.username)]
    assert limited.get(reverse("admin:audit_seal_certificates")).content == certificates.pem(keys.known_certificates())
