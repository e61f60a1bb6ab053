import os
from typing import Any

from django.core.management import CommandError
from django.db import connection

from casework.agents.accounts import holder_of
from casework.common.commands import CaseworkCommand

_HOW = "`casework adduser NAME --role agent --token` prints one."


class Command(CaseworkCommand):
    help = "Serve MCP over standard input and output, as the account whose API token is in CASEWORK_TOKEN."

    def needs_database(self, options: dict[str, Any]) -> bool:
        return bool(os.environ.get("CASEWORK_TOKEN"))

    def handle(self, **options: Any) -> None:
        if not (token := os.environ.get("CASEWORK_TOKEN")):
            raise CommandError(f"Set CASEWORK_TOKEN to an API token. {_HOW}")
        if (account := holder_of(token)) is None:
            raise CommandError(f"CASEWORK_TOKEN is not the token of an active account. {_HOW}")
        # From here on, the server's own thread does the database's work.
        connection.close()
        from casework.agents.server import stdio

        stdio.serve(token=token, account=account)
