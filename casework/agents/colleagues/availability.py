"""Whether there is a model to ask. Finding out imports neither library."""

from functools import cache
from importlib.util import find_spec

from django.conf import settings

from casework.common import wording


@cache
def _is_installed() -> bool:
    return all(find_spec(name) for name in ("anthropic", "langgraph"))


def missing() -> str:
    """What stops the agents from running, and how to mend it. Empty if nothing does."""
    needed = {"CASEWORK_MODEL": settings.MODEL_NAME, "CASEWORK_MODEL_KEY": settings.MODEL_KEY}
    steps = [] if _is_installed() else ["install casework[agents]"]
    if unset := [name for name, value in needed.items() if not value]:
        steps.append(f"set {wording.listed(unset)}")
    return f"The agents are off. To switch them on, {', '.join(steps)}, and restart Casework." if steps else ""
