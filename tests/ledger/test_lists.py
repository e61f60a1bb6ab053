from datetime import timedelta
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from casework.audit.verification import verify_trail
from casework.ledger import normalise, services
from casework.ledger.models import Licensee, ListChange, ListEntry
from casework.ledger.queries import similar_listed_names
from tests import bank

pytestmark = pytest.mark.django_db
DAY = timedelta(days=1)
FIRM = {"payee_name": "Sample Wealth", "payee_account": "999-002 1234567"}


def licensed(**fields):
    record = Licensee(**{"number": "990001", "name": "SAMPLE WEALTH PTY. LIMITED", "abn": "99000000001"} | fields)
    services.store_licensees([record], actor=None)


def facts(**payment):
    return bank.alert(transaction_id=bank.payment(**payment)).triages.get().facts


@pytest.mark.parametrize(
    ("kind", "one", "other"),
    [
        ("name", "The Quickyield Corp.", "QUICKYIELD Pty Ltd"),
        ("name", "Quickyield Co., Ltd", "Quickyield Sdn Bhd"),
        ("phone", "0044 20 7946 0000", "0011 44 20 7946 0000"),
        ("website", "hxxps[:]//WWW.Bücher[.]example:443/", "xn--bcher-kva.example"),
        ("email", "Desk [at] bücher(dot)example", "desk@xn--bcher-kva.example"),
    ],
)
def test_two_spellings_have_one_key(kind, one, other):
    assert normalise.list_key(kind, one) == normalise.list_key(kind, other) != ""


@pytest.mark.parametrize(
    ("listed", "memo", "hit"),
    [
        ("bücher.example", "at shop.xn--bcher-kva.example", True),
        ("bücher.example", "at bucher.example", False),
        ("fake.example", "hxxp://fake[.]example", True),
        ("facebook.com/fake", "https://m.facebook.com/fake/posts/1", True),
        ("facebook.com/profile.php?id=7", "facebook.com/profile.php?id=7.", True),
        ("facebook.com/profile.php?id=7", "facebook.com/profile.php?id=8", False),
        ("fake.wixsite.com", "honest.wixsite.com", False),
    ],
)
def test_a_site_is_found_in_a_memo(listed, memo, hit):
    assert (normalise.list_key("website", listed) in set(normalise.keys_in_text(memo))) == hit


@pytest.mark.parametrize(
    ("licence", "payment", "expected"),
    [
        ({}, FIRM, True),
        ({}, {"payee_account": "99 000 000 001"}, True),
        ({}, {"payee_name": "Sample Wealth LLC"}, None),
        ({}, FIRM | {"payee_licensed": False}, False),
        ({"starts_at": bank.NOON + DAY}, FIRM, None),
        ({"expires_at": bank.NOON - DAY}, FIRM, None),
        ({"expires_at": bank.NOON + DAY}, FIRM, True),
    ],
)
def test_the_payee_is_licensed_as_of_the_payment(licence, payment, expected):
    licensed(**licence)
    found = facts(**payment).get("payee_licensed")
    assert (found and found.value) is expected
    assert not expected or "licence 990001" in found.source


def test_a_block_list_beats_a_licensed_name_and_names_no_case():
    licensed()
    bank.listed("account", FIRM["payee_account"], source="Case CW-000123")
    found = facts(**FIRM)
    assert (found["list_hit"].value, found["payee_licensed"].value) == (True, None)
    assert "CW-000123" not in found["list_hit"].source


def test_a_name_like_a_licensee_s_is_shown_and_the_name_itself_is_not(analyst):
    licensed()
    for name, shown in (("Sampel Wealth Ltd", True), ("Sample Wealth", False)):
        case = bank.case(customer_id=name, transaction_id=bank.payment(customer_id=name, payee_name=name))
        assert ("(licence 990001)" in bank.browser_of(analyst).get(case.get_absolute_url()).text) == shown


def test_similar_names_follow_the_list_and_read_it_only_when_it_changes(clock, django_assert_num_queries):
    def similar():
        found = similar_listed_names(["Markets Quickyeild"], likeness=Decimal("0.85"))
        return [entry.value for entry in found["Markets Quickyeild"]]

    bank.listed("name", "Unrelated")
    assert similar() == []
    bank.listed("name", "Quickyield Markets Ltd", expires_at=bank.NOON + DAY)
    assert similar() == ["Quickyield Markets Ltd"]
    clock.shift(2 * DAY)
    with django_assert_num_queries(2):
        assert similar() == []


def test_a_list_cannot_be_changed_unseen():
    bank.listed("device", "D-1")
    with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic():
        ListChange.objects.update(by="someone")
    assert verify_trail().faults == []
    ListEntry.objects.update(expires_at=bank.NOON)
    assert len(verify_trail().faults) == 1
