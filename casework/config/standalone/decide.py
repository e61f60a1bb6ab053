"""`casework decide`: evaluate one decision of a DMN file, with no database."""

import argparse
import difflib
import json
import sys
from decimal import Decimal
from pathlib import Path
from typing import Any, NoReturn

from casework.engine.dmn import Decision, DecisionError, parse_model
from casework.engine.feel import FeelError, to_json
from casework.engine.feel.limits import weighed
from casework.engine.feel.values import number_text
from casework.engine.problems import DefinitionError
from casework.engine.xml import MAX_BYTES


def main(argv: list[str]) -> int:
    """Print the result as JSON. Returns 0, or 1 if the file or an input is rejected, or 2 for wrong usage."""
    try:
        return _decide(_parser(), argv)
    except SystemExit as stop:  # How argparse ends after wrong usage or --help.
        return int(stop.code or 0)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="casework decide", description="Print a decision's result as JSON.")
    parser.add_argument("file", metavar="FILE.dmn", type=Path, help="the DMN file")
    parser.add_argument("--decision", metavar="NAME", help="a decision's name or id, if the file has several")
    parser.add_argument("--input", metavar="JSON", type=_inputs, required=True, help="such as '{\"amount\": 5000}'")
    return parser


def _decide(parser: argparse.ArgumentParser, argv: list[str]) -> int:
    options = parser.parse_args(argv)
    try:
        with options.file.open("rb") as file:
            model = parse_model(file.read(MAX_BYTES + 1))
        decision = model.decision(options.decision)
    except OSError as error:
        parser.error(f"cannot read {options.file}: {error.strerror}")
    except DecisionError as error:
        parser.error(f"argument --decision: {error}")
    except DefinitionError as error:
        print(f"{options.file} cannot be used:\n{error}", file=sys.stderr)
        return 1
    for warning in (*model.warnings, *_likely_misspellings(decision, options.input)):
        print(f"Warning: {warning}", file=sys.stderr)
    try:
        result = decision.evaluate(model.read_inputs(options.input))
    except DecisionError as error:
        print(error, file=sys.stderr)
        return 1
    print(_exact_json(result.value))
    return 0


def _inputs(text: str) -> dict[str, Any]:
    try:
        data = json.loads(text, parse_float=Decimal, parse_int=Decimal, parse_constant=_refuse_constant)
        weighed(data)  # Refuses nesting deeper than an expression can work with.
    except (RecursionError, FeelError):
        raise argparse.ArgumentTypeError("the JSON is nested too deeply") from None
    except ArithmeticError:
        raise argparse.ArgumentTypeError("a number in the JSON is too large") from None
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"not valid JSON: {error}") from None
    if not isinstance(data, dict):
        raise argparse.ArgumentTypeError("give a JSON object of names and values, such as '{\"amount\": 5000}'")
    return data


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number")


def _likely_misspellings(decision: Decision, given: dict[str, Any]) -> list[str]:
    """A misspelt input is simply null, which would otherwise give a wrong answer without a word."""
    missing = {name.lower(): name for name in sorted(decision.names - given.keys())}
    return [
        f'The decision does not read "{name}". Did you mean "{missing[similar]}"?'
        for name in given
        if name not in decision.names
        for similar in difflib.get_close_matches(name.lower(), missing, n=1, cutoff=0.8)
    ]


def _exact_json(value: Any) -> str:
    """The json module cannot write a Decimal as a number without going through float."""
    if isinstance(value, Decimal):
        return number_text(value)
    if isinstance(value, list):
        return f"[{', '.join(map(_exact_json, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)}: {_exact_json(item)}" for key, item in value.items()) + "}"
    return json.dumps(to_json(value))
