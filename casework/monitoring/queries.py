from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db.models import Count, Q, QuerySet
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import can
from casework.cases.models import Case
from casework.cases.vocabulary import CRIMES, Outcome
from casework.ledger.models import Customer, Event, Transaction
from casework.monitoring import rules
from casework.monitoring.models import Episode, Mode
from casework.processes.policy import Policy

RECENT_DAYS = 30


def is_on_record(customer_id: str) -> bool:
    """Whether any record or case names this customer."""
    models = (Customer, Transaction, Event, Case)
    return any(model._default_manager.filter(customer_id=customer_id).exists() for model in models)


def of_customers_known_to(rows: QuerySet[Any], user: User) -> QuerySet[Any]:
    return _of_own_customers(rows, user) if can(user, "monitoring.view") else rows.none()


def _of_own_customers(rows: QuerySet[Any], user: User) -> QuerySet[Any]:
    """What raised no alert is in no queue. A person of some queues sees it only for the customers of their cases."""
    return rows if user.all_queues else rows.filter(customer_id__in=Case.visible_to(user).values("customer_id"))


def episodes_visible_to(user: User) -> QuerySet[Episode]:
    episodes = Episode.objects.select_related("alert__case")
    if not can(user, "monitoring.view"):
        return episodes.none()
    unraised = Q(alert=None) & (
        Q() if user.all_queues else Q(customer_id__in=Case.visible_to(user).values("customer_id"))
    )
    return episodes.filter(unraised | Q(alert__case__in=Case.visible_to(user)))


def notices_visible_to(user: User) -> QuerySet[Episode]:
    notices = Episode.objects.exclude(notice="").select_related("confirmed_by")
    return (
        _of_own_customers(notices, user)
        if can(user, "monitoring.view") or can(user, "notices.confirm")
        else notices.none()
    )


@dataclass(frozen=True)
class RuleSummary:
    """`counts` are of the viewer's recent episodes: by mode, and the live ones by their case's outcome."""

    key: str
    name: str
    mode: str
    version: int
    counts: Counter[str]


def summaries(user: User, policy: Policy) -> list[RuleSummary]:
    recent = episodes_visible_to(user).filter(raised_at__gte=timezone.now() - timedelta(days=RECENT_DAYS))
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for rule, mode, outcome, count in recent.values_list("rule", "mode", "alert__case__outcome").annotate(Count("pk")):
        counts[rule][mode] += count
        if outcome in (*CRIMES, Outcome.LEGITIMATE) and mode == Mode.LIVE:
            counts[rule]["confirmed" if outcome in CRIMES else "legitimate"] += count
    return [
        RuleSummary(key, policy.table(key).name, rules.mode_of(key, policy), policy.versions[key].number, counts[key])
        for key in rules.keys(policy)
    ]
