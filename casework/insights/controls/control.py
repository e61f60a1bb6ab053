from dataclasses import dataclass
from functools import cached_property

from casework.insights.figures import Count, Measure, Population


@dataclass(frozen=True)
class Control:
    key: str
    safeguard: str
    # A module of Casework, a shipped table or diagram, or a constraint of the database; several with ", " between.
    enforced_in: str
    population: Population | None = None
    # The rows to which it applied, and those of them that broke it: each in words and in SQL.
    applies: tuple[str, str] = ("", "true")
    broken: tuple[str, str] = ("", "false")
    permission: str = "controls.view"

    @cached_property
    def evidence(self) -> Measure | None:
        """As a measure, so that it is counted, listed and kept from the wrong eyes as measures are."""
        if self.population is None:
            return None
        return Measure(
            self.key,
            self.safeguard,
            f"It applied to {self.applies[0]}. An exception is {self.broken[0]}.",
            self.population,
            (Count("applied", "Applied"), Count("exceptions", "Exceptions", self.broken[1])),
            where=self.applies[1],
            about=self.applies[0],
            counts_cases=False,
            permission=self.permission,
        )
