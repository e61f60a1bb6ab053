"""Muting a rule for a customer, for a reason and for a time."""

from collections.abc import Collection
from datetime import date, datetime, time, timedelta

from django.db.models import QuerySet
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import can, require
from casework.audit import services as audit
from casework.cases.models import Case
from casework.cases.triage import tables
from casework.common import bulk, wording, writes
from casework.common.errors import Conflict, Invalid, NotAllowed, NotFound
from casework.monitoring import queries, rules
from casework.monitoring.models import Mute
from casework.processes.policy import Policy


def visible_to(user: User) -> QuerySet[Mute]:
    return queries.of_customers_known_to(Mute.objects.select_related("muted_by", "lifted_by"), user)


def demands_a_call(rule: str, policy: Policy) -> bool:
    """Whether its alerts always get a mandatory call, or it reads a block list."""
    hearing = tables.hear_of(policy, rule_id=rule)
    hearing.name_rule()
    return hearing.call_or_skip()[1] or any(name.endswith(("_listed", "list_hit")) for name in policy.table(rule).names)


def mutable_by(user: User, keys: Collection[str]) -> set[str]:
    """Those of these rules that the person may mute."""
    if not (keys and can(user, "monitoring.mute")):
        return set()
    policy = Policy()
    known = set(keys).intersection(rules.keys(policy))
    return known if can(user, "policy.edit") else {key for key in known if not demands_a_call(key, policy)}


@writes.batch()
def mute_rule(*, rule: str, customer_id: str, reason: str, until_date: date, actor: User) -> Mute:
    """The rule raises nothing for the customer's records up to and including that day."""
    require(actor, "monitoring.mute")
    policy, now = Policy(), timezone.now()
    if rule not in rules.keys(policy):
        raise Invalid({"rule": [f"There is no monitoring rule {rule}."]})
    if not (actor.all_queues or Case.visible_to(actor).filter(customer_id=customer_id).exists()):
        raise Invalid({"customer_id": ["None of your cases is of this customer."]})
    # Or muting would be a way for a lead to waive a call that nobody may waive.
    if demands_a_call(rule, policy) and not can(actor, "policy.edit"):
        raise NotAllowed(f"Alerts of {rule} get a mandatory call, so only compliance can mute it.")
    if not reason.strip():
        raise Invalid({"reason": ["Say why."]})
    latest = timezone.localdate(now) + timedelta(days=int(policy.thresholds["mute_days"]))
    if not timezone.localdate(now) <= until_date <= latest:
        raise Invalid({"until_date": [f"Choose a day from today to {wording.day(latest)}."]})
    bulk.lock_names("mute", [f"{rule} {customer_id}"])
    if Mute.objects.filter(rule=rule, customer_id=customer_id, ends_at__gt=now).exists():
        raise Conflict(f"{rule} is already muted for this customer. Lift that first.")
    mute = Mute.objects.create(
        rule=rule,
        customer_id=customer_id,
        reason=reason.strip(),
        muted_by=actor,
        muted_at=now,
        ends_at=datetime.combine(until_date + timedelta(days=1), time(), timezone.get_default_timezone()),
        updated_at=now,
    )
    _record(mute, "rule.muted", actor, note=mute.reason)
    return mute


@writes.batch()
def lift_mute(*, mute_id: int, actor: User) -> Mute:
    require(actor, "monitoring.mute")
    if (mute := visible_to(actor).filter(pk=mute_id).select_for_update(of=["self"]).first()) is None:
        raise NotFound("There is no such mute.")
    if mute.ends_at <= (now := timezone.now()):
        raise Conflict("This mute has already ended.")
    mute.ends_at, mute.lifted_by, mute.updated_at = now, actor, now
    mute.save()
    _record(mute, "rule.unmuted", actor, note="")
    return mute


def _record(mute: Mute, action: str, actor: User, *, note: str) -> None:
    """Also on the customer's open cases, whose people should know that a rule has gone quiet."""
    cases = Case.objects.filter(customer_id=mute.customer_id, status=Case.Status.OPEN)
    for chain in (mute.chain, *(case.chain for case in cases)):
        audit.record(
            chain,
            action,
            actor=actor,
            role=actor.main_role,
            rule=mute.rule,
            customer_id=mute.customer_id,
            ends_at=mute.ends_at,
            note=note,
        )
