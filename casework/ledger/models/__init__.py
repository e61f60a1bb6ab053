from casework.ledger.models.columns import identifier, label, matching_key, optional_money
from casework.ledger.models.lists import CASE_SOURCE, Licensee, ListChange, Listed, ListEntry
from casework.ledger.models.records import (
    EVERYDAY_EVENTS,
    UNREADABLE,
    VALUE,
    Customer,
    Event,
    PastCall,
    Sighting,
    Transaction,
    dealings,
    in_base_currency,
)

__all__ = [
    "CASE_SOURCE",
    "EVERYDAY_EVENTS",
    "UNREADABLE",
    "VALUE",
    "Customer",
    "Event",
    "Licensee",
    "ListChange",
    "ListEntry",
    "Listed",
    "PastCall",
    "Sighting",
    "Transaction",
    "dealings",
    "identifier",
    "in_base_currency",
    "label",
    "matching_key",
    "optional_money",
]
