"""The facts that triage derives, for the rules that share its rows. They read the customer's whole history."""

from collections.abc import Sequence

from casework.ledger.facts import derivation
from casework.ledger.facts.catalogue import FACTS
from casework.monitoring.facts.terms import Fact, Source, Term, Thresholds
from casework.monitoring.records import TRANSACTION, Record

_NAMES = (
    "payee_known", "payee_trusted_days", "payee_licensed", "payee_details_changed", "change_verified", "cold_contact",
    "usual_behaviour", "amount_deviation", "transfers_last_hour", "drip_days", "drip_total", "drip_round",
    "first_overseas", "new_device", "device_verified", "biometrics_verified", "password_changes_24h", "out_of_hours",
    "new_channel", "list_hit",
)  # fmt: skip
# The records behind the others are the customer's ordinary past, which is no part of what happened.
_TOLD = ("transfers_last_hour", "drip_days")


class Triage(Source):
    terms = {name: Term(FACTS[name].kind, FACTS[name].label, FACTS[name].unit) for name in _NAMES}

    def learn(self, records: Sequence[Record], facts: Sequence[Fact], thresholds: Thresholds) -> None:
        asked = [
            derivation.Unalerted(r.row.customer_id, "" if r.row.is_event else r.row.key, r.row.at) for r in records
        ]
        for record, findings in zip(records, derivation.derive(asked, thresholds), strict=True):
            record.facts |= {name: findings.value(name) for name in _NAMES}
            for name in findings.facts.keys() & _TOLD:
                told = findings.facts[name].records
                record.behind[name] = [TRANSACTION + each.removeprefix("transaction ") for each in told]
