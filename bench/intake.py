"""Bulk intake against its baselines, each in one process. docs/performance.md describes them."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from viewflow.workflow.models import Task as ViewflowTask

from bench import bank, outcomes
from bench.baselines.flows import BareFlow
from bench.baselines.stock_engine import stock_engine
from bench.measuring import Target, expect, median_ratio, seconds, show_profile, show_rounds
from casework.audit.verification import verify_trail
from casework.cases.triage import deciding
from casework.common import writes
from casework.intake import services
from casework.intake.kinds import KINDS
from casework.intake.records.schema import Draft
from casework.processes import runtime

_KIND = KINDS["alerts"]


def _in_bulk(path: Path) -> None:
    with path.open("rb") as file:
        services.load(kind=_KIND, records=services.read(kind=_KIND, file=file), actor=None)


def _one_by_one(path: Path) -> None:
    with path.open("rb") as file:
        for row in services.read(kind=_KIND, file=file).records():
            assert isinstance(row.outcome, Draft)
            _KIND.store([_KIND.build(row.outcome)], actor=None)


def _one_by_one_on_stock_engine(path: Path) -> None:
    with stock_engine():
        _one_by_one(path)


def _start_flows(count: int) -> None:
    for _ in range(count):
        BareFlow.start.run()


_LOADERS: dict[str, Callable[[Path], None]] = {
    "bulk": _in_bulk,
    "single": _one_by_one,
    "stock": _one_by_one_on_stock_engine,
}
_LABELS = {
    "bulk": "Casework, in bulk",
    "single": "Casework, one alert per transaction",
    "stock": "(a) Stock SpiffWorkflow, one alert per transaction",
    "viewflow": "(b) django-viewflow, starting a bare flow",
}
_PARTS: dict[str, Callable[..., object]] = {
    "Facts": deciding.gather,
    "Tables, and the triage's record": deciding.decide,
    "Starting the diagram": runtime.start,
    "Moving the diagrams of joined cases": runtime.refresh,
    "Writing, and what follows from new cases": writes._Pending.settle,
}


def run(*, quick: bool) -> list[Target]:
    rounds, many, few, flows = (3, 1000, 50, 200) if quick else (7, 3000, 150, 750)
    sizes = {"bulk": many, "single": few, "stock": few, "viewflow": flows}
    # Round 0 is not counted: in it each side compiles its diagram and tables.
    numbers = range(rounds + 1)
    files = {(name, n): bank.open_branch(f"{name}{n}", alerts=sizes[name]) for n in numbers for name in _LOADERS}
    rates: dict[str, list[float]] = {name: [] for name in sizes}
    for number in numbers:
        # Stale statistics would slow the baselines, whose tables start empty.
        bank.settle()
        for name, size in sizes.items():
            work = partial(_LOADERS[name], files[name, number]) if name in _LOADERS else partial(_start_flows, size)
            taken = seconds(work)
            if number:
                rates[name].append(size / taken)
    for name, number in files:
        outcomes.check_branch(f"{name}{number}", alerts=sizes[name])
    _check_agreement()
    expect("faults in the audit trail", verify_trail().faults, [])
    expect(
        "viewflow's waiting tasks", ViewflowTask.objects.filter(flow_task=BareFlow.call).count(), flows * len(numbers)
    )
    print(f"  Of the alerts, {outcomes.mix('bulk1')}. Medians of {rounds} rounds:")
    for name, label in _LABELS.items():
        show_rounds(label, rates[name], "a second")
    show_profile("One more load in bulk", partial(_in_bulk, bank.open_branch("profiled", alerts=many)), _PARTS)
    return [
        Target("Bulk against (a)", median_ratio(rates["bulk"], rates["stock"]), at_least=3),
        Target("Bulk against (b)", median_ratio(rates["bulk"], rates["viewflow"]), at_least=2),
    ]


def _check_agreement() -> None:
    in_bulk = outcomes.results("bulk1")
    for branch in ("single1", "stock1"):
        for alert, result in outcomes.results(branch).items():
            expect(f"{branch}: the result of {alert}, against bulk intake", result, in_bulk[alert])
