"""`casework lint`: the editor's verdict on files. Needs no database."""

import argparse
import os
import sys
from contextlib import suppress
from pathlib import Path

import django

from casework.engine import bpmn, dmn
from casework.engine.problems import DefinitionError
from casework.engine.xml import MAX_BYTES


def main(argv: list[str]) -> int:
    """Returns 1 if a file has a problem or cannot be read. Warnings alone give 0."""
    parser = argparse.ArgumentParser(
        prog="casework lint",
        description="Check diagrams, decision tables and letters, against each other and the files Casework ships.",
    )
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    files = parser.parse_args(argv).files
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "casework.config.settings")
    django.setup()
    from casework.processes import checks, policy

    contents, status = {}, 0
    for file in files:
        try:
            with file.open("rb") as stream:
                contents[file] = stream.read(MAX_BYTES + 1)
        except OSError as error:
            print(f"{file}: {error.strerror}", file=sys.stderr)
            status = 1
    # The files are taken as published together, so a diagram may call a table that is checked along with it.
    tables, diagrams = policy.shipped_tables(), []
    for content in contents.values():
        with suppress(DefinitionError, dmn.DecisionError):
            parsed = policy.parse(checks.identify(content).kind, content)
            if isinstance(parsed, dmn.Decision):
                tables[parsed.id] = parsed
            elif isinstance(parsed, bpmn.Diagram) and parsed.key in checks.DIAGRAMS:
                diagrams.append(parsed)
    for file, content in contents.items():
        verdict = checks.review(content, tables=tables, diagrams=diagrams)
        for line in (*map(str, verdict.problems), *(f"warning: {warning}" for warning in verdict.warnings)):
            print(f"{file}: {line}")
        if verdict.problems:
            status = 1
        else:
            print(f"{file}: fit to publish")
    return status
