"""The kinds of record that can be loaded. The command, the upload page and the API all offer what is listed here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from django.db import models

from casework.cases.arrivals import receive_alerts
from casework.cases.models import Alert
from casework.common.receipts import Receipt
from casework.intake.records import catalogue
from casework.intake.records.schema import Draft, Schema, Size
from casework.ledger import services as ledger
from casework.ledger.facts.doubts import MATTERS
from casework.ledger.models import UNREADABLE, Customer, Event, Licensee, Listed, ListEntry, PastCall, Transaction


@dataclass(frozen=True)
class Kind:
    """How one kind of record is read and stored.

    `store` takes unsaved records and an `actor`, and gives a receipt for each. `identity` names the attributes that
    a record shares with its repeats, once `store` has seen it. `stored_as` renames fields for the model.
    `rehearse` stands in for `store` in a dry run, where rolling back is not enough.
    """

    name: str
    label: str
    schema: Schema
    model: type[models.Model]
    store: Callable[..., list[Receipt]]
    identity: tuple[str, ...]
    stored_as: Mapping[str, str] = field(default_factory=dict)
    rehearse: Callable[..., list[Receipt]] | None = None

    @property
    def is_monitored(self) -> bool:
        return self.model in (Transaction, Event)

    @property
    def is_list(self) -> bool:
        return issubclass(self.model, Listed)

    @cached_property
    def sizes(self) -> dict[str, Size]:
        """The room that the model has for each field."""
        sizes = {}
        for name in (each.name for each in self.schema.fields if not each.part_of):
            column = self.model._meta.get_field(self.stored_as.get(name, name))
            if isinstance(column, models.DecimalField):
                sizes[name] = Size(None, column.max_digits - column.decimal_places, column.decimal_places)
            else:
                sizes[name] = Size(getattr(column, "max_length", None))
        return sizes

    @cached_property
    def _defaults(self) -> dict[str, Any]:
        return {column.attname: column.get_default() for column in self.model._meta.concrete_fields}

    def build(self, draft: Draft) -> Any:
        """An unsaved record."""
        values = {self.stored_as.get(name, name): value for name, value in draft.values.items()}
        # Triage must know that a value was sent, or not being able to read it would count as its absence.
        unreadable = [name for name in draft.unreadable if name in MATTERS]
        doubts = {UNREADABLE: unreadable} if unreadable and self.model in (Alert, Transaction) else {}
        values["extra"] = draft.extra | doubts
        if self.is_monitored:
            # These come by the million, and Django takes values in order several times faster than by name.
            return self.model(*(self._defaults | values).values())
        return self.model(**values)


KINDS = {
    kind.name: kind
    for kind in (
        Kind(
            "alerts",
            "Alerts",
            catalogue.ALERT,
            Alert,
            receive_alerts,
            ("alert_id",),
            {"queue": "queue_name", "facts": "stated_facts"},
            partial(receive_alerts, check_only=True),
        ),
        Kind("customers", "Customers", catalogue.CUSTOMER, Customer, ledger.store_customers, ("customer_id",)),
        Kind(
            "transactions",
            "Transactions",
            catalogue.TRANSACTION,
            Transaction,
            ledger.store_transactions,
            ("transaction_id",),
        ),
        Kind("events", "Events", catalogue.EVENT, Event, ledger.store_events, ("key",)),
        Kind("calls", "Earlier calls", catalogue.CALL, PastCall, ledger.store_calls, ("key",)),
        Kind("blocklist", "Block list", catalogue.LIST_ENTRY, ListEntry, ledger.store_list_entries, ("key", "source")),
        Kind("licensees", "Licensees", catalogue.LICENSEE, Licensee, ledger.store_licensees, ("key", "source")),
    )
}
