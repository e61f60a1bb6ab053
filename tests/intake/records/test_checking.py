from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from casework.common.jsontext import canonical
from casework.intake.problems import UnreadableFileError
from casework.intake.records.catalogue import ALERT, CUSTOMER, LIST_ENTRY, TRANSACTION
from tests.intake.files import alert, payment, read, sydney


def alerts_with(field, *values):
    return [alert(f"A-{number}", **{field: value}) for number, value in enumerate(values)]


def test_dates_are_day_first_unless_the_file_proves_otherwise_anywhere():
    found = read(alerts_with("date", "03/07/2026"))
    assert (found.column("raised_at"), "--date-order" in found.notes[0]) == ([sydney(2026, 7, 3)], True)
    found = read(alerts_with("date", *["03/07/2026"] * 600, "03/13/2026"))
    assert found.column("raised_at")[0] == sydney(2026, 3, 7)
    assert found.notes == ['Dates were read month-first, because of "03/13/2026" in row 601.']


def test_with_both_date_orders_only_the_doubtful_row_waits_for_the_option():
    content = alerts_with("date", "13/07/2026", "07/14/2026", "03/07/2026")
    found = read(content)
    assert found.column("raised_at") == [sydney(2026, 7, 13), sydney(2026, 7, 14)]
    [problem] = found.rejected
    assert all(part in problem.message for part in ("row 1", "row 2", "--date-order"))
    assert read(content, date_order="day-first").column("raised_at")[2] == sydney(2026, 7, 3)


def test_a_decimal_comma_anywhere_settles_the_thousands_points():
    table = "alert_id;customer_id;rule_id;amount\nA-1;K;R;8.500\n"
    assert "--decimal-mark" in read(table).rejected[0].message
    assert read(table + "A-2;K;R;12,5\n").column("amount") == [8500, Decimal("12.5")]
    assert read(table + "A-2;K;R;12.5\n").column("amount") == [Decimal("8.5"), Decimal("12.5")]


def test_a_stated_zone_applies_only_to_times_without_one():
    found = read(alerts_with("date", "2026-07-03 04:00", "2026-07-03 14:00+10:00"), time_zone="UTC")
    assert found.column("raised_at") == [sydney(2026, 7, 3, 14)] * 2


@pytest.mark.parametrize("clock", ["9:05 AM", "0905", 90500, "0.378472222", "2026-07-03 09:05"])
def test_date_and_time_may_be_two_columns(clock):
    assert read([alert(date="2026-07-03", time=clock)]).column("raised_at") == [sydney(2026, 7, 3, 9, 5)]


@pytest.mark.parametrize(
    ("field", "value"),
    [("amount", "lots"), ("amount", "1e30"), ("priority", "P3"), ("raised_at", "soon"), ("strategy", "x" * 201)],
)
def test_an_unusable_optional_value_stays_unknown_with_a_warning_and_is_kept(field, value):
    found = read([alert(**{field: value})])
    assert found.values == [alert()]
    assert ([problem.field for problem in found.warnings], found.extras) == ([field], [{field: value}])


def test_a_time_without_a_date_is_kept():
    found = read([alert(date="", time="09:05"), alert(date="soon", time="09:05"), alert(date="3/7/26", time="noonish")])
    assert found.column("raised_at") == [None] * 3
    assert [extra["time"] for extra in found.extras] == ["09:05", "09:05", "noonish"]


@pytest.mark.parametrize("value", ["", " ", None, "NULL", "#N/A", "4.12E+11", True, ["K-1"], "x" * 201])
def test_an_unusable_required_value_rejects_only_its_row(value):
    found = read([alert(customer_id=value), alert("A-2")])
    assert found.column("alert_id") == ["A-2"]
    assert [(problem.row, problem.field) for problem in found.rejected] == [(1, "customer_id")]


def test_placeholders_do_not_make_strangers_one_payee():
    found = read([payment(payee_id="NULL", payee_name="N/A", payee_account="-", device_id="unknown")], TRANSACTION)
    assert found.values[0].keys() == {*payment(), "direction"}


def test_an_unreadable_currency_or_status_takes_the_cautious_reading():
    found = read([payment(currency="pesos?", status="weird")], TRANSACTION)
    assert (found.column("currency"), found.column("status")) == (["XXX"], ["pending"])
    assert found.extras == [{"currency": "pesos?", "status": "weird"}]


def test_the_currency_beside_an_amount_counts_and_must_agree_with_the_column():
    found = read([alert(amount="US$20"), alert(amount="€20", currency="AUD"), alert(amount="€20", currency="")])
    assert (found.column("amount"), found.column("currency")) == ([20, None, 20], ["USD", "AUD", "EUR"])


