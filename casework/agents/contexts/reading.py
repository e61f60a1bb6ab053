"""The contexts that are read from a case and from the policy. None depends on who reads it, or when."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta
from decimal import ROUND_CEILING, Decimal

from casework.agents.contexts import shapes
from casework.agents.masking import Mask
from casework.cases.models import Alert, Case
from casework.common.jsontext import money_text
from casework.ledger.facts.catalogue import FACTS, Finding
from casework.ledger.facts.derivation import STATED
from casework.ledger.models import EVERYDAY_EVENTS, Event, PastCall, Transaction
from casework.processes.policy import Policy

_LEAD_UP = timedelta(days=30)
_MOST = 20
_OF_PAYEE = (
    "payee_known", "payee_trusted_days", "payee_licensed", "payee_details_changed", "change_verified", "cold_contact",
    "usual_behaviour", "list_hit", "overseas", "high_risk_country",
)  # fmt: skip
_OF_DEVICE = (
    "new_device", "device_verified", "biometrics_verified", "minutes_since_password_change", "password_changes_24h",
    "out_of_hours",
)  # fmt: skip
_SOP = {
    "rules": ("call_or_skip", "rule_names", "clocks", "indicators", "recall_rails", "thresholds"),
    "escalation": ("tier",),
    "scripts": ("script", "questions"),
}
# The amount of an earlier payment proves a caller's identity, and could be worked out from these exact values.
ROUNDED_UP_TO = {"amount_deviation": Decimal("0.1"), "drip_total": Decimal(1000)}
_FROM_EARLIER_PAYMENTS = (*ROUNDED_UP_TO, "usual_behaviour", "drip_days")
# These sources quote a list's entry, which is a name or a number.
_QUOTING = {"list_hit": ("Listed:", "A block list matches"), "payee_licensed": ("The ", "On the licence register")}


def _money(amount: Decimal | None) -> str | None:
    return None if amount is None else money_text(amount)


def _others(fields: Iterable[tuple[str, str]]) -> list[shapes.OtherField]:
    return [shapes.OtherField(name=name, value=value) for name, value in fields]


def source_of(name: str, source: str, mask: Mask) -> str:
    if name in _FROM_EARLIER_PAYMENTS:
        source = re.sub(r"[^\w\s]?\d[\d,]*\.\d\d+", "[amount]", source)
    if name in _QUOTING and source.startswith(_QUOTING[name][0]):
        return mask.untrusted(source) if mask.shown else _QUOTING[name][1]
    return mask.text(source)


def _fact(name: str, finding: Finding, mask: Mask) -> shapes.Fact:
    value, source = finding.value, source_of(name, finding.source, mask)
    if (step := ROUNDED_UP_TO.get(name)) and finding.source != STATED:
        value, source = (value / step).to_integral_value(ROUND_CEILING) * step, f"{source}; rounded up to {step}"
    if isinstance(value, Decimal):
        value = money_text(value) if FACTS[name].unit == "money" else f"{Decimal(f'{value:.4f}').normalize():f}"
    elif not isinstance(value, bool):
        value = mask.label(str(value))
    return shapes.Fact(value=value, label=FACTS[name].label, source=source)


def _facts(alert: Alert | None, names: Iterable[str], mask: Mask) -> dict[str, shapes.Fact]:
    found: Mapping[str, Finding] = list(alert.triages.all())[-1].facts if alert else {}
    return {name: _fact(name, found[name], mask) for name in names if name in found and found[name].value is not None}


def _alerts_of(case: Case) -> list[Alert]:
    return list(case.alerts.prefetch_related("triages").order_by("id"))


def _payments(case: Case) -> list[tuple[Transaction, Alert | None]]:
    latest = {alert.transaction_id: alert for alert in _alerts_of(case)}
    return [(payment, latest.get(payment.transaction_id)) for payment in case.payments]


def alerts(case: Case, mask: Mask) -> shapes.Alert:
    return shapes.Alert(
        alerts=[
            shapes.OneAlert(
                alert_id=mask.identifier(alert.alert_id),
                rule_id=mask.identifier(alert.rule),
                strategy=mask.label(alert.strategy),
                description=mask.untrusted(alert.description),
                priority=alert.urgency,
                raised_at=alert.raised_at,
                amount=_money(alert.amount),
                currency=mask.label(alert.currency),
                decision="call" if alert.decision == "call" else "skip",
                mandatory=alert.mandatory,
                reason=alert.reason,
                tier=alert.tier,
                facts=_facts(alert, FACTS, mask),
                other_fields=_others(mask.fields(alert.extra)),
            )
            for alert in _alerts_of(case)
        ]
    )


def transactions(case: Case, mask: Mask) -> shapes.Transaction:
    return shapes.Transaction(
        payments=[
            shapes.Payment(
                transaction_id=mask.identifier(payment.transaction_id),
                occurred_at=payment.occurred_at,
                direction="in" if payment.direction == "in" else "out",
                status=payment.status,
                failure_reason=mask.untrusted(payment.failure_reason),
                amount=_money(payment.amount),
                currency=mask.label(payment.currency),
                base_amount=_money(payment.base_amount),
                balance_before=_money(payment.balance_before),
                account=mask.personal(payment.account),
                rail=mask.label(payment.rail),
                channel=mask.label(payment.channel),
                category=mask.label(payment.category),
                platform=mask.label(payment.platform),
                memo=mask.untrusted(payment.memo),
                other_fields=_others(mask.fields(payment.extra)),
            )
            for payment in case.payments
        ]
    )


def user(case: Case, mask: Mask) -> shapes.User:
    customer = case.customer
    own = {"customer_id": case.customer_id} | ({"occurred_at__lte": case.closed_at} if case.closed_at else {})
    events = Event.objects.filter(**own, occurred_at__gte=case.raised_at - _LEAD_UP).exclude(kind__in=EVERYDAY_EVENTS)
    return shapes.User(
        customer_id=mask.identifier(case.customer_id),
        on_file=customer is not None,
        first_name=mask.first_name,
        type=customer.type if customer else "",
        segment=mask.label(customer.segment) if customer else "",
        region=mask.personal(customer.region) if customer else "",
        vulnerable=customer.vulnerable if customer else None,
        events=[
            shapes.AccountEvent(kind=event.kind, occurred_at=event.occurred_at)
            for event in events.order_by("-occurred_at", "-id")[:_MOST]
        ],
        earlier_calls=[
            shapes.EarlierCall(
                occurred_at=call.occurred_at,
                direction=mask.label(call.direction),
                outcome=mask.label(call.outcome),
                memo=mask.untrusted(call.memo),
            )
            for call in PastCall.objects.filter(**own).order_by("-occurred_at", "-id")[:_MOST]
        ],
        other_fields=_others(mask.fields(customer.extra, personal=True)) if customer else [],
    )


def merchants(case: Case, mask: Mask) -> shapes.Merchant:
    return shapes.Merchant(
        payees=[
            shapes.Payee(
                transaction_id=mask.identifier(payment.transaction_id),
                payee_id=mask.personal(payment.payee_id),
                name=mask.untrusted(payment.payee_name) if mask.shown else mask.personal(payment.payee_name),
                account=mask.personal(payment.payee_account),
                bank=mask.label(payment.payee_bank),
                country=payment.payee_country,
                type=payment.payee_type,
                facts=_facts(alert, _OF_PAYEE, mask),
            )
            for payment, alert in _payments(case)
        ]
    )


def devices(case: Case, mask: Mask) -> shapes.Device:
    return shapes.Device(
        devices=[
            shapes.Session(
                transaction_id=mask.identifier(payment.transaction_id),
                device_id=mask.personal(payment.device_id),
                ip=mask.personal(payment.ip),
                ip_country=payment.ip_country,
                ip_region=mask.personal(payment.ip_region),
                facts=_facts(alert, _OF_DEVICE, mask),
            )
            for payment, alert in _payments(case)
        ]
    )


FROM_CASE: dict[str, Callable[[Case, Mask], shapes.Shape]] = {
    "Alert": alerts, "Transaction": transactions, "User": user, "Merchant": merchants, "Device": devices,
}  # fmt: skip


def _table(key: str, policy: Policy) -> shapes.Table:
    table = policy.table(key)
    return shapes.Table(
        table=key,
        name=table.name,
        version=policy.versions[key].number,
        description=table.description,
        hit_policy=table.hit_policy,
        rows=[
            shapes.Row(
                row=rule.number,
                description=rule.description,
                when={
                    column.expression or column.label: cell
                    for column, cell in zip(table.inputs, rule.conditions, strict=True)
                    if cell.strip() not in ("", "-")
                },
                then={column.name: cell for column, cell in zip(table.outputs, rule.conclusions, strict=True)},
            )
            for rule in table.rules
        ],
    )


def sop(policy: Policy) -> shapes.SOP:
    return shapes.SOP(**{part: [_table(key, policy) for key in keys] for part, keys in _SOP.items()})
