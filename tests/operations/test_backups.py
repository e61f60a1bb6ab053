import json
import stat
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db import connection, models

from casework.audit.models import Entry
from casework.audit.seals import making
from casework.audit.verification import verify_trail
from casework.common.errors import Refused
from casework.evidence.models import storage
from casework.evidence.services import open_file, store_file
from casework.operations.backups import making as backups
from casework.operations.backups.making import back_up
from casework.operations.backups.restoring import restore
from casework.packs.services import issue_pack
from casework.retention import stored
from casework.signing import keys
from tests import bank

MANIFEST = "casework-backup.json"
AWKWARD = "Zoë\ttab \\N back\\slash\n\\.\nend"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "casework.zip"


@pytest.fixture
def letter(db, home):
    bank.customer(**bank.ZOE)
    case = bank.case(description=AWKWARD, transaction_id=bank.payment(amount="1234.56"))
    return store_file(chain=case.chain, name="a letter.txt", content=b"Dear Zoe", kind="letter", actor=None)


def an_empty_database():
    """For the rest of the test's transaction."""
    connection.check_constraints()
    connection.cursor().execute("CREATE SCHEMA restored; SET LOCAL search_path = restored")


def contents():
    found = {}
    with connection.cursor() as cursor:
        for table in set(connection.introspection.table_names()) - {"django_migrations", "django_session"}:
            cursor.execute(f'SELECT each::text FROM "{table}" each ORDER BY 1')
            found[table] = [row for (row,) in cursor.fetchall() if "backups," not in row]
    return found


def rewrite(file, change):
    with ZipFile(file) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members[MANIFEST])
    change(manifest, members)
    with ZipFile(file, "w") as archive:
        for name, content in (members | {MANIFEST: json.dumps(manifest)}).items():
            archive.writestr(name, content)


@pytest.mark.thorough
def test_a_restore_gives_back_every_row_file_key_and_seal_and_can_move_evidence_to_s3(
    letter, file, home, bucket, auditor, unrendered
):
    pack = issue_pack(reference=letter.chain.removeprefix("case:"), actor=auditor)
    assert list(making.seal_changes())
    certificate, before = keys.current().certificate, contents()
    last = Entry.objects.latest("id").pk

    backup = back_up(file=file)
    assert (backup.files, backup.missing, stat.S_IMODE(file.stat().st_mode)) == (2, [], 0o600)
    assert Entry.objects.get(action="backup.made").data["sha256"] == backup.sha256
    an_empty_database()
    home("second")
    evidence = bucket("evidence")
    restore(file=file)

    assert contents() == before
    assert keys.current().certificate == certificate
    assert {each.get()["Body"].read() for each in evidence.objects.all()} == {b"Dear Zoe", pack.content}
    assert open_file(key=letter.key, actor=auditor)[1].read() == b"Dear Zoe"
    assert Entry.objects.latest("id").pk == last + 1
    assert verify_trail().faults == []

    evidence.Object(letter.storage_key).delete()
    from_s3 = back_up(file=file.with_name("from-s3.zip"))
    assert (from_s3.files, from_s3.missing) == (1, [letter.storage_key])


@pytest.mark.django_db(transaction=True)
def test_work_that_commits_during_a_backup_is_wholly_absent_from_it(home, file, monkeypatch):
    bank.case(customer_id="EARLY")
    copy_table = backups._copy_table

    def interrupted(archive, table, columns):
        if table == "cases_alert":
            bank.at_once(lambda: bank.case(customer_id="LATE"))
        return copy_table(archive, table, columns)

    monkeypatch.setattr(backups, "_copy_table", interrupted)
    back_up(file=file)

    with ZipFile(file) as archive:
        rows = b"".join(archive.read(name) for name in archive.namelist())
    assert (b"EARLY" in rows, b"LATE" in rows) == (True, False)
    assert Entry.objects.filter(payload__contains="LATE").exists()


def test_every_table_that_names_stored_content_is_known_to_backups_and_retention():
    naming = {
        model._meta.label
        for model in apps.get_models()
        for field in model._meta.fields
        if field.name == "storage_key" or isinstance(field, models.FileField)
    }

    assert naming == {rows.model._meta.label for _, rows, _ in stored.tables()}


def test_a_lost_file_is_named_and_everything_else_is_kept(letter, file):
    storage().delete(letter.storage_key)

    with pytest.raises(CommandError, match=f"lacks 1 file that the storage has lost:\n  {letter.storage_key}"):
        call_command("backup", file)
    assert "tables/cases_case.tsv" in ZipFile(file).namelist()


def test_a_backup_that_fails_leaves_no_file(letter, file, monkeypatch):
    monkeypatch.setattr(type(storage()), "_open", lambda *_: 1 / 0)

    with pytest.raises(Refused, match="No backup was made, because the storage did not give back"):
        back_up(file=file)
    assert not list(file.parent.glob("*casework*"))


@pytest.mark.parametrize(("name", "why"), [(".", "is a folder"), ("no/file", "no folder"), ("old", "never replaces")])
def test_a_backup_says_why_it_cannot_be_written(tmp_path, name, why):
    (tmp_path / "old").write_text("An earlier backup")

    with pytest.raises(Refused, match=why):
        back_up(file=tmp_path / name)
    assert (tmp_path / "old").read_text() == "An earlier backup"


def test_what_cannot_be_restored_is_refused_with_the_cause_and_nothing_is_written(letter, file, home):
    assert list(making.seal_changes())
    back_up(file=file)
    sound = file.read_bytes()
    with pytest.raises(Refused, match="This database is in use"):
        restore(file=file)
    an_empty_database()
    second = home("second")
    faults = {
        "its end was cut off": lambda: file.write_bytes(sound[:-200]),
        "is damaged": lambda: file.write_bytes(sound[:200] + bytes(50) + sound[250:]),
        "There is no file": file.unlink,
        "no readable casework-backup.json": lambda: rewrite(file, lambda manifest, _: manifest.pop("tables")),
        "made by a later release": lambda: rewrite(file, lambda manifest, _: manifest.update(format=2)),
        "lacks the migration cases.9999": lambda: rewrite(file, lambda m, _: m["migrations"].append(["cases", "9999"])),
        "it lacks tables/cases_case.tsv": lambda: rewrite(file, lambda _, kept: kept.pop("tables/cases_case.tsv")),
        "no place for a backup's file": lambda: rewrite(
            file, lambda m, kept: (m["home"].update({"keys/../x": 0}), kept.update({"home/keys/../x": b""}))
        ),
    }
    for why, damage in faults.items():
        file.write_bytes(sound)
        damage()
        with pytest.raises(Refused, match=why):
            restore(file=file)
    assert not second.exists()

    file.write_bytes(sound)
    (second / "seals" / "0").mkdir(parents=True)
    (second / "seals" / "0" / "1.jsonl").write_text("Another bank's seal")
    with pytest.raises(Refused, match="seals another history"):
        restore(file=file)
    assert connection.introspection.table_names() == []
