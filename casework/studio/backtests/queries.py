"""Which files can be back-tested, and who may read the results."""

from django.db.models import QuerySet

from casework.access.models import User
from casework.access.permissions import can
from casework.cases.models import Case
from casework.monitoring import queries as monitoring
from casework.monitoring import rules
from casework.studio.backtests import replays
from casework.studio.models import Backtest, BacktestChange, BacktestFinding


def why_not(key: str) -> str:
    """Why past alerts say nothing about this definition, or "" if they do."""
    if key in replays.KEYS or rules.is_rule(key):
        return ""
    return "New alerts do not pass through this file, so there is nothing to replay. Try it with sample facts."


def visible_to(user: User) -> QuerySet[Backtest]:
    backtests = Backtest.objects.defer("content").select_related("requested_by")
    return backtests if can(user, "backtests.view") else backtests.none()


def changes_visible_to(backtest: Backtest, user: User) -> QuerySet[BacktestChange]:
    return backtest.changes.filter(alert__case__in=Case.visible_to(user)).select_related("alert__case")


def findings_visible_to(backtest: Backtest, user: User) -> QuerySet[BacktestFinding]:
    return monitoring.of_customers_known_to(
        backtest.findings.exclude(hits=0).exclude(in_both=True, is_draft=False), user
    )
