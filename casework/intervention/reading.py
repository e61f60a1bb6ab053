"""A request for an assessment, read as leniently as a loaded transaction is. What cannot be used is refused by name."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from django.conf import settings

from casework.common import wording
from casework.common.errors import Invalid, Refused
from casework.engine.feel.kinds import did_you_mean
from casework.intake.kinds import KINDS
from casework.intake.options import DAY_FIRST, POINT
from casework.intake.problems import RejectedRowError, UnusableValueError, quote
from casework.intake.reading.documents import as_row
from casework.intake.reading.rows import Columns
from casework.intake.records import catalogue, finishing
from casework.intake.records.checking import KEPT, Checker, Conventions
from casework.intake.records.matching import Matcher, Plan
from casework.intake.records.schema import Bank, Draft, Type
from casework.intake.values import numbers, text, times
from casework.intake.values.evidence import Evidence
from casework.intervention.signals import Signal
from casework.intervention.vocabulary import Stage
from casework.ledger.models import Transaction

_STAGES = text.Keywords(
    {
        "payee_setup": "payee add_payee new_payee payee_added payee_creation create_payee beneficiary_setup setup",
        "limit_increase": "limit limit_change increase_limit raise_limit",
        "payment": "pay pre_payment before_payment payment_initiation initiation",
        "before_settlement": "pre_settlement settlement",
        "after_payment": "post_payment after_settlement post_settlement after",
    }
)
_PARTS = text.Keywords(
    {"stage": "", "transaction": "payment", "signals": "", "model": "", "request_id": "idempotency_key"}
    | {"customer_id": ""}
)
_LONGEST = 200


class Score(NamedTuple):
    """What the bank's own model made of the payment."""

    score: Decimal
    version: str


@dataclass(frozen=True)
class Question:
    stage: str
    payment: Transaction
    signals: Any
    model: Score | None
    request_id: str
    # About optional values that could not be read.
    notes: list[str]


def read_request(body: Any, *, idempotency_key: str = "") -> Question:
    if not isinstance(body, dict):
        raise Refused('Send one JSON object, such as {"stage": "payment", "transaction": {...}, "signals": {...}}.')
    parts = {_PARTS.get(name): value for name, value in body.items()}
    if unknown := [text.clean(name[:_LONGEST]) for name in body if _PARTS.get(name) is None]:
        known = wording.listed(_PARTS.words)
        raise Invalid({name: [f"There is no such field. The fields are {known}."] for name in unknown})
    if len(parts) < len(body):
        raise Refused("The body has a field twice, in two spellings. Give it once.")
    stage = read_stage(parts.get("stage"))
    record = parts.get("transaction")
    # In the transaction they would be kept as the bank's own fields, and count for nothing.
    for name, value in record.items() if isinstance(record, dict) else ():
        if (part := _PARTS.get(name)) in ("signals", "model") and isinstance(value, dict | list):
            raise Invalid({f"transaction.{part}": ["Put it beside the transaction, not inside it."]})
    if "customer_id" in parts and isinstance(record, dict | None):
        record = {"customer_id": parts["customer_id"]} | (record or {})
    payment, notes = _read_payment(record)
    if parts.get("customer_id") and _short_text("customer_id", parts["customer_id"]) != payment.customer_id:
        raise Invalid({"customer_id": ["The transaction names another customer. Give one of them."]})
    request_id = _short_text("request_id", idempotency_key or parts.get("request_id"))
    return Question(stage, payment, parts.get("signals"), _read_score(parts.get("model")), request_id, notes)


def read_stage(value: Any) -> str:
    if stage := _STAGES.get(value):
        return stage
    found = "It is missing" if value is None else f"There is no stage {quote(value)}"
    raise Invalid({"stage": [f"{found}. Choose {wording.listed(Stage.values, last='or')}."]})


def _short_text(name: str, value: Any) -> str:
    try:
        found = "" if value is None else text.clean(text.read_text(value))
    except UnusableValueError as error:
        raise Invalid({name: [f"It {error}."]}) from None
    if len(found) > _LONGEST:
        raise Invalid({name: [f"It is longer than {_LONGEST} characters."]})
    return found


def _read_number(value: Any) -> Decimal:
    return numbers.read_number(value, Evidence(stated=POINT, default=POINT, option=""))


