import pytest

from casework.audit.models import Entry
from casework.common.errors import NotAllowed
from casework.ledger import services
from casework.ledger.models import Customer, Event, ListEntry, Transaction
from casework.ledger.queries import similar_listed_names
from tests import bank
from tests.bank import NOON

pytestmark = pytest.mark.django_db


def statuses(service, *records):
    return [receipt.status for receipt in service(list(records), actor=None)]


def test_a_customer_is_updated_and_keeps_what_the_new_record_leaves_out():
    bank.customer(name="Zoë", phone="1", extra={"a": 1})
    update = {"customer_id": "K-1", "phone": "2", "extra": {"b": 2}}
    assert statuses(services.store_customers, Customer(**update), Customer(**update)) == ["updated", "unchanged"]
    assert Customer.objects.values_list("name", "phone", "extra").get() == ("Zoë", "2", {"a": 1, "b": 2})
    changes = Entry.objects.latest("id").data["updated"]
    assert changes == [{"id": "K-1", "changes": {"phone": ["1", "2"], "extra.b": [None, 2]}}]


def test_a_transaction_moves_on_from_pending_once():
    def versions(*wanted):
        return statuses(
            services.store_transactions, *(bank.unsaved_payment(transaction_id="T", status=s) for s in wanted)
        )

    assert versions("pending") == ["created"]
    assert versions("pending", "completed", "pending", "failed") == ["unchanged", "updated", "unchanged", "rejected"]
    assert Transaction.objects.get().status == "completed"


@pytest.mark.parametrize(
    ("status", "field", "value"),
    [("completed", "amount", "5"), ("pending", "amount", "5"), ("pending", "customer_id", "K-2")],
)
def test_a_changed_transaction_is_rejected_by_field(status, field, value):
    bank.payment(transaction_id="T", status=status)
    (receipt,) = services.store_transactions(
        [bank.unsaved_payment(transaction_id="T", status=status, **{field: value})], actor=None
    )
    assert (receipt.status, receipt.field) == ("rejected", field)


def test_an_event_with_no_id_is_known_by_its_content():
    events = [Event(customer_id="K-1", kind="login", occurred_at=NOON, device_id=device) for device in "aab"]
    assert statuses(services.store_events, *events) == ["created", "unchanged", "created"]


def test_a_list_entry_is_known_by_its_normalised_value():
    entries = [ListEntry(kind="phone", value=value) for value in ("0491 570 156", "+61491570156", "n/a")]
    assert statuses(services.store_list_entries, *entries) == ["created", "unchanged", "rejected"]


def test_an_analyst_cannot_load_records(analyst):
    with pytest.raises(NotAllowed):
        services.store_customers([Customer(customer_id="K-1")], actor=analyst)


def test_a_similar_name_is_shown_to_the_analyst(analyst):
    for name in ("Quickyield Markets", "Unrelated"):
        bank.listed("name", name)
    assert similar_listed_names(["quickyield markets"], likeness=0.85) == {"quickyield markets": []}
    case = bank.case(transaction_id=bank.payment(payee_name="Quickyeild Markets"))
    assert "like “Quickyield Markets” on a block list" in bank.browser_of(analyst).get(case.get_absolute_url()).text
    assert not case.mandatory


def test_a_file_that_names_a_customer_twice_loads_again_without_change():
    def load():
        return statuses(services.store_customers, *(Customer(customer_id="K", name=name) for name in ("Old", "New")))

    assert (load(), load(), Customer.objects.get().name) == (["created", "updated"], ["unchanged"] * 2, "New")
