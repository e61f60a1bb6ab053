"""What stops a diagram or decision table from being used."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One fault in plain words. `element_id` is empty for a fault of the whole file."""

    element_id: str
    message: str

    def __str__(self) -> str:
        return f"{self.element_id}: {self.message}" if self.element_id else self.message


class DefinitionError(Exception):
    """A diagram or decision table cannot be used, for all the reasons in `problems`."""

    def __init__(self, problems: list[Problem]) -> None:
        super().__init__(problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems)
