from contextlib import nullcontext
from datetime import timedelta
from decimal import Decimal

import pytest
from django.forms.models import model_to_dict

from casework.common import bulk, quick
from casework.ledger.models import Customer, Transaction
from tests import bank

pytestmark = pytest.mark.django_db
ODD = 'O\'Hara "%s" \\N \\ {a,b}\t\n名前 😀 null'


@pytest.mark.parametrize("way", [nullcontext, quick.keeping_plans])
@pytest.mark.parametrize("extra", [{}, {ODD: [ODD, None, True, {"n": 3}]}, {"": "null"}])
def test_rows_come_back_as_they_were_written_by_either_way(way, extra):
    at = bank.NOON + timedelta(microseconds=123)
    payment = bank.unsaved_payment(memo=ODD, amount="1234567890.10", occurred_at=at, extra=extra, cold_contact=False)
    customer = Customer(customer_id=ODD, name="null", earlier_phones=[["then", ODD]])
    with way():
        bulk.save(new=[[payment], [customer]])
    for row in (payment, customer):
        assert model_to_dict(type(row).objects.get(), exclude=["id"]) == model_to_dict(row, exclude=["id"])
    assert Transaction.objects.get().amount == Decimal("1234567890.10")


def test_a_few_rows_of_several_tables_take_one_statement(django_assert_num_queries):
    # The first is the one that sets the plans' settings.
    with django_assert_num_queries(2), quick.keeping_plans():
        bulk.save(new=[[bank.unsaved_payment()], [Customer(customer_id="K-1")]])
    assert (Transaction.objects.count(), Customer.objects.count(), quick.plans_are_kept()) == (1, 1, False)


def test_ids_in_hand_are_given_out_once_and_more_are_fetched(django_assert_num_queries):
    with django_assert_num_queries(1), bulk.reserving_ids(Customer, Customer, Transaction):
        ids = bulk.reserve_ids(Customer, 1) + bulk.reserve_ids(Customer, 1)
    with bulk.reserving_ids(Customer):
        ids += bulk.reserve_ids(Customer, 2) + bulk.reserve_ids(Customer, 1)
    ids += [Customer.objects.create(customer_id="K-1").pk]
    assert len(set(ids)) == 6
