from typing import Any

from django.core.management.base import CommandError, CommandParser

from casework.common.commands import CaseworkCommand
from casework.common.errors import Invalid
from casework.outbox import endpoints


class Command(CaseworkCommand):
    help = "Add a webhook endpoint, and print its signing secret."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("url")
        parser.add_argument("--event", action="append", default=[], help="may be repeated; none means all events")

    def handle(self, *, url: str, event: list[str], **options: Any) -> None:
        try:
            self.stdout.write(endpoints.add_endpoint(url=url, events=event, actor=None).secret)
        except Invalid as refusal:
            raise CommandError(" ".join(text for texts in refusal.errors.values() for text in texts)) from refusal
