"""Runs each benchmark in a process, a home and a PostgreSQL of its own, so that none inherits another's rows."""

import argparse
import os
import platform
import sys
import tempfile
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

import django
from django.db import connection

from bench import BENCHMARKS
from bench.measuring import WrongResultError
from casework.embedded.home import StartupError
from casework.embedded.postgres import Postgres


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description="Measure Casework against its targets. Exits with 1 if one is missed.",
        epilog="benchmarks:\n" + "\n".join(f"  {name:<12}{summary}" for name, summary in BENCHMARKS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="the benchmarks to run; all of them if none is named")
    parser.add_argument("--quick", action="store_true", help="small sizes, for rough figures")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark '{unknown[0]}'. Choose from {', '.join(BENCHMARKS)}")
    failed = [name for name in options.names or BENCHMARKS if not _passes(name, quick=options.quick)]
    print(f"Missed or failed: {', '.join(failed)}." if failed else "Every target was met.")
    return bool(failed)


def _passes(name: str, *, quick: bool) -> bool:
    with tempfile.TemporaryDirectory(prefix="casework-bench-") as folder:
        home = Path(folder).resolve()
        with Postgres(home).running():
            process = get_context("fork").Process(target=_run, args=(name, home, quick))
            process.start()
            try:
                process.join()
            finally:
                process.kill()
    return process.exitcode == 0


def _run(name: str, home: Path, quick: bool) -> None:
    # Whatever points at someone's real data, or changes the bank, must not apply.
    for variable in list(os.environ):
        if variable in ("DATABASE_URL", "REDIS_URL") or variable.startswith("CASEWORK_"):
            del os.environ[variable]
    # `casework`, which other benchmarks run, would take viewflow's migrations for those of a later release.
    settings = "bench.settings" if name == "intake" else "casework.config.settings"
    os.environ.update(CASEWORK_HOME=str(home), DJANGO_SETTINGS_MODULE=settings)
    django.setup()
    import_module("casework.config.schema").bring_up_to_date()
    print(f"{name}: {BENCHMARKS[name]}\n  {_conditions()}", flush=True)
    try:
        targets = import_module(f"bench.{name}").run(quick=quick)
    except WrongResultError as error:
        sys.exit(f"  The figures do not count: {error}")
    print(*(f"  {target}" for target in targets), "", sep="\n")
    sys.exit(not all(target.met for target in targets))


def _conditions() -> str:
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_setting('server_version'), current_setting('fsync')")
        version, fsync = cursor.fetchone()
    machine = f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}"
    return f"Python {platform.python_version()}, PostgreSQL {version}, fsync {fsync}, {machine}"


if __name__ == "__main__":
    try:
        sys.exit(main())
    except StartupError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)
