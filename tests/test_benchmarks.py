import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.thorough
def test_a_benchmark_that_runs_the_command_reaches_its_verdict():
    # Whether the target is met depends on the machine, and is not tested.
    command = [sys.executable, "-m", "bench", "workers", "--quick"]
    run = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert "times (target at least 1.5)" in run.stdout, run.stderr
