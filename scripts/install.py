"""The work of scripts/setup. It only ever adds to the virtual environment, and does nothing when nothing changed."""

import argparse
import fcntl
import hashlib
import os
import subprocess
import sys
from pathlib import Path

import bundles

from casework.embedded import system

ROOT = Path(__file__).resolve().parents[1]
VENV = Path(os.environ.get("CASEWORK_VENV") or ROOT / ".venv").absolute()
PYTHON = VENV / "bin" / "python"

# With the checkout on its path, pip would take what it finds there for installed.
os.environ.pop("PYTHONPATH", None)


def succeeds(*command: str | Path) -> bool:
    return subprocess.run(command, capture_output=True).returncode == 0


def pip() -> list[str | Path]:
    """Return the command that runs pip on the virtual environment, making the environment if need be."""
    if not PYTHON.exists():
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", VENV], check=True)
    if succeeds(PYTHON, "-m", "pip", "--version") or succeeds(PYTHON, "-m", "ensurepip"):
        return [PYTHON, "-m", "pip"]
    # Debian's Python comes without ensurepip, but there may be a pip beside it.
    outside_pip: list[str | Path] = [PYTHON.resolve(), "-m", "pip", "--python", PYTHON]
    if succeeds(*outside_pip, "--version"):
        return outside_pip
    packages = {"apt-get": f"python3.{sys.version_info.minor}-venv", "dnf": "python3-pip"}
    need = system.Need(
        "Python's pip",
        lambda: succeeds(PYTHON, "-m", "ensurepip"),
        packages | {"pacman": "python-pip", "brew": "python"},
    )
    system.install([need])
    if not need.is_met():
        sys.exit(system.advice([need]))
    return [PYTHON, "-m", "pip"]


def install_python_packages(lock: Path) -> None:
    wanted = hashlib.sha256(bytes(ROOT) + lock.read_bytes() + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    VENV.mkdir(parents=True, exist_ok=True)
    with (VENV / "casework-installed").open("a+") as record:
        fcntl.flock(record, fcntl.LOCK_EX)
        record.seek(0)
        if record.read() == wanted and PYTHON.exists() and bundles.are_current():
            return
        record.truncate(0)
        print(f"Installing Python packages into {VENV}. The first time takes a minute or two.", file=sys.stderr)
        # Python compiles the few modules that are used quicker than pip compiles them all.
        options = ["--quiet", "--no-deps", "--no-compile", "--disable-pip-version-check"]
        command = [*pip(), "install", *options, "--requirement", lock, "--editable", ROOT]
        if subprocess.run(command, stdout=sys.stderr).returncode:
            sys.exit("pip could not install the packages; its reason is above. Mend that and run this again.")
        record.write(wanted)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/setup", description="Install what Casework needs.")
    parser.add_argument("--dev", action="store_true", help="also what the tests and checks need")
    dev = parser.parse_args().dev
    # An environment that has the development packages keeps them up to date, and so has one record for both uses.
    lock = "dev.txt" if dev or (VENV / "bin" / "pytest").exists() else "run.txt"
    try:
        install_python_packages(ROOT / "requirements" / lock)
    except OSError as error:
        sys.exit(f"Cannot install into {VENV}: {error.strerror}. Set CASEWORK_VENV to a folder you can write to.")
    if lacking := system.missing(system.FOR_PDFS + (system.FOR_TESTS if dev else ())):
        system.install(lacking)
        # Without --dev, `casework serve` gives this advice.
        if dev and (lacking := system.missing(lacking)):
            print(f"Some tests will not run. {system.advice(lacking)}", file=sys.stderr)
    print(PYTHON)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
