import pytest

from casework.cases.desk import search
from casework.cases.desk.notes import add_note
from tests import bank
from tests.cases.desk.doors import QUEUE, listed

pytestmark = pytest.mark.django_db
PAYEE = {"payee_name": "Goldfinch Capital Pty Ltd", "payee_account": "062-000 1234 5678", "account": "S-778/1"}


@pytest.fixture
def found(analyst):
    api = bank.api_of(analyst)
    return lambda text: [row["customer_id"] for row in api.get("/api/v1/cases/", {"q": text}).data["results"]]


def test_a_case_is_found_by_any_spelling_of_its_ids_names_and_numbers(found):
    bank.customer("K-1", name="Zoë O'Brien 王小明", phone="0491 570 156")
    bank.customer("K-12", name="Sam Sample", phone="0491 570 157")
    case = bank.case(alert_id="Al_77.x", transaction_id=bank.payment(**PAYEE), description="Paid a stranger.")
    bank.case(customer_id="K-12", alert_id="Al_78")
    references = [case.reference, case.reference.lower(), f"cw {case.pk}", f"{case.pk:06d}"]
    names = ["zoe", "OBRIEN Zoë", "o’bri", "小明", "goldfinch capital", "Goldf", "zoe goldfinch", "stranger"]
    numbers = ["+61 491 570 156", "0491570156", "(04) 9157-0156", "06200012345678", "BSB 062 000 Acc 12345678", "s7781"]
    for text in [*references, "AL_77.X", "k-1", *names, *numbers]:
        assert found(text) == ["K-1"], text
    assert found("zoe sample") == []


def test_notes_call_notes_and_reasons_are_found_but_not_the_answers_to_the_identity_check(found, analyst):
    bank.customer(**bank.ZOE)
    case = bank.case()
    bank.do(case, analyst, result="no_answer", note="Voicemail was full.")
    bank.speak(case, analyst, note="Mentioned a trampoline.")
    bank.do(case, analyst, outcome="legitimate", note="A birthday present.")
    add_note(reference=case.reference, text="Her son is on 0491 570 158.", actor=analyst)
    for text in ("voicemail", "trampoline", "birthday present", "son", "+61491570158"):
        assert found(text) == ["K-1"], text
    assert found("Hobart") == []


def test_records_that_come_late_or_change_are_found_and_another_customers_payment_is_not(found):
    bank.case(transaction_id="T-late")
    bank.case(customer_id="K-2", transaction_id="T-late")
    bank.customer(name="Zoe Example", phone="0491 570 156")
    bank.customer(phone="0491 570 157")
    bank.payment(transaction_id="T-late", **PAYEE)
    bank.case(customer_id="K-3", transaction_id="T-late")
    for text in ("zoe", "0491570156", "0491570157", "goldfinch"):
        assert found(text) == ["K-1"], text


@pytest.mark.parametrize(("limit", "value"), [("_RARE", 0), ("_RARE", 500), ("_COMMON", 1)])
def test_search_tells_nothing_of_another_queue_for_common_words_or_rare_ones(limit, value, monkeypatch):
    monkeypatch.setattr(search, limit, value)
    bank.customer("K-1", name="Smithson")
    bank.customer("K-2", name="Smith")
    ours, theirs = bank.case(queue="Scams"), bank.case(customer_id="K-2", queue="Cards")
    local = bank.person("analyst", queues=["Scams"])
    assert (listed(local, q="smith"), listed(local, q=theirs.reference)) == ([ours], [])


def test_no_text_breaks_the_index_or_the_search(found, analyst):
    case = bank.case(description=" ".join(f"w{number}" for number in range(200_000)))
    add_note(reference=case.reference, text="' \\ : & | ! ( <-> * " + "é" * 5000, actor=analyst)
    browser = bank.browser_of(analyst)
    for text in ("'", "a & | !b:*", "\\", "<script>", "²³", "٣" * 200, "9" * 200, "ﷺ" * 200, "x" * 201, "+", "🙂"):
        assert browser.get(QUEUE, {"q": text}).context["sheet"].rows == [], text
    assert found("w7") == found("é" * 200) == found(case.reference) == ["K-1"]
