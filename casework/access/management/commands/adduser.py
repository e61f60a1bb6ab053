from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.db import transaction

from casework.access import services
from casework.access.models import Queue
from casework.access.roles import Role
from casework.access.tokens import issue_token
from casework.common.commands import CaseworkCommand


class Command(CaseworkCommand):
    help = "Add a person or a program, and print its password or API token."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")
        parser.add_argument("--role", action="append", required=True, choices=Role.values, help="may be repeated")
        parser.add_argument("--queue", action="append", default=[], help="may be repeated; none means all queues")
        parser.add_argument("--agent-role", default="", help="what a model may do over MCP; by default, assistant")
        parser.add_argument("--email", default="")
        parser.add_argument("--token", action="store_true", help="print only an API token")
        parser.add_argument("--days", type=int, help="how long the token lasts")

    @transaction.atomic
    def handle(self, *args: Any, **options: Any) -> None:
        known = set(Queue.objects.values_list("key", flat=True))
        user = services.add_user(
            username=options["name"],
            roles=options["role"],
            queues=options["queue"],
            email=options["email"],
            actor=None,
        )
        services.set_agent_role(user=user, agent_role=options["agent_role"], actor=None)
        for name in options["queue"]:
            if Queue.key_for(name) not in known:
                self.stderr.write(f"There was no queue {name}, so it was created.", style_func=str)
        if user.is_staff and not options["token"]:
            if options["days"] is not None:
                raise CommandError("--days goes with --token.", returncode=2)
            self.stdout.write(f"Added {user} with the password {services.reset_password(user=user, actor=None)}")
        else:
            token = issue_token(user=user, days=options["days"], actor=None)
            self.stdout.write(token if options["token"] else f"Added {user} with the API token {token}")
