import gzip

import pytest

from tests.intake.files import read, refusal

HEADER = "alert_id,customer_id,rule_id,description\n"
TABLE = HEADER + "A-1,007,R-1,Zoë’s café\nA-2,008,R-1,Plain\n"
VARIANTS = {
    "byte-order mark": TABLE.encode("utf-8-sig"),
    "UTF-16": TABLE.encode("utf-16"),
    "UTF-16 with no mark": TABLE.encode("utf-16-le"),
    "UTF-32": TABLE.encode("utf-32"),
    "Windows-1252": TABLE.encode("cp1252"),
    "one stray byte": TABLE.encode().replace("é".encode(), b"\xe9"),
    "separate accents": TABLE.replace("é", "e\u0301"),
    "Windows line ends": TABLE.replace("\n", "\r\n") + "\x1a",
    "old Mac line ends": TABLE.replace("\n", "\r"),
    "semicolons": TABLE.replace(",", ";"),
    "tabs in UTF-16": TABLE.replace(",", "\t").encode("utf-16"),
    "bars": TABLE.replace(",", "|"),
    "declared separator": "sep=^\n" + TABLE.replace(",", "^"),
    "spaces around cells": TABLE.replace(",", " , "),
    "title with another separator": "[Draft] Alerts; week 27; final\nPriority,all\n\n" + TABLE,
    "empty rows": TABLE.replace("\nA-2", "\n,,,\n   \n\nA-2") + ",,,\n",
    "header repeated on each page": TABLE.replace("A-2", HEADER.upper() + "A-2"),
    "two files joined": TABLE.replace("A-2", "\ufeff" + HEADER + "A-2"),
    "separator after each record": HEADER + TABLE.removeprefix(HEADER).replace("\n", ",\n"),
    "totals": TABLE + "Total,2,,\n",
    "ids guarded from Excel": TABLE.replace("007", '"=""007"""').replace("008", '="008"'),
    "padding": TABLE.replace("Plain", "Plain\0\0"),
}


@pytest.mark.parametrize("content", VARIANTS.values(), ids=VARIANTS)
def test_a_table_gives_the_same_records_however_it_was_saved(content):
    found = read(content)
    assert found.column("customer_id") == ["007", "008"]
    assert found.column("description") == ["Zoë’s café", "Plain"]
    assert (found.rejected, found.warnings, found.extras) == ([], [], [{}, {}])


@pytest.mark.parametrize(("text", "encoding"), [("Иванов", "cp1251"), ("王伟", "gbk"), ("タナカ", "cp932")])
def test_a_code_page_that_is_not_western_is_asked_for_and_never_guessed(text, encoding):
    content = f"{HEADER}A-1,K-1,R-1,{text}\n".encode(encoding)
    assert "Line 2" in refusal(content) and "--encoding" in refusal(content)
    assert read(content, encoding=encoding).column("description") == [text]


@pytest.mark.parametrize(("encoding", "cause"), [("utf-8", "not utf-8"), ("klingon", "no encoding"), ("hex", "no enc")])
def test_a_wrong_encoding_is_named(encoding, cause):
    assert cause in refusal(TABLE.encode("cp1252"), encoding=encoding)


def test_what_is_left_out_is_mentioned():
    assert read(f"Week 27\n{TABLE}Total,2\n").notes == [
        'Row 1, "Week 27", is above the header and was not loaded.',
        "Row 5 holds totals and was not loaded.",
    ]


def test_a_row_is_numbered_as_in_a_spreadsheet_and_as_in_an_editor():
    found = read(f'{HEADER}A-1,K-1,R-1,"two\r\nlines"\n\nA-2,,R-1,x\n')
    assert found.column("description") == ["two\nlines"]
    [problem] = found.rejected
    assert (problem.row, problem.field) == (4, "customer_id")
    assert "Line 5 in a text editor" in problem.message


def test_an_unclosed_quote_costs_one_row_and_swallows_no_other():
    found = read(f'{HEADER}A-1,K-1,R-1,"never closed\nA-2,K-1,R-1,x\nA-3,K-1,R-1,"a, b"\n')
    assert found.column("alert_id") == ["A-2", "A-3"]
    assert [(problem.row, "quote" in problem.message) for problem in found.rejected] == [(2, True)]


def test_quotes_inside_a_cell_stay_text():
    found = read(f'{HEADER}"A-1" ,K-1,R-1,"Sure thing" he said\n')
    assert (found.column("alert_id"), found.column("description")) == (["A-1"], ['"Sure thing" he said'])


@pytest.mark.parametrize("description", ["x", ""])
def test_an_unquoted_thousands_comma_does_not_shrink_the_amount(description):
    found = read(f"alert_id,customer_id,rule_id,amount,description\nA-1,K,R,8,500.00,{description}\nA-2,K,R,5,x\n")
    assert found.column("alert_id") == ["A-2"]
    assert "6 cells and the header has 5" in found.rejected[0].message


def test_a_short_row_is_warned_about_and_a_footer_is_rejected():
    found = read(f"{HEADER}A-1,K-1,R-1\nEnd of report\n")
    assert ([p.row for p in found.warnings], [p.row for p in found.rejected]) == ([2], [3])


def test_unnamed_and_repeated_columns_keep_their_values():
    found = read("alert_id,customer_id,rule_id,Note,Note,\nA-1,K-1,R-1,a,b,c\n")
    assert found.extras == [{"Note": "a", "Note (2)": "b", "Column 6": "c"}]


def test_a_missing_column_is_named_once_with_the_way_out():
    message = refusal("Alerts\nalert_id,Kunde,rule_id\nA-1,K-1,R-1\n")
    assert all(part in message for part in ("row 2", '"Kunde"', "--map customer_id=COLUMN"))


def test_a_header_alone_loads_nothing_and_says_so():
    assert read(HEADER).notes == ["The file holds no records."]


def test_a_value_past_the_limit_costs_only_its_row():
    found = read(f"{HEADER}A-1,K-1,R-1,{'x' * 200_000}\nA-2,K-1,R-1,x\n")
    assert found.column("alert_id") == ["A-2"]
    assert (found.rejected[0].field, "32,767" in found.rejected[0].message) == ("description", True)


OTHER_FILES = {
    "empty": b"\n\n",
    "PDF": b"%PDF-1.7",
    "gzip": gzip.compress(b"x"),
    ".xls": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "XML": b'<?xml version="1.0"?><a/>',
    "code fence": f"```\n{TABLE}```".encode(),
    "not text": bytes(range(128)) * 4,
    "1,000,000 characters": b"x" * 1_100_000,
    "1,000 columns": b"a," * 2000,
}


@pytest.mark.parametrize("cause", OTHER_FILES)
def test_what_is_no_table_is_refused_for_what_it_is(cause):
    assert cause in refusal(OTHER_FILES[cause])