def _read_score(model: Any) -> Score | None:
    if model is None:
        return None
    parts = {text.key(name): value for name, value in model.items()} if isinstance(model, dict) else {}
    version = _short_text("model.version", parts.get("version"))
    if parts.keys() != {"score", "version"} or parts["score"] is None or not version:
        raise Invalid({"model": ['Give a score and its version, such as {"score": 0.82, "version": "2026-06"}.']})
    try:
        return Score(_read_number(parts["score"]), version)
    except UnusableValueError as error:
        raise Invalid({"model.score": [f"{quote(parts['score'])} {error}."]}) from None


def read_signals(given: Any, register: Mapping[str, Signal]) -> dict[str, Any]:
    """From an object, or a list of the names that are true. A null is as good as not given."""
    if isinstance(given, list) and all(isinstance(name, str) for name in given):
        given = dict.fromkeys(given, True)
    if not isinstance(given, Mapping | None):
        raise Invalid({"signals": ['Give an object, such as {"urgency": true}.']})
    names = {text.key(name): name for name in register}
    found: dict[str, Any] = {}
    errors: dict[str, list[str]] = {}
    for written, value in (given or {}).items():
        written = text.clean(written[:_LONGEST])
        if (name := written if written in register else names.get(text.key(written))) is None:
            advice = did_you_mean(written, register) or " Compliance can add it."
            errors[f"signals.{written}"] = [f"It is not on the register of signals.{advice}"]
        elif value is not None:
            try:
                read = _read_signal(register[name], value)
                if found.setdefault(name, read) != read:
                    raise UnusableValueError("contradicts another spelling of the same signal")
            except UnusableValueError as error:
                errors[f"signals.{name}"] = [f"{quote(value)} {error}."]
    if errors:
        raise Invalid(errors)
    return found


def _read_signal(signal: Signal, value: Any) -> Any:
    if signal.kind == "text":
        return _short_text(f"signals.{signal.name}", value)
    return text.read_flag(value) if signal.kind == "flag" else _read_number(value)


def _finish(draft: Draft) -> None:
    if draft.values.keys() & {"amount", "debit", "credit"}:
        finishing.finish_transaction(draft)
    else:
        draft.values.pop("transaction_type", None)


_SCHEMA = replace(
    catalogue.TRANSACTION,
    finish=_finish,
    fields=tuple(replace(each, required=each.name == "customer_id") for each in catalogue.TRANSACTION.fields),
)


@lru_cache(maxsize=256)
def _plan(columns: Columns, time_zone: str, currency: str) -> tuple[Plan, Matcher, Bank]:
    bank = Bank(time_zone=time_zone, currency=currency)
    matcher = Matcher(_SCHEMA, bank, {})
    plan = matcher.plan(columns)
    # Or the refusal would advise an option of the command line.
    plan.missing = []
    return plan, matcher, bank


def _read_payment(record: Any) -> tuple[Transaction, list[str]]:
    if not isinstance(record, dict):
        raise Invalid({"transaction": ['Give an object, such as {"customer_id": "C-1", "amount": "250.00"}.']})
    row, kind = as_row(1, record), KINDS["transactions"]
    if row.fault:
        raise Invalid({"transaction": [row.fault]})
    plan, matcher, bank = _plan(row.columns, settings.TIME_ZONE, settings.BASE_CURRENCY)
    dates, marks = Evidence(stated="", default=DAY_FIRST, option=""), Evidence(stated="", default=POINT, option="")
    for match in plan.matches.values():
        value = row.values[match.position]
        if isinstance(value, str) and match.field.type in (Type.MOMENT, Type.MONEY):
            evidence, proves = (
                (dates, times.proves_date_order)
                if match.field.type is Type.MOMENT
                else (marks, numbers.proves_decimal_mark)
            )
            if convention := proves(text.clean(value[:100])):
                evidence.observe(convention, value=value, row=1)
    conventions = Conventions(date_order=dates, decimal_mark=marks, zone=ZoneInfo(bank.time_zone), positive_amounts="")
    try:
        draft = Checker(_SCHEMA, bank=bank, sizes=kind.sizes, matcher=matcher, conventions=conventions).check(row, plan)
    except RejectedRowError as error:
        raise Invalid({f"transaction.{error.field}".rstrip("."): [str(error)]}) from None
    # They may be left out, but a wrong one would have another payment assessed than the one that was meant.
    for name, message in draft.warnings:
        if name in ("amount", "occurred_at") and name in draft.unreadable:
            raise Invalid({f"transaction.{name}": [message.removesuffix(KEPT)]})
    return kind.build(draft), [f"{name}: {message}" for name, message in draft.warnings]