def test_a_negative_alert_amount_is_as_large_as_a_positive_one():
    assert read([alert(amount="-25,000.00")]).column("amount") == [25_000]


@pytest.mark.parametrize(
    ("amounts", "options", "directions"),
    [
        (["-5", "(6)", "7"], {}, ["out", "out", "in"]),
        (["-5", "6", "7"], {}, ["out", "out", "out"]),
        (["-5", "6", "7"], {"positive_amounts": "in"}, ["out", "in", "in"]),
        (["-5", "6", "7"], {"positive_amounts": "out"}, ["in", "out", "out"]),
        (["5 CR", "6 DR", "7"], {}, ["in", "out", "out"]),
    ],
)
def test_signs_tell_the_direction_where_no_column_does(amounts, options, directions):
    found = read([payment(amount=amount) for amount in amounts], TRANSACTION, **options)
    assert (found.column("amount"), found.column("direction")) == ([5, 6, 7], directions)
    assert any("--positive-amounts" in note for note in found.notes) == (amounts[0] == "-5" and not options)


def test_debit_and_credit_may_be_two_columns():
    rows = ["ID,Customer,Date,Debit,Credit", "1,K,2026-07-03,5,0.00", "2,K,2026-07-03,,6", "3,K,2026-07-03,1,1"]
    found = read("\n".join(rows), TRANSACTION)
    assert (found.column("amount"), found.column("direction")) == ([5, 6], ["out", "in"])
    assert [(problem.row, problem.field) for problem in found.rejected] == [(4, "amount")]


@pytest.mark.parametrize(
    "stated",
    [
        {"facts": {"payeeKnown": "No", "balance_share": 0.8, "payee_type": "Crypto"}},
        {"Facts": '{"payee_known": false, "balance_share": 0.8, "payee_type": "crypto", "list_hit": null}'},
        {"facts.payee_known": "FALSE", "Facts: balance share": "80%", "facts.payee_type": "crypto"},
    ],
)
def test_facts_get_their_types(stated):
    found = read([alert(**stated)])
    assert found.column("facts") == [{"payee_known": False, "balance_share": Decimal("0.8"), "payee_type": "crypto"}]
    assert (found.extras, found.warnings) == ([{}], [])


@pytest.mark.parametrize("spell", [dict, canonical])
def test_an_unreadable_or_unknown_fact_is_kept_but_not_used(spell):
    facts = {"payee_known": "maybe", "priority": "low"}
    found = read([alert(facts=spell(facts))])
    assert (found.values, found.extras) == ([alert()], [{"facts": facts}])
    assert {problem.field for problem in found.warnings} == {"facts.payee_known", "facts.priority"}


def test_a_blocked_country_becomes_its_code_and_an_entry_lasts_through_its_last_day():
    found = read("type,value,expires\nCountry,North Korea,2026-07-03\ncountry,Atlantis,\ncolour,red,\n", LIST_ENTRY)
    assert found.values == [{"kind": "country", "value": "KP", "expires_at": sydney(2026, 7, 3, 23, 59, 59)}]
    assert [problem.field for problem in found.rejected] == ["value", "kind"]


_FRAGMENTS = st.lists(st.sampled_from([*'0179-+/.,: $eE()"%\0\ud800²٣', "2026", "07", "Jul", "T", "Z", "pm"])).map(
    "".join
)
_VALUES = st.recursive(
    _FRAGMENTS | st.text() | st.integers() | st.floats() | st.booleans() | st.none(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(_FRAGMENTS, inner, max_size=2),
    max_leaves=3,
)


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(data=st.data(), schema=st.sampled_from([ALERT, CUSTOMER, TRANSACTION]))
def test_any_values_give_a_storable_record_or_a_rejection(data, schema):
    names = st.sampled_from([field.name for field in schema.fields] + ["facts.balance_share"]) | _FRAGMENTS
    base = {ALERT.own_words: alert(), TRANSACTION.own_words: payment()}.get(schema.own_words, {"customer_id": "K"})
    found = read([base | data.draw(st.dictionaries(names, _VALUES, max_size=6))], schema)
    assert len(found.values) + len(found.rejected) == 1
    texts = [problem.field + problem.message for problem in found.warnings + found.rejected]
    assert b"\\u0000" not in canonical([found.values, found.extras, texts]).encode()


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(start=st.sampled_from([b"", b"[", b'{"a":', b"alert_id,customer_id,rule_id\n", b"\xff\xfe"]), rest=st.binary())
def test_any_bytes_are_read_or_refused_with_a_message(start, rest):
    try:
        found = read(start + rest)
    except UnreadableFileError as error:
        assert str(error).endswith(".")
    else:
        assert found.values or found.rejected or found.notes
