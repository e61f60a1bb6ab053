import io
import zipfile
from datetime import date, datetime, time
from decimal import Decimal

from casework.intake import limits
from casework.intake.records.catalogue import CUSTOMER
from tests.intake.files import read, refusal, sydney, workbook

HEADER = ["Alert ID", "Customer ID", "Rule ID"]


def test_dates_times_and_numbers_are_read_as_the_sheet_shows_them():
    def show_five_digits(book):
        book["Sheet"]["B5"].number_format = "00000"

    rows = [
        ["Alerts, week 27"],
        [],
        [*HEADER, "Date", "Time", "Amount", "Seen"],
        [1, 412.0, "R-1", date(2026, 7, 3), time(9, 5), 0.1 + 0.2, date(2026, 7, 4)],
        [2, 412, "R-1", datetime.fromisoformat("2026-07-13 16:40"), None, 8500],
        [3, None, "R-1"],
    ]
    found = read(workbook(show_five_digits, Sheet=rows))
    assert found.column("customer_id") == ["412", "00412"]
    assert found.column("raised_at") == [sydney(2026, 7, 3, 9, 5), sydney(2026, 7, 13, 16, 40)]
    assert found.column("amount") == [Decimal("0.3"), 8500]
    assert found.extras[0] == {"Seen": "2026-07-04"}
    assert [(problem.row, problem.field) for problem in found.rejected] == [(6, "customer_id")]


def test_an_id_that_excel_rounded_is_rejected():
    [problem] = read(workbook(Sheet=[HEADER, ["A-1", 1.2345678901234568e18, "R-1"]])).rejected
    assert "lost digits" in problem.message


def test_an_error_cell_is_warned_about_and_an_uncalculated_formula_stays_text():
    found = read(workbook(Sheet=[[*HEADER, "Amount", "Description"], ["A-1", "K-1", "R-1", "#N/A", "=1+1"]]))
    assert (found.column("amount"), found.column("description")) == ([None], ["=1+1"])
    assert ([problem.field for problem in found.warnings], found.extras) == (["amount"], [{"Amount": "#N/A"}])


def test_the_sheets_with_the_records_are_found_and_the_others_are_mentioned():
    content = workbook(
        Cover=[["Read me"]],
        July=[HEADER, ["A-1", "K-1", "R-1"]],
        August=[HEADER, ["A-2", "K-1", "R-1"], ["A-3", None, "R-1"]],
        Customers=[["Customer ID"], ["K-9"]],
    )
    found = read(content)
    assert found.column("alert_id") == ["A-1", "A-2"]
    assert 'Sheet "August"' in found.rejected[0].message
    assert ["--sheet" in note for note in found.notes] == [True, True]
    assert read(content, sheet="july").column("alert_id") == ["A-1"]
    assert read(content, CUSTOMER).column("customer_id") == ["K-9"]
    assert "July" in refusal(content, sheet="June")


def test_a_stray_cell_far_away_does_not_blow_the_sheet_up():
    def stray(book):
        book["Sheet"]["XFD20000"] = "x"

    found = read(workbook(stray, Sheet=[HEADER, ["A-1", "K-1", "R-1"]]))
    assert (found.rows, [problem.row for problem in found.rejected]) == ([2], [20_000])


def test_a_damaged_or_swollen_workbook_is_refused(monkeypatch):
    content = workbook(Sheet=[HEADER])
    other = io.BytesIO()
    with zipfile.ZipFile(other, "w") as archive:
        archive.writestr("alerts.csv", "x")
    assert "damaged" in refusal(content[:500])
    assert "another kind of ZIP" in refusal(other.getvalue())
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1000)
    assert "unpacks to more" in refusal(content)
