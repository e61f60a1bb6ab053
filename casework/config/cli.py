"""The `casework` command: finds the subcommand, and turns whatever stops it into a sentence and an exit status."""

import difflib
import importlib
import os
import signal
import sys
from collections.abc import Sequence
from types import FrameType

from casework.embedded.home import StartupError

# These need neither Django nor a server.
_STANDALONE = ("decide", "lint")

# Written out so that the help appears at once, without loading every command.
SUMMARIES = {
    "serve": "Run the web server, the workers and the scheduler",
    "load": "Load customers, transactions, alerts and other records from files",
    "export": "Write cases, alerts or the complaints register as JSON Lines or CSV",
    "adduser": "Add a person or an API account",
    "changeuser": "Deactivate an account, or reset its password or authenticator app",
    "tokens": "List, issue or revoke API tokens",
    "addwebhook": "Add a webhook endpoint",
    "mcp": "Serve MCP to an AI agent over standard input",
    "pack": "Write a case's evidence pack",
    "review": "Write a daily, weekly, monthly or quarterly review",
    "verify": "Check the audit trail, or an evidence pack",
    "seal": "Seal the audit trail now, or export its seals",
    "backup": "Write the database, files and keys to one file",
    "restore": "Put a backup into a new home or an empty database",
    "retention": "Delete what is past its period, or say what would go",
    "certificates": "Show or export the signing certificates, or rotate the key",
    "score": "Score the configured model on labelled conversations",
    "decide": "Run a decision table on one input",
    "lint": "Say what stops a diagram or table from being published",
    "web": "Run only the web server",
    "worker": "Run only the workers",
    "scheduler": "Run only the scheduler",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status: 0 done, 1 rejected or failed, 2 wrong usage."""
    signal.signal(signal.SIGTERM, _terminate)
    try:
        status = _dispatch(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
    except StartupError as error:
        print(error, file=sys.stderr)
        return 1
    except BrokenPipeError:
        # The reader has had enough, as `head` does. Python flushes once more on its way out, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror or error
        print(f"Casework had to stop: {cause}.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 128 + signal.SIGINT
    return status


def _dispatch(arguments: list[str]) -> int:
    match arguments:
        case []:
            print(_help(), file=sys.stderr)
            return 2
        case ["-h" | "--help" | "help"]:
            print(_help())
            return 0
        case ["--version" | "version"]:
            from importlib.metadata import version

            print(f"casework {version('casework')}")
            return 0
        case ["-h" | "--help" | "help", name, *_] if name != "--all":
            return _dispatch([name, "--help"])
        case [name, *rest] if name in _STANDALONE:
            return importlib.import_module(f"casework.config.standalone.{name}").main(rest) or 0

    from casework.config import commands

    name, *rest = arguments
    if name in ("-h", "--help", "help"):
        others = sorted(commands.names() - SUMMARIES.keys())
        print(_help(), "", "Django's commands:", *(f"  {other}" for other in others), sep="\n")
        return 0
    return commands.run(name, rest) if name in commands.names() else _unknown(name, commands.names())


def _unknown(name: str, names: set[str]) -> int:
    close = difflib.get_close_matches(name, [*names, *_STANDALONE], n=1)
    hint = f"Did you mean '{close[0]}'?" if close else "See 'casework --help'."
    print(f"casework: there is no command '{name}'. {hint}", file=sys.stderr)
    return 2


def _help() -> str:
    return "\n".join(
        [
            "usage: casework COMMAND [OPTIONS]",
            "",
            "Fraud and scam case management for banks.",
            "",
            *(f"  {name:<14}{summary}" for name, summary in SUMMARIES.items()),
            "",
            "'casework COMMAND --help' describes one command; 'casework help --all' also lists Django's.",
            "Data is kept in CASEWORK_HOME. Set DATABASE_URL and REDIS_URL to use servers of your own.",
        ]
    )


def _terminate(number: int, frame: FrameType | None) -> None:
    # Unwinding, rather than dying on the spot, waits for the servers to stop.
    raise SystemExit(128 + number)
