"""The facts that decision tables may use."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from casework.common import wording
from casework.engine import feel


@dataclass(frozen=True)
class Fact:
    kind: Literal["flag", "number", "text"]
    label: str
    unit: Literal["", "money", "share"] = ""
    # True from either the alert or the ledger wins. Otherwise the alert's word stands.
    either_source: bool = False

    def show(self, value: Any) -> str:
        if not isinstance(value, Decimal):
            return wording.readable(value).replace("_", " ")
        if self.unit == "money":
            return wording.money(value)
        return f"{wording.number(value * 100)}%" if self.unit == "share" else wording.number(value)


class Finding(NamedTuple):
    """A fact's value, None for unknown, with how it is known and the records behind it."""

    value: Any
    source: str
    records: tuple[str, ...] = ()


def encode_facts(facts: Mapping[str, Finding]) -> dict[str, Any]:
    """As a triage or an assessment keeps them."""
    return {name: (feel.encode(value), source, records) for name, (value, source, records) in facts.items()}


def decode_facts(stored: Mapping[str, Any]) -> dict[str, Finding]:
    return {
        name: Finding(feel.decode(value), source, tuple(records)) for name, (value, source, records) in stored.items()
    }


FACTS: dict[str, Fact] = {
    "amount": Fact("number", "Amount", unit="money"),
    "amount_known": Fact("flag", "Amount comes from a record, not from the description"),
    "foreign_amount": Fact("flag", "Foreign currency with no base amount"),
    "in_doubt": Fact("flag", "Records unreadable or at odds", either_source=True),
    "list_hit": Fact("flag", "On a block list", either_source=True),
    "prior_fraud": Fact("flag", "Earlier scam, fraud or mule case", either_source=True),
    "legal_risk": Fact("flag", "Legal risk"),
    "payee_type": Fact("text", "Type of payee"),
    "payee_known": Fact("flag", "Payee known"),
    "payee_trusted_days": Fact("number", "Days the payee has been trusted"),
    "payee_licensed": Fact("flag", "Payee licensed"),
    "payee_details_changed": Fact("flag", "Payee's details changed", either_source=True),
    "change_verified": Fact("flag", "Change of details verified"),
    "cold_contact": Fact("flag", "Introduced by social media or a cold call"),
    "usual_behaviour": Fact("flag", "Usual for this customer"),
    "amount_deviation": Fact("number", "Distance from the usual amount", unit="share"),
    "balance_share": Fact("number", "Share of the balance", unit="share"),
    "transfers_last_hour": Fact("number", "Payments out in the last hour"),
    "drip_days": Fact("number", "Days in a row with a small payment"),
    "drip_total": Fact("number", "Total of those small payments", unit="money"),
    "drip_round": Fact("flag", "Small payments are round sums"),
    "overseas": Fact("flag", "Payee overseas"),
    "first_overseas": Fact("flag", "First overseas payment"),
    "high_risk_country": Fact("flag", "High-risk country"),
    "new_device": Fact("flag", "New device", either_source=True),
    "device_verified": Fact("flag", "Device verified"),
    "biometrics_verified": Fact("flag", "Biometrics verified"),
    "minutes_since_password_change": Fact("number", "Minutes since the password changed"),
    "password_changes_24h": Fact("number", "Password changes in 24 hours"),
    "out_of_hours": Fact("flag", "Out of hours"),
    "similar_alert_cleared": Fact("flag", "Similar alert cleared before"),
    "new_channel": Fact("flag", "First use of this channel for the payee"),
}
