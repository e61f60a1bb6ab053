"""Back-testing triage or the case diagram: counting what becomes of past alerts."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet

from casework.access.permissions import can
from casework.cases.models import Alert, Case
from casework.common import bulk
from casework.processes.policy import LiveVersion
from casework.studio.backtests import replays
from casework.studio.models import Backtest, BacktestChange


class AlertReplay:
    """A step of a back-test is a slice of one of `tables`, by id."""

    def __init__(self, backtest: Backtest, versions: Mapping[str, LiveVersion]) -> None:
        self.replay = replays.Replay(backtest.key, bytes(backtest.content), versions)

    @staticmethod
    def tables(backtest: Backtest) -> dict[str, QuerySet[Any]]:
        user, alerts = backtest.requested_by, Alert.objects.filter(backtest.period("raised_at"))
        sees_all = user.all_queues and can(user, "retention.view")
        return {"alerts": alerts if sees_all else alerts.filter(case__in=Case.visible_to(user))}

    def step(self, backtest: Backtest, table: str, ids: list[int]) -> None:
        tally = Counter({(aspect, was, now): n for aspect, rows in backtest.tally.items() for was, now, n in rows})
        changes = []
        for alert, was, now in self.replay(replays.past_alerts(ids)):
            tally.update((aspect, was[aspect], now[aspect]) for aspect in now)
            missed = alert.is_scam and replays.lets_through(now)
            newly_missed = missed and not replays.lets_through(was)
            backtest.replayed += 1
            backtest.changed += was != now
            backtest.scams += alert.is_scam
            backtest.missed += missed
            backtest.newly_missed += newly_missed
            if missed or was != now:
                told = {"was": _told(was), "now": _told(now), "missed": missed, "newly_missed": newly_missed}
                changes.append(BacktestChange(backtest_id=backtest.pk, alert_id=alert.id, **told))
        bulk.insert(changes)
        backtest.tally = {}
        for (aspect, *results), count in sorted(tally.items()):
            backtest.tally.setdefault(aspect, []).append([*results, count])

    def finish(self, backtest: Backtest) -> None:
        """Each step has left the counts complete."""


def _told(outcome: replays.Outcome) -> str:
    return " · ".join(outcome[aspect] for aspect in replays.ASPECTS if aspect in outcome)
