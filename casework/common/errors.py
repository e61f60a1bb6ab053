"""How a service says no. Each door turns these into its own kind of answer."""

from django.http import Http404


class Refused(Exception):
    """The request breaks a rule. The message is for the person who made it."""

    status = 400


class Invalid(Refused):
    """Some answers of a form are wrong or missing."""

    def __init__(self, errors: dict[str, list[str]]) -> None:
        super().__init__(" ".join(f"{field}: {' '.join(messages)}" for field, messages in errors.items()))
        self.errors = errors


class NotAllowed(Refused):
    """The person may see the record, but may not do this to it."""

    status = 403


class NotFound(Refused, Http404):
    """The record does not exist, or the person may not know that it does. A page need not catch it."""

    status = 404


class Conflict(Refused):
    """Someone else got there first."""

    status = 409


class Unavailable(Refused):
    """Something that Casework relies on has failed. The same request may work later."""

    status = 503
