"""Answering "may this go ahead?", once for each request."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from copy import copy
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from typing import Any, NamedTuple

from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.audit import services as audit
from casework.cases.desk import search
from casework.cases.models import Alert
from casework.common import bulk, quick, wording, writes
from casework.common.calendar import days
from casework.common.errors import Conflict, Invalid
from casework.common.jsontext import canonical
from casework.engine import feel
from casework.intervention import alerting, facts, feedback, pausing, reading
from casework.intervention.deciding import Hearing
from casework.intervention.models import Assessment, Pause
from casework.intervention.reading import Score
from casework.intervention.signals import register_of
from casework.intervention.vocabulary import AT_ONCE, OF_A_PAYMENT, Band, Stage
from casework.ledger import repeats
from casework.ledger.facts.catalogue import Finding, encode_facts
from casework.ledger.facts.history import History
from casework.ledger.models import Transaction
from casework.ledger.services import lock_customers
from casework.processes import definitions
from casework.processes.models import Definition, Instance
from casework.processes.policy import Policy

# A retired case must seem as gone as an erased one.
_EARLIER = """
    SELECT id, reference, request_key, request_sha256, payment_key, transaction_id, payee_key, band, made_at
    FROM intervention_assessment a
    WHERE (request_key = %(request)s OR customer_id = %(customer)s AND (
        payment_key = %(payment)s OR transaction_id = %(id)s OR band <> 'low' AND made_at >= %(since)s
    )) AND (SELECT retired FROM cases_case WHERE id = a.case_id) IS NOT TRUE
    ORDER BY id DESC
"""
_ID_AND_OWNER = f"""
    SELECT {bulk.next_id(Assessment)}, (SELECT customer_id FROM ledger_transaction WHERE transaction_id = %s)
