"""What became of a file's rows."""

from dataclasses import asdict, dataclass, field
from typing import Any, Self

from casework.intake.problems import Problem

LISTED_PROBLEMS = 1_000


@dataclass
class Result:
    """The counts are complete. The lists hold the first problems, or every rejection if `lists_all_rejected`."""

    created: int = 0
    updated: int = 0
    unchanged: int = 0
    rejected_count: int = 0
    warning_count: int = 0
    left_out: int = 0
    # Of a list's entries, by its new edition.
    ended: int | None = None
    rejected: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    lists_all_rejected: bool = True

    @property
    def accepted(self) -> int:
        return self.created + self.updated + self.unchanged

    @property
    def rows(self) -> int:
        return self.accepted + self.rejected_count + self.left_out

    def reject(self, problem: Problem) -> None:
        self.rejected_count += 1
        if self.lists_all_rejected or len(self.rejected) < LISTED_PROBLEMS:
            self.rejected.append(problem)

    def warn(self, problem: Problem) -> None:
        self.warning_count += 1
        if len(self.warnings) < LISTED_PROBLEMS:
            self.warnings.append(problem)

    def summary(self) -> dict[str, Any]:
        """The counts and rejections, as `casework load --json` and the API give them."""
        counts = {"created": self.created, "updated": self.updated, "unchanged": self.unchanged}
        if self.ended is not None:
            counts["ended"] = self.ended
        return counts | {"rejected": [asdict(problem) for problem in self.rejected]}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        """The reverse of `dataclasses.asdict`."""
        problems: dict[str, Any] = {
            name: [Problem(**each) for each in stored.get(name, [])] for name in ("rejected", "warnings")
        }
        return cls(**stored | problems)
