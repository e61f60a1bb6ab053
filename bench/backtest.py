"""Back-testing a changed call-or-skip table on a bank, and on one ten times as large."""

from statistics import median

from bench import bank, copies
from bench.measuring import Target, expect, seconds, show
from casework import shipped
from casework.access.models import User
from casework.access.services import add_user
from casework.cases.models import Alert, Case, Triage
from casework.intake import services
from casework.intake.kinds import KINDS
from casework.studio import tasks
from casework.studio.backtests.services import request_backtest
from casework.studio.backtests.working import is_waiting
from casework.studio.models import Backtest

# Every alert of the drip rule is skipped, whether or not the payment is usual.
_CHANGE = (b'"row_15_usual_behaviour"><text>true', b'"row_15_usual_behaviour"><text>-')


def run(*, quick: bool) -> list[Target]:
    real = 250 if quick else 2500
    with bank.open_branch("past", alerts=real).open("rb") as file:
        services.load(kind=KINDS["alerts"], records=services.read(kind=KINDS["alerts"], file=file), actor=None)
    officer, strides = (
        add_user(username="officer", roles=["compliance"], actor=None),
        copies.last_ids(Case, Alert, Triage),
    )
    _backtest(officer)
    changed = Backtest.objects.get().changed
    expect("the draft changes some alerts", changed > 0, True)
    costs = []
    for more, rounds in ((range(1, 4), 3), (range(4, 40), 1)):
        copies.grow(more, strides)
        taken = median(seconds(lambda: _backtest(officer)) for _ in range(rounds))
        done = Backtest.objects.latest("id")
        expect(
            "alerts and changes",
            (done.status, done.replayed, done.changed),
            ("done", real * more.stop, changed * more.stop),
        )
        show(f"{done.replayed:,} alerts, of which {done.changed:,} change", f"{taken:.1f} s")
        costs.append(taken / done.replayed)
    return [Target("Time for each alert, at ten times as many", costs[1] / costs[0], at_most=1.5)]


def _backtest(officer: User) -> None:
    content = (shipped.folder("workflows") / "call_or_skip.dmn").read_bytes().replace(*_CHANGE)
    request_backtest(content=content, actor=officer)
    while is_waiting():
        tasks.work()