"""
_HAS_LEFT = "transaction_id: The ledger has this payment as completed, so it may be too late to stop."
_AS_RECORDED = (
    "Casework made this assessment itself: the ledger has a larger amount or another payee than was assessed."
)
_NOT_HEARD = "Inside the transaction it is no signal. Put it under signals."
_HAS_FAILED = "transaction_id: The ledger has this payment as failed. A new attempt needs a new id."


class _Earlier(NamedTuple):
    id: int
    reference: str
    request_key: str
    request_sha256: str
    payment_key: str
    transaction_id: str
    payee_key: str
    band: str
    made_at: datetime


def _digest(value: Any) -> str:
    return sha256(canonical(value).encode()).hexdigest()


@writes.transaction_with_retry
def assess(
    *,
    stage: str,
    payment: Transaction,
    signals: Any = None,
    model: Score | None = None,
    request_id: str = "",
    notes: Sequence[str] = (),
    actor: User,
) -> Assessment:
    """Assess an unsaved payment, which needs no id or time. A retry gives the first answer, marked `is_retry`."""
    require(actor, "assessments.make")
    with quick.keeping_plans():
        policy = Policy()
        register = register_of(policy)
        given = reading.read_signals(signals, register)
        unheard = [f"{name}: {_NOT_HEARD}" for name in payment.extra if name in register and name not in given]
        made = _assess(reading.read_stage(stage), payment, given, model, request_id, [*notes, *unheard], actor, policy)
        writes.settle()
    return made


@writes.batch()
def assess_again(assessment: Assessment, *, signals: Mapping[str, Any], actor: User) -> Assessment:
    """The same payment with more signals, such as an interview's. The caller has checked that the actor may.

    A signal that was true stays true: an answer under pressure does not undo what was noticed before.
    """
    payment = assessment.payment
    payment.transaction_id = assessment.transaction_id
    return _assess_again(assessment, payment, signals, [], actor)


def assess_as_recorded(assessment: Assessment, record: Transaction) -> Assessment:
    """With the same signals, and the payment as the ledger has it. It stands in the name of whoever made that one."""
    stated = set(repeats.stated_fields(Transaction)) - {"status", "extra", "occurred_at"}
    payment = Transaction(**{name: getattr(record, name) for name in stated})
    return _assess_again(assessment, payment, {}, [_AS_RECORDED], assessment.made_by)


def _assess_again(
    assessment: Assessment, payment: Transaction, signals: Mapping[str, Any], notes: list[str], actor: User
) -> Assessment:
    policy, request = Policy(), assessment.data["request"]
    register = register_of(policy)
    before = {name: value for name, value in feel.decode(request["signals"]).items() if name in register}
    given = before | reading.read_signals(signals, register) | {name: True for name in before if before[name] is True}
    model = Score(**feel.decode(request["model"])) if request["model"] else None
    return _assess(assessment.stage, payment, given, model, "", notes, actor, policy)


def _assess(
    stage: str,
    sent: Transaction,
    signals: dict[str, Any],
    model: Score | None,
    request_id: str,
    notes: list[str],
    actor: User,
    policy: Policy,
) -> Assessment:
    if sent.direction != Transaction.Direction.OUT:
        raise Invalid({"transaction.direction": ["Only a payment out can be assessed."]})
    content = repeats.content(sent)
    request = {"stage": stage, "transaction": content, "signals": feel.encode(signals)}
    request["model"] = feel.encode(model._asdict()) if model else None
    new = Assessment(stage=stage, customer_id=sent.customer_id, made_by=actor, request_sha256=_digest(request))
    new.request_key = f"{actor.pk}:{request_id}" if request_id else new.request_sha256
    new.payment_key = _digest(sent.transaction_id or content)
    if request_id:
        bulk.lock_names("assessment request", [new.request_key])
    lock_customers([sent.customer_id])
    new.made_at = new.updated_at = now = timezone.now()

    earlier = _earlier(new, sent, policy)
    # With neither id nor time, the same words an hour later are another payment.
    brief = timedelta(minutes=float(policy.thresholds["assessment_retry_minutes"]))
    current = [each for each in earlier if sent.transaction_id or sent.occurred_at or now - each.made_at <= brief]
    for first in (each for each in (earlier if request_id else current) if each.request_key == new.request_key):
        if first.request_sha256 != new.request_sha256:
            raise Conflict(f"The request id “{request_id}” was used for another request. A new one needs a new id.")
        retried = Assessment.objects.select_related("case").get(pk=first.id)
        retried.is_retry = True
        return retried
    same = [e for e in current if e.payment_key == new.payment_key or e.transaction_id == sent.transaction_id]

    ((new.pk, owner),) = quick.run(_ID_AND_OWNER, [sent.transaction_id or None])
    new.reference = f"AS-{new.pk:06d}"
    payment, on_record = _completed(sent, owner, new, same[0].transaction_id if same else new.reference, notes)
    known, card, history = facts.gather(payment, policy, now=now)
    known["stage"] = Finding(stage, facts.IN_REQUEST)
    if payment.party_key:
        known["warned_before"] = _warned_before([each for each in earlier if each not in same], payment, now, policy)
    if model:
        known |= {f"model_{name}": Finding(value, facts.IN_REQUEST) for name, value in model._asdict().items()}
    hearing, register = Hearing(policy), register_of(policy)
    heard = facts.add_signals(known, given=signals, in_memo=hearing.signals_in(payment.memo), register=register)
    known["known_share"] = facts.known_share(known)
    result = hearing.decide({name: finding.value for name, finding in known.items()} | {"signals": heard}, register)

    record = {
        "assessment": new.reference,
        "made_at": now,
        "request": request,
        "supersedes": same[0].reference if same else None,
        "facts_at": payment.occurred_at,
        "facts": encode_facts(known),
        "signals": feel.encode(heard),
        "card": facts.card_on_record(card),
        "thresholds": policy.citation("thresholds"),
        "register": policy.citation("signals"),
        "rulings": list(hearing.rulings.values()),
        "problems": list(hearing.problems.values()),
        "notes": notes,
        "result": result,
    }
    new.record = canonical(record)
    new.transaction_id, new.payee_key, new.amount = payment.transaction_id, payment.party_key, payment.value
    new.rail, new.channel, new.vulnerable = payment.rail, payment.channel, facts.is_true(known, "vulnerable")
    new.band, new.interventions = result["band"], result["interventions"]
    new.typologies, new.reasons = result["typologies"], result["reasons"]
    is_known, has_left = bool(on_record or same), on_record == Transaction.Status.COMPLETED
    with _ids_for(new, is_known=is_known):
        _file(new, history, [each.id for each in same], policy, is_known=is_known, has_left=has_left)
    if is_known:
        writes.afterwards(feedback.relabel, new.customer_id)
    for key in hearing.problems:
        text = f"The table “{policy.table(key).name}” fails on some payments, which go to a person instead."
        definitions.tell_compliance(text, Definition.objects.get(key=key).get_absolute_url())
    return new


def _earlier(new: Assessment, sent: Transaction, policy: Policy) -> list[_Earlier]:
    """Newest first: any of this request or this payment, and the customer's recent warnings."""
    asked = {"request": new.request_key, "customer": new.customer_id, "payment": new.payment_key}
    since = new.made_at - days(policy.thresholds["warning_memory_days"])
    return [_Earlier(*row) for row in quick.run(_EARLIER, asked | {"id": sent.transaction_id, "since": since})]


