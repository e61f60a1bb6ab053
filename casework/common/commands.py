from typing import Any

from django.core.management.base import BaseCommand, CommandError

from casework.common.errors import Refused


class CaseworkCommand(BaseCommand):
    """A service's refusal ends it with the message and the exit status 1."""

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except Refused as refusal:
            raise CommandError(str(refusal)) from refusal
