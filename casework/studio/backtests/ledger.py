"""Back-testing a monitoring rule: the ledger's records go through its live version and through the changed one."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from django.db.models import Q, QuerySet

from casework.cases.models import Alert, Case
from casework.cases.vocabulary import CRIMES
from casework.common import bulk
from casework.common.errors import Refused
from casework.engine import dmn
from casework.funds.models import Loss
from casework.ledger.models import Event, Transaction
from casework.monitoring import judging, records, rules
from casework.processes.policy import LiveVersion
from casework.studio.models import Backtest, BacktestFinding
from casework.studio.trials.policy import TrialPolicy

MOST_HITS = 200_000


class LedgerReplay:
    """A step of a back-test is a slice of one of `tables`, by id."""

    def __init__(self, backtest: Backtest, versions: Mapping[str, LiveVersion]) -> None:
        self.live = TrialPolicy(versions=versions)
        # Read afresh, so that it is a rule of its own even if it is the live file.
        self.draft = rules.rule_of(dmn.parse_model(bytes(backtest.content)).decision(None))
        self.rules = [self.draft, *([rules.rule_of(self.live.table(backtest.key))] if backtest.key in versions else [])]

    @staticmethod
    def tables(backtest: Backtest) -> dict[str, QuerySet[Any]]:
        user = backtest.requested_by
        wanted = backtest.period("occurred_at")
        if not user.all_queues:
            wanted &= Q(customer_id__in=Case.visible_to(user).values("customer_id"))
        return {"transactions": Transaction.objects.filter(wanted), "events": Event.objects.filter(wanted)}

    def step(self, backtest: Backtest, table: str, ids: list[int]) -> None:
        if table == "events":
            batch = records.read((), list(Event.objects.filter(pk__in=ids).values_list("key", flat=True)))
        else:
            batch = records.read(
                list(Transaction.objects.filter(pk__in=ids).values_list("transaction_id", flat=True)), ()
            )
        firings = judging.judge(batch, self.rules, self.live.thresholds)
        if failed := next((each for each in firings if each.failure and each.rule is self.draft), None):
            raise Refused(f"The rule fails on a record: {failed.failure}")
        firings = [firing for firing in firings if not firing.failure]
        judging.explain(firings, self.live.thresholds)
        named = [firing.behind()[0] for firing in firings]
        scams = _scams({key for keys in named for key in keys})
        sides = {(firing.record, firing.rule is self.draft) for firing in firings}
        bulk.insert(
            [
                BacktestFinding(
                    backtest_id=backtest.pk,
                    is_draft=(is_draft := firing.rule is self.draft),
                    subject=firing.episode[0],
                    open_until=firing.episode[1],
                    customer_id=firing.record.row.customer_id,
                    occurred_at=firing.record.row.at,
                    transactions=keys,
                    in_both=(firing.record, not is_draft) in sides,
                    is_scam=not scams.isdisjoint(keys),
                )
                for firing, keys in zip(firings, named, strict=True)
            ]
        )
        backtest.replayed += len(batch)
        if firings and backtest.findings.count() > MOST_HITS:
            raise Refused(f"The rule fires on more than {MOST_HITS:,} records. Tighten it, or choose fewer days.")

    def finish(self, backtest: Backtest) -> None:
        """Keep the first hit of each episode, to stand for all of them."""
        found = backtest.findings.defer("transactions").order_by("is_draft", "subject", "occurred_at", "id")
        firsts: list[BacktestFinding] = []
        for _, hits in groupby(found.iterator(), lambda hit: (hit.is_draft, hit.subject)):
            first = None
            for hit in hits:
                if first is None or hit.occurred_at > first.open_until:
                    firsts.append(first := hit)
                first.hits += 1
                first.open_until = max(first.open_until, hit.open_until)
                first.in_both, first.is_scam = first.in_both or hit.in_both, first.is_scam or hit.is_scam
        bulk.update(firsts, ["hits", "open_until", "in_both", "is_scam"])
        backtest.findings.filter(hits=0).delete()
        drafts = [each for each in firsts if each.is_draft]
        lives = [each for each in firsts if not each.is_draft]
        lost = [each for each in lives if not each.in_both]
        backtest.changed = len(lost) + sum(not each.in_both for each in drafts)
        backtest.scams = sum(each.is_scam for each in drafts)
        backtest.missed = backtest.newly_missed = sum(each.is_scam for each in lost)
        backtest.tally = {
            side: {
                "episodes": len(some),
                "customers": len({e.customer_id for e in some}),
                "scams": sum(e.is_scam for e in some),
            }
            for side, some in (("live", lives), ("draft", drafts))
        }


def _scams(transaction_ids: set[str]) -> set[str]:
    judged = Loss.objects.exclude(judgement=Loss.Judgement.WITHDRAWN).filter(
        transaction__transaction_id__in=transaction_ids
    )
    alerted = Alert.objects.filter(case__outcome__in=CRIMES, transaction_id__in=transaction_ids)
    return {
        *judged.values_list("transaction__transaction_id", flat=True),
        *alerted.values_list("transaction_id", flat=True),
    }
