"""Whatever is wrong with a file, it is read and stored, or refused with its reader's own error. And it ends."""

import csv
import io
import json
from contextlib import suppress
from datetime import datetime
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from casework import shipped
from casework.common.errors import Refused
from casework.common.pdf import Attachment
from casework.engine import letters
from casework.engine.problems import DefinitionError
from casework.evidence.content import safe_name
from casework.intake import services as intake
from casework.intake.kinds import KINDS
from casework.intake.problems import UnreadableFileError
from casework.packs import checking
from casework.packs.attachments import previews
from casework.recalls import reading, replies
from tests import bank
from tests.evidence import samples
from tests.generated import damage, profile
from tests.intake import files
from tests.packs.conftest import worked  # noqa: F401
from tests.packs.test_checking import attachments_of, signed
from tests.recalls import stories

pytestmark = pytest.mark.django_db

WHEN = "2026-06-10T12:00:00+10:00"
RECORDS = {
    "alerts": files.alert(raised_at=WHEN, amount="1,200.50", currency="AUD", priority="high", description="Paid $900."),
    "transactions": files.payment(**stories.NPP, balance_before="5000", currency="AUD", payee_country="NZ"),
    "customers": {"customer_id": "K-1", "name": "Zoë", "date_of_birth": "1961-02-09", "phone": "0491 570 006"},
    "events": {"customer_id": "K-1", "kind": "login", "occurred_at": WHEN, "device_id": "D-1", "ip": "192.0.2.1"},
    "calls": {"customer_id": "K-1", "occurred_at": WHEN, "direction": "inbound", "memo": "Asked about a payee."},
    "blocklist": {"kind": "url", "value": "https://scam.example/pay", "source": "A list"},
    "licensees": {"number": "123456", "name": "Example Advice Pty Ltd"},
}
EXAMPLES = {
    "alerts-camel.json": "alerts",
    "alerts-spreadsheet.csv": "alerts",
    "customers-nested.json": "customers",
    "transactions-export.json": "transactions",
    "investor-alerts.json": "blocklist",
}


@cache
def sound_file(kind, format):
    record = RECORDS[kind]
    if format == "xlsx":
        return files.workbook(Sheet=[[*record, "seen", "count"], [*record.values(), datetime.fromordinal(739000), 1.5]])
    if format in ("json", "jsonl"):
        return (json.dumps([record] * 2) if format == "json" else f"{json.dumps(record)}\n" * 2).encode()
    csv.writer(text := io.StringIO(), delimiter="," if format == "csv" else "\t").writerows([record, record.values()])
    return text.getvalue().encode()


def load(kind, content):
    with profile.rolled_back(), profile.must_end():
        records = intake.read(kind=KINDS[kind], file=io.BytesIO(content))
        return intake.load(kind=KINDS[kind], records=records, actor=None)


@pytest.mark.parametrize("format", ["csv", "tsv", "json", "jsonl", "xlsx"])
def test_damaged_records_are_loaded_rejected_or_refused(format):
    assert [kind for kind in KINDS if not load(kind, sound_file(kind, format)).created] == []

    @profile.examples(12)
    @given(st.sampled_from(list(KINDS)), damage.dice)
    def read(kind, dice):
        ways = {"xlsx": [damage.damaged_zip] * 4, "json": [damage.damaged_json]}.get(format, [])
        with suppress(UnreadableFileError):
            load(kind, dice.choice([damage.damaged, *ways])(sound_file(kind, format), dice))

    read()


@profile.examples(15)
@given(st.sampled_from(list(EXAMPLES)), damage.dice)
def test_damaged_exports_and_asics_list_are_loaded_rejected_or_refused(name, dice):
    how = dice.choice([damage.damaged, damage.damaged_json]) if name.endswith(".json") else damage.damaged
    with suppress(UnreadableFileError):
        load(EXAMPLES[name], how((files.EXAMPLES / name).read_bytes(), dice))


def test_a_damaged_reply_is_taken_or_unreadable(analyst):
    recall = stories.sent(analyst)
    original = '<OrgnlIntrBkSttlmAmt Ccy="AUD">1000</OrgnlIntrBkSttlmAmt>'
    sound = [
        stories.camt029("RJCR", case=recall.reference, end_to_end_id="E2E-1", reason="AC04", note="Closed."),
        '<?xml version="1.0" encoding="UTF-8"?>' + stories.pacs004("400", part="R-1", note="A part.", more=original),
    ]

    @profile.examples(30)
    @given(st.sampled_from(sound), st.sampled_from(["utf-8", "utf-8", "utf-8", "utf-16", "cp500"]), damage.dice)
    def read(text, encoding, dice):
        with profile.rolled_back(), profile.must_end(), suppress(reading.Unreadable):
            assert replies.receive(content=damage.damaged(text.encode(encoding), dice), name="a.xml", actor=None)

    read()


@profile.examples(40)
@given(st.sampled_from(sorted((shipped.folder("templates") / "letters").glob("*.txt"))), damage.dice)
def test_a_damaged_letter_can_be_filled_in_or_is_refused(path, dice):
    content = damage.damaged(path.read_text().encode(dice.choice(["utf-8", "utf-16"])), dice)
    with profile.must_end(), suppress(DefinitionError):
        template = letters.parse_letter(content)
        subject, paragraphs = template.fill(dict.fromkeys(template.blanks, "{name}"))
        assert b"\0" not in "".join([subject, *paragraphs]).encode()


def test_a_damaged_evidence_file_is_kept_and_can_go_into_a_pack(analyst):
    case = bank.case()
    sound = [*map(samples.image, ["PNG", "JPEG", "GIF", "WEBP"]), samples.audio()[:200]]
    sound += [start + bytes(range(200)) for start in (b"ID3\x03\0", b"OggS\0", b"fLaC\0", b"\0\0\0\x18ftypM4A ")]

    @profile.examples(30)
    @given(st.sampled_from(sound), st.text(min_size=1), damage.dice)
    def add(content, name, dice):
        # What a file is, is told from its start.
        cut = dice.choice([60, 400, len(content)])
        content = damage.damaged(content[:cut], dice) + content[cut:]
        with profile.rolled_back(), profile.must_end(), suppress(Refused):
            file = samples.add(case, analyst, content, f"a{safe_name(name)}")
            listed = {"files": [{"file": "1", "attachment": "a", "content_type": file.content_type}]}
            assert file.size == len(content)
            assert previews(listed, [Attachment("a", content, "")]).keys() <= {"1"}

    add()


def test_a_damaged_pack_gets_a_verdict_and_never_passes_for_the_signed_one(worked):  # noqa: F811
    parts = attachments_of(worked)
    sound = signed(parts)
    assert checking.check_pack(sound).holds

    @profile.examples(8)
    @given(st.sampled_from([name for name in parts if "schema" not in name]), damage.dice)
    def check(name, dice):
        how = damage.damaged_json if name.endswith(".json") else damage.damaged
        # The structure of the file, and its signature, are at the end.
        cut = dice.choice([0, len(sound) - 30000, len(sound) - 1500])
        torn = sound[:cut] + damage.damaged(sound[cut:], dice)
        with profile.must_end():
            assert checking.check_pack(signed(parts | {name: how(parts[name], dice)})).verdict
            assert torn.lower() == sound.lower() or not checking.check_pack(torn).holds

    check()
