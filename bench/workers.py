"""Alerts taken in by two processes at once, against one, with how busy the cores were."""

import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from statistics import median
from time import perf_counter

import psutil

from bench import bank, outcomes
from bench.measuring import Target, expect, median_ratio, show, show_rounds


def run(*, quick: bool) -> list[Target]:
    alerts, rounds = (500, 1) if quick else (3000, 3)
    turns = [[f"r{turn}of{count}n{n}" for n in range(count)] for turn in range(rounds) for count in (1, 2)]
    files = {branch: bank.open_branch(branch, alerts=alerts) for branches in turns for branch in branches}
    bank.settle()
    rates: dict[int, list[float]] = defaultdict(list)
    busy: dict[int, list[float]] = defaultdict(list)
    for branches in turns:
        psutil.cpu_percent()
        start = perf_counter()
        _load_at_once([files[branch] for branch in branches])
        rates[len(branches)].append(alerts * len(branches) / (perf_counter() - start))
        busy[len(branches)].append(psutil.cpu_percent())
    for branch in files:
        outcomes.check_branch(branch, alerts=alerts)
    for count, label in {1: "One process", 2: "Two processes"}.items():
        show_rounds(f"{label}, with the cores {median(busy[count]):.0f}% busy", rates[count], "alerts a second")
    show("Cores", str(psutil.cpu_count()))
    return [Target("Two processes against one", median_ratio(rates[2], rates[1]), at_least=1.5)]


def _load_at_once(files: list[Path]) -> None:
    command = [sys.executable, "-m", "casework", "load", "alerts"]
    loads = [subprocess.Popen([*command, file], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for file in files]
    expect("the exit statuses of `casework load`", [load.wait() for load in loads], [0] * len(files))
