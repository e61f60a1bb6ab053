"""An assessment in words, for its page, the case's page and the evidence pack."""

from collections.abc import Mapping
from typing import Any

from casework.cases.vocabulary import ScamType
from casework.common import wording
from casework.engine import feel
from casework.intervention.models import Assessment
from casework.intervention.tables import FACTS, SIGNALS
from casework.intervention.vocabulary import Dimension, Intervention


def label_of(outcome: str, complained: bool) -> str:
    return wording.words(outcome or "no outcome yet") + (", with a complaint" if complained else "")


def told(assessment: Assessment) -> dict[str, Any]:
    """Plain data. Packs that were issued depend on its names."""
    data, result, payment = assessment.data, assessment.result, assessment.payment
    model = data["request"]["model"]
    return {
        "reference": assessment.reference,
        "made_at": assessment.made_at,
        "made_by": assessment.made_by.username,
        "stage": assessment.get_stage_display(),
        "transaction_id": payment.transaction_id,
        "amount": payment.amount,
        "currency": payment.currency,
        "payee": payment.payee,
        "memo": payment.memo,
        "superseded": assessment.superseded,
        "band": assessment.band,
        "grounds": result["grounds"],
        "interventions": [Intervention(name).label for name in assessment.interventions],
        "scam_types": [ScamType(name).label for name in assessment.typologies],
        "confidence": [{"dimension": each.label, **result["confidence"][each.value]} for each in Dimension],
        "warning": assessment.message | {"shown_at": assessment.warning_shown_at},
        "model": feel.decode(model) if model else None,
        "response": assessment.get_response_display(),
        "responded_at": assessment.responded_at,
        "outcome": assessment.outcome,
        "complained": assessment.complained,
        "label": label_of(assessment.outcome, assessment.complained),
        "notes": [*data["problems"], *data["notes"]],
        "facts": _facts(assessment, feel.decode(data["signals"])),
        "tables": [{"name": each["table"], "number": each["version"]} for each in data["rulings"]],
    }


def _facts(assessment: Assessment, signals: Mapping[str, Any]) -> list[dict[str, Any]]:
    found = assessment.facts
    shown = [
        {"label": fact.label, "value": fact.show(known.value), "source": known.source, "records": known.records}
        for name, fact in FACTS.items()
        if (known := found.get(name)) and known.value is not None
    ]
    own = {"source": "A signal of the bank's own", "records": ()}
    return shown + [
        {"label": wording.words(name), "value": wording.readable(value), **own}
        for name, value in signals.items()
        if name not in SIGNALS
    ]
