"""What an agent hands back, before any of it is kept."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Findings:
    """An agent fills it in as it goes, so that what it found before a failure is not lost."""

    result: dict[str, Any] = field(default_factory=dict)
    concern: str = ""
    recommendation: str = ""
    # By type: the role that writes it, and its content.
    contexts: dict[str, tuple[str, dict[str, Any]]] = field(default_factory=dict)
    # Of the call whose conversation has reached this state.
    call_id: int | None = None
    state: dict[str, Any] = field(default_factory=dict)
