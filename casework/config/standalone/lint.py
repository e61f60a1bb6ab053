"""`casework lint`: what stops a diagram or table from being published. Needs no database."""

import argparse
import os
import sys
from pathlib import Path

import django


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="casework lint", description="Check diagrams and decision tables.")
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    files = parser.parse_args(argv).files
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "casework.config.settings")
    django.setup()
    from casework.engine import dmn
    from casework.engine.problems import DefinitionError
    from casework.processes import checks, policy

    tables, status = policy.shipped_tables(), 0
    # Tables first, so that a diagram may use one that is checked along with it.
    for file in sorted(files, key=lambda file: file.suffix.lower() != ".dmn"):
        try:
            checked = checks.check(file.read_bytes(), tables=tables)
        except OSError as error:
            print(f"{file}: {error.strerror}", file=sys.stderr)
            status = 1
        except DefinitionError as error:
            print(*(f"{file}: {problem}" for problem in error.problems), sep="\n")
            status = 1
        else:
            if checked.kind == "dmn":
                tables[checked.key] = dmn.parse_model(file.read_bytes()).decision(None)
            print(f"{file}: fit to publish")
    return status
