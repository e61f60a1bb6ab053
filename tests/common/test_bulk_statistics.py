import pytest
from django.db import connection

from casework.common import bulk, writes
from casework.ledger.models import Customer


@pytest.mark.django_db(transaction=True)
def test_a_table_that_outgrows_its_statistics_is_analysed_once_the_batch_commits():
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE ledger_customer")
        with writes.batch():
            bulk.insert([Customer(customer_id=f"K-{number}") for number in range(300)])
        cursor.execute("SELECT reltuples FROM pg_class WHERE relname = 'ledger_customer'")
        assert cursor.fetchone() == (300,)


@pytest.mark.django_db
def test_among_finds_exactly_the_given_texts():
    awkward = ["NULL", 'a"b', "c,d", "{e}", "f\\g", "100%s", "o'h", " é "]
    bulk.insert([Customer(customer_id=text) for text in [*awkward, "other"]])
    assert {row.customer_id for row in Customer.objects.filter(bulk.Among("customer_id", awkward))} == set(awkward)
    assert not Customer.objects.filter(bulk.Among("customer_id", []))