def _completed(
    sent: Transaction, owner: str | None, new: Assessment, spare_id: str, notes: list[str]
) -> tuple[Transaction, str]:
    """The payment with an id and a time, and with what the ledger adds; and its status there, if it has one."""
    payment, on_record = copy(sent), ""
    if owner == sent.customer_id:
        stored = Transaction.objects.get(transaction_id=sent.transaction_id)
        # A payment that still waits is judged as of now, with all that has happened meanwhile.
        skipped = ("status", "extra", *(["occurred_at"] if stored.status == Transaction.Status.PENDING else []))
        for name in repeats.stated_fields(Transaction):
            if name not in skipped and repeats.is_absent(getattr(payment, name)):
                setattr(payment, name, getattr(stored, name))
        on_record = stored.status
        if new.stage != Stage.AFTER_PAYMENT and on_record != Transaction.Status.PENDING:
            notes.append(_HAS_LEFT if on_record == Transaction.Status.COMPLETED else _HAS_FAILED)
    elif owner:
        notes.append("transaction_id: This transaction belongs to another customer, so it is neither used nor shown.")
        payment.transaction_id = ""
    if payment.amount is None:
        if new.stage in OF_A_PAYMENT:
            raise Invalid({"transaction.amount": [f"It is needed at the stage {new.stage}."]})
        payment.currency = ""
    payment.transaction_id = payment.transaction_id or spare_id
    payment.occurred_at = (payment.occurred_at or new.made_at).astimezone(UTC)
    if payment.occurred_at > new.made_at + timedelta(days=1):
        notes.append("occurred_at: It is in the future, and the facts are as of then. Leave it out to judge as of now.")
    if new.stage != Stage.AFTER_PAYMENT:
        payment.status = Transaction.Status.PENDING
    payment.set_keys()
    return payment, on_record


def _warned_before(others: list[_Earlier], payment: Transaction, now: datetime, policy: Policy) -> Finding:
    window = policy.thresholds["warning_memory_days"]
    for each in others:
        if each.payee_key == payment.party_key and each.band != Band.LOW and now - each.made_at <= days(window):
            return Finding(True, f"Warned on {wording.moment(each.made_at)}", (f"assessment {each.reference}",))
    return Finding(False, f"No warning about this payee in {window} days")


def _ids_for(new: Assessment, *, is_known: bool) -> AbstractContextManager[None]:
    """A new payment that needs a case gets an alert and a pause, and most often a process for each."""
    if is_known or not new.result["priority"] or new.stage == Stage.AFTER_PAYMENT:
        return nullcontext()
    return bulk.reserving_ids(Alert, Pause, Instance, Instance)


def _file(
    new: Assessment, history: History, superseded: list[int], policy: Policy, *, is_known: bool, has_left: bool
) -> None:
    earlier = list(Assessment.objects.filter(pk__in=superseded).defer("record").order_by("id")) if superseded else []
    new.case = case = alerting.case_for(new, history, earlier, policy, is_known=is_known)
    writes.insert(new)
    told = {name: getattr(new, name) for name in ("stage", "band", "interventions")}
    told |= {"assessment": new.reference, "record_sha256": new.record_sha256}
    audit.record(new.chain, "assessment.made", actor=new.made_by, **told)
    if case:
        audit.record(case.chain, "assessment.made", actor=new.made_by, **told)
    # Most payments are new and fine, and have no wait to look for.
    if earlier or case or not AT_ONCE.issuperset(new.interventions):
        pausing.follow(new, policy, is_known=is_known, has_left=has_left)
    if case:
        search.add_text(case, f"{new} {new.pause or ''}")
    if earlier:
        Assessment.objects.filter(pk__in=superseded, superseded=False).update(superseded=True, updated_at=new.made_at)
