"""Peak memory of `casework load alerts`, run as a process of its own."""

import subprocess
import sys
from time import perf_counter

from bench import bank, outcomes
from bench.measuring import Target, expect, show

# A process inherits the peak of the one that starts it, so a small one stands between this one and the command.
_WATCHER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(status)
"""


def run(*, quick: bool) -> list[Target]:
    short, long = (1000, 10_000) if quick else (10_000, 100_000)
    files = {size: bank.open_branch(f"b{size}", alerts=size) for size in (short, long)}
    bank.settle()
    peaks = {}
    for size, path in files.items():
        start = perf_counter()
        peaks[size] = peak_bytes("alerts", str(path))
        rate = size / (perf_counter() - start)
        outcomes.check_branch(f"b{size}", alerts=size)
        show(f"{size:,} alerts", f"{peaks[size] / 2**20:.1f} MiB, {rate:,.0f} a second with start-up")
    return [Target(f"Memory for {long:,} against {short:,}", peaks[long] / peaks[short], at_most=1.1)]


def peak_bytes(*arguments: str) -> int:
    """Of `casework load` with these arguments."""
    command = [sys.executable, "-m", "casework", "load", *arguments]
    watched = subprocess.run([sys.executable, "-c", _WATCHER, *command], stdout=subprocess.PIPE, text=True)
    expect("the exit status of `casework load`", watched.returncode, 0)
    return int(watched.stdout)
