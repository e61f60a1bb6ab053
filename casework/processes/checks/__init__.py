"""What stops a diagram, table or letter from being published. Needs no database."""

from casework.processes.checks.contracts import (
    ARGUMENTS,
    CONTRACTS,
    DIAGRAMS,
    KINDS,
    LETTERS,
    SHARE,
    SPAN,
    TEXT,
    THRESHOLD_LIMITS,
    Column,
    Contract,
    DiagramContract,
    LetterContract,
    one_of,
)
from casework.processes.checks.verdicts import Verdict, check, identify, review, runnable

__all__ = [
    "ARGUMENTS",
    "CONTRACTS",
    "DIAGRAMS",
    "KINDS",
    "LETTERS",
    "SHARE",
    "SPAN",
    "TEXT",
    "THRESHOLD_LIMITS",
    "Column",
    "Contract",
    "DiagramContract",
    "LetterContract",
    "Verdict",
    "check",
    "identify",
    "one_of",
    "review",
    "runnable",
]
