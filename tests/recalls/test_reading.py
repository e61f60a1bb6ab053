import base64
import re
from decimal import Decimal
from html import escape

import pytest

from casework.recalls.reading import MAX_BYTES, Unreadable, read
from tests.recalls.stories import DATA, OTHER_UETR, UETR, camt029, needs_data, pacs004

PLAIN = camt029("RJCR", case="RC-000001", reason="AM04", note="Désolé")


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\r\n{PLAIN}'


WRAPPINGS = {
    "UTF-8 with a mark": declared("UTF-8").encode("utf-8-sig"),
    "UTF-16": declared("UTF-16").encode("utf-16"),
    "UTF-16 with no mark": f"\n{PLAIN}".encode("utf-16-be"),
    "UTF-32": PLAIN.encode("utf-32"),
    "Latin-1": declared("ISO-8859-1").encode("latin-1"),
    "GB18030": declared("GB18030").encode("gb18030"),
    "EBCDIC": declared("IBM500").encode("cp500"),
    "said to be UTF-16": declared("utf-16").encode(),
    "said to be UTF-8": declared("UTF-8").encode("cp1252"),
    "a stray byte": PLAIN.encode().replace("é".encode(), b"\xe9", 1),
    "accents apart": PLAIN.replace("é", "e\u0301").encode(),
    "prefixed": re.sub("<(/?)", r"<\1x:", PLAIN).replace("xmlns=", "xmlns:x=").encode(),
    "no namespace": re.sub(' xmlns=".*?"', "", PLAIN).encode(),
    "another version": PLAIN.replace("001.09", "001.13").encode(),
    "spaced out": re.sub(r">([^<]+)<", r">\n  \1\n<", PLAIN).encode(),
    "a header beside it": f"<AppHdr><Id>H</Id></AppHdr>{PLAIN}".encode(),
    "a transport's frame": f"\x1f001234\0\0<DataPDU><Body>{PLAIN}</Body></DataPDU>\x1a".encode(),
    "escaped": f"<Envelope><Payload>{escape(declared('UTF-8'))}</Payload></Envelope>".encode(),
    "CDATA": f"<Envelope><![CDATA[{PLAIN}]]></Envelope>".encode(),
    "base64": b"<Envelope><Body>" + base64.encodebytes(PLAIN.encode()) + b"</Body></Envelope>",
}


@pytest.mark.parametrize("wrapping", WRAPPINGS)
def test_a_reply_reads_the_same_however_it_is_wrapped(wrapping):
    (reply,), (plain,) = read(WRAPPINGS[wrapping]), read(PLAIN.encode())
    assert (reply.key, reply.case_id_given, reply.uetr, reply.note) == (plain.key, "RC-000001", UETR, "Désolé")
    assert reply.summary == "Refused: the account does not hold enough money (AM04)"


def test_each_transaction_of_each_message_is_a_reply_with_its_own_status():
    parts = "".join(
        f"<TxInfAndSts><OrgnlUETR>{uetr}</OrgnlUETR><TxCxlSts>{status}</TxCxlSts></TxInfAndSts>"
        for uetr, status in [(UETR.upper(), "ACCR"), (OTHER_UETR, "RJCR")]
    )
    several = re.sub("<TxInfAndSts>.*</TxInfAndSts>", parts, camt029("PECR", case="RC-000001"))
    found = read(f'<?xml version="1.0"?>{several}<?xml version="1.0"?>{pacs004("12.5")}'.encode())
    assert [(reply.summary, reply.uetr, reply.case_id_given) for reply in found] == [
        ("Accepted", UETR, ""),
        ("Refused", OTHER_UETR, ""),
        ("Returned $12.50: following our request (FOCR)", UETR, ""),
    ]


def test_a_reply_about_the_whole_case_needs_no_transaction():
    (reply,) = read(re.sub("<CxlDtls>.*</CxlDtls>", "", camt029("CNCL", case="RC-000001")).encode())
    assert (reply.answer, reply.case_id_given) == ("accepted", "RC-000001")


@pytest.mark.parametrize("amount", ["1,500", "-5", "1e3", "NaN", "", "9" * 30])
def test_an_amount_that_is_not_in_the_standards_spelling_is_not_guessed(amount):
    assert read(pacs004(amount).encode())[0].amount is None


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f'<!DOCTYPE d [<!ENTITY a "b">]>{PLAIN}'.encode(), "DOCTYPE"),
        (f"<!DOCTYPE d>{PLAIN}".encode("utf-16"), "DOCTYPE"),
        (f"<a>{escape('<!DOCTYPE d>' + PLAIN)}</a>".encode(), "DOCTYPE"),
        (b"", "empty"),
        (b"id,amount\n1,2", "not XML"),
        (PLAIN[:-30].encode(), "not well-formed XML, at line 1: CxlDtls is cut short"),
        (b'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.056.001.08"/>', "holds a camt.056, but no camt.029"),
        (b'<?xml version="1.0" encoding="x-made-up"?><a>\xff</a>', "cannot be read as “x-made-up”"),
        (b" " * (MAX_BYTES + 1), "larger than 4 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_says_why(content, cause):
    with pytest.raises(Unreadable, match=cause):
        read(content)


@needs_data
def test_other_banks_files_are_read():
    names = ["fedwire-camt029-v09-CNCL", "fedwire-camt029-v09-PECR", "cbpr-camt029-v13-PDCR-envelope"]
    *answers, money = (
        read((DATA / "samples" / f"{name}.xml").read_bytes())[0] for name in [*names, "fedwire-pacs004-v10-FOCR"]
    )
    assert [(reply.answer, reply.sender) for reply in answers] == [
        ("accepted", "021040078"),
        ("partly", "021040078"),
        ("pending", "NWBKGB2L"),
    ]
    assert (answers[2].case_id_given, answers[2].end_to_end_id) == ("CSE-001", "pacs9AdvEndToEndId")
    assert (money.amount, money.currency, money.uetr) == (Decimal("446915.78"), "USD", answers[1].uetr)
