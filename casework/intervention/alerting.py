"""The case of an assessment."""

from collections.abc import Sequence

from casework.cases import closing
from casework.cases.arrivals import raise_own
from casework.cases.models import Alert, Case
from casework.common import wording, writes
from casework.intervention.deciding import rank
from casework.intervention.models import Assessment
from casework.intervention.vocabulary import OF_A_PAYMENT, Band, Stage
from casework.ledger.facts.history import History
from casework.ledger.models import Transaction
from casework.ledger.services import store_provisionally
from casework.processes.policy import Policy

RULE = "ASSESSMENT"
# What a signal can add to the ledger's word, and triage reads too.
_RISKS = ("list_hit", "new_device", "payee_details_changed", "cold_contact")
# What triage cannot work out where there is no payment yet.
_WITHOUT_PAYMENT = ("payee_type", "payee_known", "payee_licensed", "overseas", "high_risk_country")


def case_for(
    new: Assessment, history: History, earlier: Sequence[Assessment], policy: Policy, *, is_known: bool
) -> Case | None:
    """Locked: the case that the payment has, or a new one. `earlier` are the payment's assessments, oldest first."""
    payment = history.transaction
    assert payment
    filed = [each for each in earlier if each.case_id]
    case = Case.lock([filed[-1].case_id])[0] if filed and filed[-1].case_id else None
    wants_case = bool(new.result["priority"])
    is_kept = new.stage in OF_A_PAYMENT and (wants_case or (case is not None and not _names_a_bystander(new, filed)))
    # Triage judges the ledger's record, which is just this payment only where the ledger had none.
    is_as_assessed = is_kept and store_provisionally(payment, is_new=not is_known)
    if not wants_case or (case and not _is_news(new, filed)):
        return case
    case = raise_own(_alert(new, payment), policy, history=history if is_as_assessed else None)
    if not case.is_open:
        writes.settle()
        closing.reopen([case], reason="An assessment's case needs a person.", actor=None, policy=policy)
        writes.flush()
    return case


def _names_a_bystander(new: Assessment, filed: Sequence[Assessment]) -> bool:
    """A payee who raised no concern must not replace the one who did, and then be block-listed for the scam."""
    flagged = {each.payee_key for each in filed if each.stage in OF_A_PAYMENT and each.band != Band.LOW}
    return bool(flagged) and new.payee_key not in flagged


def suspected_by_assessments(case: Case) -> list[str]:
    """The scam types that the case's assessments saw, which choose the interview's questions."""
    if RULE not in case.rules:
        return []
    found = Assessment.objects.filter(case=case).order_by("id").values_list("typologies", flat=True)
    return [scam_type for typologies in found for scam_type in typologies]


def _is_news(new: Assessment, filed: Sequence[Assessment]) -> bool:
    has_just_left = new.stage == Stage.AFTER_PAYMENT and all(each.stage != new.stage for each in filed)
    is_payment_now = new.stage in OF_A_PAYMENT and not any(each.stage in OF_A_PAYMENT for each in filed)
    is_higher = rank(new.band) > max(rank(each.band) for each in filed)
    new_reasons = set(new.reasons).difference(*(each.reasons for each in filed))
    return has_just_left or is_payment_now or is_higher or bool(new_reasons)


def _alert(new: Assessment, payment: Transaction) -> Alert:
    result, is_payment = new.result, new.stage in OF_A_PAYMENT
    values = {name: finding.value for name, finding in new.facts.items() if finding.value is not None}
    stated = {name: True for name in _RISKS if values.get(name) is True}
    if not is_payment:
        stated |= {name: values[name] for name in _WITHOUT_PAYMENT if name in values}
    about = f"{new.get_stage_display()}{f', to {payment.payee}' if payment.payee else ''}: assessed as {new.band}."
    return Alert(
        # With part of the record's hash, so that it is no id that the bank has used.
        alert_id=f"{new.reference}-{new.record_sha256[:8]}",
        customer_id=new.customer_id,
        rule_id=RULE,
        strategy=wording.reason(new.reasons[0])[:300] if new.reasons else "",
        priority=result["priority"],
        queue_name=(result["queue"] or "").strip()[:100],
        description=" ".join([about, *(ground["words"] for ground in result["grounds"])]),
        transaction_id=payment.transaction_id if is_payment else "",
        amount=payment.amount,
        currency=payment.currency,
        base_amount=payment.base_amount,
        stated_facts=stated,
    )
