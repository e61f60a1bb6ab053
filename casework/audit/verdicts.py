from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime

from casework.common import wording


@dataclass(frozen=True)
class Fault:
    chain: str
    message: str

    def __str__(self) -> str:
        return f"{self.chain}: {self.message}"


@dataclass
class Verdict:
    chains: int = 0
    entries: int = 0
    faults: list[Fault] = field(default_factory=list)
    # The sound seals in the database, and the time of the last.
    seals: int = 0
    sealed_at: datetime | None = None
    unsealed_chains: int = 0
    unsealed_entries: int = 0
    unsealed_since: datetime | None = None
    notes: list[str] = field(default_factory=list)
    # What to do about faults that may have an innocent cause.
    advice: list[str] = field(default_factory=list)

    def lines(self) -> Iterator[str]:
        """The verdict as the command prints it."""
        if self.faults:
            yield from map(str, self.faults)
            yield from self.advice
        else:
            yield f"The audit trail is intact. Chains: {self.chains:,}. Entries: {self.entries:,}."
        yield f"Seals: {self.seals:,}" + (f", the last on {wording.moment(self.sealed_at)}." if self.seals else ".")
        if self.unsealed_entries:
            since = f", the oldest from {wording.moment(self.unsealed_since)}" if self.unsealed_since else ""
            yield (
                f"Entries not sealed yet: {self.unsealed_entries:,} in {wording.counted(self.unsealed_chains, 'chain')}"
                f"{since}. The scheduler seals every 5 minutes, and `casework seal` does it now."
            )
        yield from self.notes
