"""The graph rules against the labels of AMLSim, IBM's simulator of money laundering. The data is simulated."""

import csv
import io
import tarfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from django.db import transaction

from bench import bank
from bench.measuring import Target, expect, show
from casework.engine import dmn
from casework.ledger import services as ledger
from casework.ledger.models import Transaction
from casework.monitoring import judging, records, rules, working
from casework.processes.policy import Policy, content_of

ARCHIVE = Path(__file__).resolve().parents[2] / "shared/data/amlsim/20K_fanin200cycle200.tgz"
ABSENT = f"skipped: there is no {ARCHIVE}"
_DAY_ZERO = datetime(2025, 1, 1, 2, tzinfo=UTC)


class _Setting(NamedTuple):
    name: str
    mule_window: str
    ring_amount_ratio: Decimal


_SETTINGS = (
    _Setting("Shipped", "24h", Decimal(2)),
    _Setting("A week", "7d", Decimal("1.25")),
    _Setting("A month", "30d", Decimal("1.1")),
)


def _table(name: str) -> Iterator[dict[str, str]]:
    with tarfile.open(ARCHIVE) as archive:
        file = archive.extractfile(f"{ARCHIVE.stem}/{name}.csv")
        assert file
        yield from csv.DictReader(io.TextIOWrapper(file, encoding="utf-8"))


def payments(days: range) -> list[dict[str, Any]]:
    """Each transfer as its sender's payment out. The data has only day numbers, so a day's are all at one moment."""
    return [
        {
            "transaction_id": f"T{number}",
            "customer_id": row["sourceNodeId"],
            "occurred_at": _DAY_ZERO + timedelta(days=int(row["time"])),
            "amount": Decimal(row["value"]),
            "account": row["sourceNodeId"],
            "payee_account": row["targetNodeId"],
            "rail": "internal",
        }
        for number, row in enumerate(_table("transactions"))
        if int(row["time"]) in days
    ]


def store(history: Sequence[dict[str, Any]]) -> None:
    for start in range(0, len(history), working.BATCH):
        ledger.store_transactions([Transaction(**each) for each in history[start : start + working.BATCH]], actor=None)
    bank.settle()


def run(*, quick: bool) -> list[Target]:
    if not ARCHIVE.exists():
        show("AMLSim", ABSENT)
        return []
    labels = {row["nodeid"]: row["isFraud"] == "1" for row in _table("nodes")}
    guilty = {account for account, label in labels.items() if label}
    transfers = payments(range(40 if quick else 1000))
    store(transfers)
    expect("the transfers stored", Transaction.objects.count(), len(transfers))
    show("Simulated transfers" + " (the first 39 days only)" * quick, f"{len(transfers):,}")
    show("Accounts labelled as fraud", f"{len(guilty):,} of {len(labels):,} ({len(guilty) / len(labels):.1%})")
    for setting in _SETTINGS:
        flagged = _flagged([each["transaction_id"] for each in transfers], setting)
        print(f"  {setting.name}: mule's window {setting.mule_window}, ring_amount_ratio {setting.ring_amount_ratio}")
        for name in ("MON-19 mule", "MON-19 ring", "MON-03")[: 3 if setting is _SETTINGS[0] else 2]:
            count, right = len(flagged[name]), len(flagged[name] & guilty)
            precision = f"{right / count:.1%}" if count else "none"
            figures = f"{count:,} flagged, {right:,} labelled, precision {precision}, recall {right / len(guilty):.1%}"
            show(f"  {name}", figures)
    return []


def _flagged(keys: Sequence[str], setting: _Setting) -> dict[str, set[str]]:
    """By rule and row: the account that paid the money on, or every account of a ring."""
    policy = Policy()
    content = content_of(policy.versions["MON-19"].sha256).replace(b"_24h", f"_{setting.mule_window}".encode())
    tables = [dmn.parse_model(content).decision(None), policy.table("MON-03")]
    thresholds = {**policy.thresholds, "ring_amount_ratio": setting.ring_amount_ratio}
    flagged = defaultdict(set)
    for start in range(0, len(keys), working.BATCH):
        with transaction.atomic():
            batch = records.read(keys[start : start + working.BATCH], [])
            firings = judging.judge(batch, [rules.rule_of(table) for table in tables], thresholds)
        for firing in firings:
            expect("a rule's failure", firing.failure, "")
            if firing.result["per"] == "ring":
                flagged["MON-19 ring"].update(firing.record.ring)
            else:
                flagged["MON-19 mule" if firing.rule.key == "MON-19" else "MON-03"].add(firing.record.own_key)
    return flagged
