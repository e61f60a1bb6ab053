from typing import Any

from django.core.management.base import CommandParser

from casework.access import queries, services
from casework.access.signin import codes
from casework.common.commands import CaseworkCommand


class Command(CaseworkCommand):
    help = "Deactivate an account, or let back in someone whom no administrator can help."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")
        action = parser.add_mutually_exclusive_group(required=True)
        action.add_argument("--deactivate", action="store_true", help="their tasks return to the queue")
        action.add_argument("--activate", action="store_true")
        action.add_argument("--reset-password", action="store_true", help="prints the new one")
        action.add_argument("--reset-app", action="store_true", help="they set up an authenticator app again")

    def handle(self, *, name: str, **options: Any) -> None:
        user = queries.named(name)
        if options["reset_password"]:
            done = f"now has the password {services.reset_password(user=user, actor=None)}"
        elif options["reset_app"]:
            codes.reset(user=user, actor=None)
            done = "will set up an app at their next sign-in."
        else:
            services.set_active(user=user, active=options["activate"], actor=None)
            done = "is active." if user.is_active else "is deactivated."
        self.stdout.write(f"{user.username} {done}")
