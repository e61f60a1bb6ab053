"""The messages that Casework sends to diagrams. Higher apps register them here.

A message is fetched by the step that waits for it, whenever its instance moves. So none is lost on an instance that
is stuck, and none is left over for a later wait. Whoever has news only refreshes the subject.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from casework.engine.feel.kinds import Kind


@dataclass(frozen=True)
class Message:
    # The action that it answers, and the input parameter and value with which that must be called.
    action: str
    parameter: str
    value: str
    # Its variables. They last until the diagram next waits, so no later step can use them in a person's name.
    gives: Mapping[str, Kind]
    # From the subject, the instance's variables and whether a path is held up: its values, or None if it is not due.
    fetch: Callable[[Any, Mapping[str, Any], bool], Mapping[str, Any] | None]


MESSAGES: dict[str, Message] = {}
