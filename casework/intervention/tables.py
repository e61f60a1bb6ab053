"""What the tables of an assessment are given, and what they must answer."""

from typing import Any

from casework.cases.vocabulary import Priority, ScamType
from casework.common import wording
from casework.intervention import signals
from casework.intervention.vocabulary import Band, Dimension, Intervention, Level
from casework.ledger.facts import catalogue
from casework.ledger.facts.catalogue import Fact
from casework.processes import checks
from casework.processes.checks import TEXT, Column, Contract, one_of
from casework.processes.policy import shipped_table

# The shipped signals have names of their own in a table. A bank's are read from `signals`.
SIGNALS = signals.register_in(shipped_table(signals.TABLE))
_KINDS: dict[str, Any] = {name: signal.kind for name, signal in SIGNALS.items()}
FACTS: dict[str, Fact] = {
    **{name: Fact(_KINDS[name], signal.label) for name, signal in SIGNALS.items()},
    **{name: fact for name, fact in catalogue.FACTS.items() if name not in ("legal_risk", "similar_alert_cleared")},
    "stage": Fact("text", "Stage"),
    "rail": Fact("text", "Rail"),
    "channel": Fact("text", "Channel"),
    "limit": Fact("number", "Limit", unit="money"),
    "first_payment": Fact("flag", "First payment to the payee"),
    "rising_payments": Fact("number", "Rising payments in a row, with this one"),
    "warned_before": Fact("flag", "Warned about this payee before"),
    "days_since_phone_change": Fact("number", "Days since the phone number changed"),
    "looks_like_mule": Fact("flag", "The payee looks like a mule"),
    "payee_confirmed": Fact("flag", "The payee is linked to a confirmed case"),
    "payee_is_biller": Fact("flag", "The payee is a biller"),
    "own_account": Fact("flag", "The customer's own account"),
    "payee_names": Fact("number", "Names that the account goes by"),
    "payee_senders": Fact("number", "Unrelated senders to the account"),
    "payee_attempts": Fact("number", "Other recent attempts to pay the payee"),
    "payee_age_days": Fact("number", "Days since the account was first seen"),
    "known_share": Fact("number", "How much was known", unit="share"),
    "model_score": Fact("number", "Score of the bank's model"),
    "model_version": Fact("text", "Version of the bank's model"),
}
PERSONAL = frozenset(name for name, signal in SIGNALS.items() if signal.personal)

_KNOWN = (*FACTS, "signals")
_JUDGED = (*_KNOWN, "band", "reasons")
_INTERVENTIONS = Column(
    f'a list such as ["warning"], of {wording.listed(Intervention.values, last="or")}',
    lambda value: isinstance(value, list) and all(item in Intervention.values for item in value),
)
_LEVEL = one_of(*Level.values)


def _rows(inputs: tuple[str, ...], calculated: tuple[str, ...] = (), **outputs: Column) -> Contract:
    return Contract(inputs, outputs, many_rows=True, calculated=calculated, may_give_nothing=True)


CONTRACTS = {
    signals.TABLE: signals.CONTRACT,
    "memo_signals": _rows(("memo",), signal=TEXT),
    "ladder": _rows(
        tuple(name for name in _KNOWN if name not in PERSONAL),
        ("one_higher",),
        reason=TEXT,
        band=one_of(*Band.values),
        interventions=_INTERVENTIONS,
        one_higher=one_of(True, False).or_empty(),
    ),
    "band_actions": Contract(
        _JUDGED,
        {
            "adds": _INTERVENTIONS,
            "replaces": one_of(True, False),
            "priority": one_of(*Priority.values).or_empty(),
            "queue": TEXT.or_empty(),
        },
    ),
    "confidence": _rows(_KNOWN, dimension=one_of(*Dimension.values), level=_LEVEL, reason=TEXT),
    "rail_windows": Contract(_KNOWN, {"level": _LEVEL, "reason": TEXT}),
    "scam_types": _rows(_JUDGED, scam_type=one_of(*ScamType.values)),
    "warnings": Contract((*_JUDGED, "scam_type"), {"id": TEXT, "title": TEXT, "text": TEXT}),
}


def register() -> None:
    checks.CONTRACTS.update(CONTRACTS)
