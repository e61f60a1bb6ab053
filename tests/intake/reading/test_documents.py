import json
from decimal import Decimal

import pytest

from casework.intake.reading import jsonstream
from casework.intake.records.catalogue import CUSTOMER
from tests.intake.files import alert, read, refusal

ALERTS = [alert("A-1", amount=5000.01), alert("A-2", amount=20)]
FIRST, SECOND = map(json.dumps, ALERTS)
LAYOUTS = {
    "list": ALERTS,
    "beside metadata": {"meta": {"systems": [{"id": 1}]}, "total": 12345, "rows": ALERTS, "errors": []},
    "deep in a response": {"response": {"data": {"items": ALERTS}}},
    "in two lists": {"open": ALERTS[:1], "closed": ALERTS[1:]},
    "each in an envelope": [{"id": 9, "alert": each} for each in ALERTS],
    "lines": f"{FIRST}\r\n\r\n{SECOND}",
    "lines in UTF-16": f"{FIRST}\n{SECOND}\n".encode("utf-16"),
    "appended documents": "\n".join(json.dumps(each, indent=2) for each in ALERTS),
    "appended lists": f"[{FIRST}]\n[{SECOND}]",
    "comma after the last": f"\ufeff[{FIRST},{SECOND},]",
}


@pytest.mark.parametrize("chunk", [7, 4096])
@pytest.mark.parametrize("content", LAYOUTS.values(), ids=LAYOUTS)
def test_json_gives_the_same_records_in_any_layout_and_wherever_a_chunk_ends(content, chunk, monkeypatch):
    monkeypatch.setattr(jsonstream, "_CHUNK", chunk)
    found = read(content)
    assert (found.column("alert_id"), found.column("amount")) == (["A-1", "A-2"], [Decimal("5000.01"), 20])
    assert found.rejected == []


def test_a_single_record_is_not_mistaken_for_a_wrapper_of_its_own_lists():
    found = read({"customer_id": "K-1", "accounts": [{"id": "1"}, {"id": "2"}]}, CUSTOMER)
    assert (found.values, found.extras) == ([{"customer_id": "K-1"}], [{"accounts": [{"id": "1"}, {"id": "2"}]}])


@pytest.mark.parametrize("name", ["customers", "data"])
def test_an_exports_own_id_is_no_customer(name):
    assert read({"id": "export-7", name: [{"id": "K-1"}]}, CUSTOMER).column("customer_id") == ["K-1"]


def test_a_record_may_have_a_list_named_like_its_kind():
    assert read(alert(alerts=[], alert_details=[{"step": 1}])).column("alert_id") == ["A-1"]


def test_only_the_list_named_after_the_records_is_loaded_and_the_other_is_mentioned():
    found = read({"alerts": ALERTS, "customers": [{"customer_id": "K-9"}]}, CUSTOMER)
    assert found.column("customer_id") == ["K-9"]
    assert found.notes == ['The list "alerts" holds other records and was not loaded.']


@pytest.mark.parametrize("content", [[], {"total": 0, "alerts": []}, {"results": [], "next": None}])
def test_an_empty_export_is_no_fault(content):
    found = read(content)
    assert (found.values, found.rejected) == ([], [])


@pytest.mark.parametrize(("lines", "row"), [([FIRST, "{oops", SECOND], 2), (['{"alert_id": ', FIRST, SECOND], 1)])
def test_a_broken_line_costs_only_itself(lines, row):
    found = read("\n".join(lines))
    assert (found.column("alert_id"), [problem.row for problem in found.rejected]) == (["A-1", "A-2"], [row])


def test_an_item_that_is_no_record_is_rejected_by_its_position():
    assert [problem.row for problem in read([alert(), None, "x", [1]]).rejected] == [2, 3, 4]


def test_broken_json_is_refused_whole_with_its_line_and_column(monkeypatch):
    monkeypatch.setattr(jsonstream, "_CHUNK", 16)
    assert "line 3, column 7" in refusal(f'[\n{FIRST},\n{{"a": oops}}]')
    assert "cut off" in refusal(f"[{FIRST},")


def test_nesting_and_size_have_limits():
    deep = json.loads("[" * 16 + "]" * 16)
    found = read([alert(deep=deep), alert("A-2", deep=deep[0])])
    assert (found.column("alert_id"), "16 levels" in found.rejected[0].message) == (["A-2"], True)
    assert "16 levels" in refusal("[" * 100_000)
    assert "1,000,000 characters" in refusal([alert(description="x" * 2_000_000)])
    assert "1,000 fields" in read([alert(**{f"f{n}": n for n in range(1000)})]).rejected[0].message


def test_unknown_values_are_made_safe_for_the_database():
    odd = r'"a\u0000": "x\u0000\ud800", "nan": NaN, "long": 0.12345678901234567890123, "huge": 1e999999999, "ok": 1.5'
    assert read(f"{FIRST[:-1]}, {odd}}}").extras == [
        {"a": "x\ufffd", "nan": "NaN", "long": "0.12345678901234567890123", "huge": "1e999999999", "ok": 1.5}
    ]


def test_a_name_given_twice_with_two_amounts_is_not_settled_by_chance():
    [problem] = read(f'{FIRST[:-1]}, "amount": 1}}').rejected
    assert (problem.field, "--map amount=" in problem.message) == ("amount", True)
