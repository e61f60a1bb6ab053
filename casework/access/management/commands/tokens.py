from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils import timezone

from casework.access import queries, tokens
from casework.common.commands import CaseworkCommand


class Command(CaseworkCommand):
    help = "List API tokens, or issue or revoke one."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", nargs="?", help="the account; without it, every account's tokens are listed")
        action = parser.add_mutually_exclusive_group()
        action.add_argument("--issue", action="store_true", help="print only a new token")
        action.add_argument("--revoke", metavar="START", help="the token's first 8 characters, as listed")
        parser.add_argument("--days", type=int, help="how long the new token lasts")

    def handle(self, *, name: str | None, issue: bool, revoke: str | None, days: int | None, **options: Any) -> None:
        if days is not None and not issue:
            raise CommandError("--days goes with --issue.", returncode=2)
        if not name and (issue or revoke is not None):
            raise CommandError("Name the account: casework tokens NAME ...", returncode=2)
        user = queries.named(name) if name else None
        if user and issue:
            self.stdout.write(tokens.issue_token(user=user, days=days, actor=None))
        elif user and revoke is not None:
            tokens.revoke_token(user=user, starts_with=revoke, actor=None)
            self.stdout.write("Revoked.")
        else:
            for token in tokens.live(user):
                expiry = timezone.localtime(token.expires_at).isoformat(timespec="seconds")
                self.stdout.write(f"{token.starts_with}  expires {expiry}  {token.username}")
