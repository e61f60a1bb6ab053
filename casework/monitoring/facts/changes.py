"""How long ago the customer did something rare, such as change their password or open a card."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import ROUND_CEILING, Decimal
from typing import NamedTuple

from django.utils import timezone

from casework.common.bulk import Among
from casework.ledger import normalise
from casework.ledger.models import EVERYDAY_EVENTS, Event
from casework.monitoring.facts.terms import Fact, Source, Term, Thresholds
from casework.monitoring.records import EVENT, Record

SECURITY_CHANGES = ("phone_change", "password_change", "limit_increase", "card_bound")
_THIS_CARD = "this_card_bound"
# What follows "since" in a fact's name: its words, and the kinds of event that count.
_HAPPENINGS = {
    **{kind: (f"“{label}”", (kind,)) for kind, label in Event.Kind.choices if kind not in EVERYDAY_EVENTS},
    "security_change": ("a change of phone, password or limit, or binding a card", SECURITY_CHANGES),
    _THIS_CARD: ("this card was bound", ("card_bound",)),
}
_SECONDS = {"minutes": 60, "hours": 3600}


class _Change(NamedTuple):
    kind: str
    at: datetime
    key: str
    account: str


def _is_about(change: _Change, record: Record) -> bool:
    """An event that names no card may be about any, and money in that names no account may have reached any."""
    row = record.row
    if row.direction == "in" and not (row.account or row.payee_account):
        return True
    return normalise.account(change.account) in ("", row.from_key, row.to_key)


class Changes(Source):
    terms = {
        f"{unit}_since_{name}": Term("number", f"{words} since {what}")
        for name, (what, _) in _HAPPENINGS.items()
        for unit, words in (("minutes", "Minutes"), ("hours", "Hours"), ("days", "Calendar days"))
    }

    def learn(self, records: Sequence[Record], facts: Sequence[Fact], thresholds: Thresholds) -> None:
        asked = [(fact.name, *fact.name.split("_since_")) for fact in facts]
        kinds = {kind for _, _, happening in asked for kind in _HAPPENINGS[happening][1]}
        events = Event.objects.filter(Among("customer_id", (r.row.customer_id for r in records)), kind__in=kinds)
        newest_first = events.exclude(kind__in=EVERYDAY_EVENTS).order_by("-occurred_at", "key")
        changes = defaultdict(list)
        for customer_id, *columns in newest_first.values_list(
            "customer_id", "kind", "occurred_at", "key", "payee_account"
        ):
            changes[customer_id].append(_Change._make(columns))
        nothing = dict.fromkeys(name for name, _, _ in asked)
        for record in records:
            record.facts |= nothing
            if before := [change for change in changes.get(record.row.customer_id, ()) if change.at <= record.row.at]:
                for name, unit, happening in asked:
                    found = (change for change in before if change.kind in _HAPPENINGS[happening][1])
                    if latest := next((c for c in found if happening != _THIS_CARD or _is_about(c, record)), None):
                        record.facts[name], record.behind[name] = _since(latest, record, unit), [EVENT + latest.key]


def _since(change: _Change, record: Record, unit: str) -> Decimal:
    if unit not in _SECONDS:
        return Decimal((record.local.date() - change.at.astimezone(timezone.get_default_timezone()).date()).days)
    # Rounded up, so that a second past the hour is no longer "at most 1".
    elapsed = Decimal((record.row.at - change.at).total_seconds()) / _SECONDS[unit]
    return elapsed.quantize(Decimal("0.01"), ROUND_CEILING)
