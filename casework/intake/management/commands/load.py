import json
import os
import shutil
import sys
import tempfile
from argparse import ArgumentTypeError
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import fields
from typing import Any, BinaryIO

from django.core.management.base import CommandError, CommandParser
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from casework.common import wording
from casework.common.commands import CaseworkCommand
from casework.common.errors import Refused
from casework.intake import replies, services
from casework.intake.kinds import KINDS, Kind
from casework.intake.options import COMMA, DAY_FIRST, MONTH_FIRST, POINT, Options
from casework.intake.problems import Problem, UnreadableFileError
from casework.intake.rehearsals import Rehearsal
from casework.intake.results import Result
from casework.monitoring.feeds import Feeder, feeding

_SHOWN_WARNINGS = 50


def _mapping(text: str) -> tuple[str, str]:
    field, equals, column = text.partition("=")
    if not equals:
        raise ArgumentTypeError("write FIELD=COLUMN, such as customer_id='Client No'")
    return "_".join(field.lower().split()), column.strip()


@contextmanager
def _seekable(path: str) -> Iterator[BinaryIO]:
    """Files are read twice, so what comes through a pipe is copied first."""
    with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
        if file.seekable():
            yield file
            return
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(file, copy)
            yield copy


class Command(CaseworkCommand):
    help = "Load records from CSV, TSV, XLSX, JSON or JSON Lines, or replies from XML. Loading again changes nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        kinds = [*KINDS, replies.NAME]
        add("kind", choices=kinds, metavar="KIND", help=", ".join(kinds))
        add("files", nargs="+", metavar="FILE", help="- is standard input")
        add(
            "--map",
            action="append",
            default=[],
            type=_mapping,
            metavar="FIELD=COLUMN",
            help="the column that holds a field; with no COLUMN, none does; may be repeated",
        )
        add("--dry-run", action="store_true", help="count and report, but store nothing")
        add("--monitor", action="store_true", help="put transactions or events to the monitoring rules")
        add("--new-edition", action="store_true", help="of a list: end its source's entries that the file lacks")
        add("--json", action="store_true", help="print the counts and rejections as JSON")
        add = parser.add_argument_group("where the file leaves it open").add_argument
        add("--encoding", default="", help="such as windows-1252 or gb18030")
        add("--sheet", default="", help="the workbook's sheet to load")
        add("--date-order", default="", choices=[DAY_FIRST, MONTH_FIRST], help="how to read 03/07/2026")
        add("--decimal-mark", default="", choices=[POINT, COMMA], help="how to read 8.500 and 8,500")
        add("--time-zone", default="", help="of times that name none, if not the bank's")
        add("--positive-amounts", default="", choices=["in", "out"], help="their direction, if only signs tell it")

    def handle(self, *, kind: str, files: list[str], dry_run: bool, monitor: bool, **given: Any) -> None:
        stated = {option.name: given[option.name] for option in fields(Options) if option.name in given}
        options = Options(columns=dict(given["map"]), **stated)
        try:
            if monitor and not (kind in KINDS and KINDS[kind].is_monitored):
                raise Refused("Only transactions and events can be monitored.")
            if options.new_edition and len(files) > 1:
                raise Refused("An edition is one file, or each would end the entries of the others.")
            if kind != replies.NAME:
                services.check_options(kind=KINDS[kind], options=options)
            elif options != Options(encoding=options.encoding):
                raise Refused("Replies have no columns. Of the options for reading, only --encoding applies to them.")
        except Refused as refusal:
            raise CommandError(str(refusal), returncode=2) from None
        results, rehearsed = [], set[str]() if dry_run else None
        with Rehearsal() if dry_run else nullcontext() as rehearsal, feeding() if monitor else nullcontext() as feeder:
            for path in files:
                # A name that is not in the terminal's encoding must still be printable.
                name = os.fsencode(path).decode(sys.getfilesystemencoding(), "backslashreplace")
                if kind == replies.NAME:
                    result = _load_replies(path, name, options.encoding, rehearsed)
                else:
                    result = self._load(KINDS[kind], path, options, rehearsal, feeder)
                results.append((name, result))
                self._explain(name, result, list_rejected=not given["json"])
                if not given["json"]:
                    self.stdout.write(f"{name}: {_counts(result)}{' (dry run: nothing stored)' if dry_run else ''}")
        if feeder and not dry_run:
            self.stderr.write(feeder.summary(), style_func=str)
        if given["json"]:
            self.stdout.write(json.dumps(_combined(results)))
        if any(result.rejected for _, result in results):
            raise CommandError("Not everything was accepted. Mend it and load again: what was loaded will not double.")

    def _load(
        self, kind: Kind, path: str, options: Options, rehearsal: Rehearsal | None, feeder: Feeder | None
    ) -> Result:
        console = Console(stderr=True)
        columns = (TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
        result = Result()
        try:
            with (
                _seekable(path) as file,
                Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar,
            ):
                task = bar.add_task("Reading", total=None)
                records = services.read(
                    kind=kind, file=file, options=options, on_row=lambda rows: bar.update(task, completed=rows)
                )
                bar.reset(task, total=records.total, description="Trying" if rehearsal else "Loading")
                services.load(
                    kind=kind,
                    records=records,
                    actor=None,
                    rehearsal=rehearsal,
                    result=result,
                    on_batch=lambda so_far, _: bar.update(task, completed=so_far.rows),
                    feeder=feeder,
                )
        except UnreadableFileError as error:
            result.reject(error.problem)
        except OSError as error:
            result.reject(_cannot_read(error))
        return result

    def _explain(self, name: str, result: Result, *, list_rejected: bool) -> None:
        lines = [f"{name}: note: {note}" for note in result.notes]
        lines += [_line(name, "warning", problem) for problem in result.warnings[:_SHOWN_WARNINGS]]
        if result.warning_count > _SHOWN_WARNINGS:
            lines.append(f"{name}: and {wording.counted(result.warning_count - _SHOWN_WARNINGS, 'more warning')}.")
        if list_rejected:
            lines += [_line(name, "rejected", problem) for problem in result.rejected]
        for line in lines:
            self.stderr.write(line, style_func=str)


def _load_replies(path: str, name: str, encoding: str, rehearsed: set[str] | None) -> Result:
    try:
        with _seekable(path) as file:
            content = file.read(replies.READ_BYTES)
    except OSError as error:
        return Result(rejected_count=1, rejected=[_cannot_read(error)])
    return replies.load(content=content, name=name, encoding=encoding, actor=None, rehearsed=rehearsed)[0]


def _cannot_read(error: OSError) -> Problem:
    return Problem(None, "", f"The file cannot be read: {error.strerror}.")


def _line(name: str, verdict: str, problem: Problem) -> str:
    where = ", ".join(filter(None, [name, f"row {problem.row}" if problem.row else "", problem.field]))
    return f"{where}: {verdict}: {problem.message}"


def _counts(result: Result) -> str:
    if result.rejected and result.rejected[-1].row is None and not result.accepted:
        return "not loaded"
    return (
        f"{result.created:,} created, {result.updated:,} updated, {result.unchanged:,} unchanged, "
        f"{result.rejected_count:,} rejected"
    )


def _combined(results: list[tuple[str, Result]]) -> dict[str, Any]:
    """One summary for all the files. Where there are several, a rejection names its file."""
    total = Result().summary()
    for name, result in results:
        summary = result.summary()
        if len(results) > 1:
            summary["rejected"] = [problem | {"file": name} for problem in summary["rejected"]]
        for part, value in summary.items():
            total[part] = total[part] + value if part in total else value
    return total
