"""A running installation with staff, whose own systems post to it."""

import json
from datetime import UTC, datetime
from itertools import count
from urllib.request import Request, urlopen

ZOE = {"name": "Zoë Example", "born": "9/2/1961", "address": "1 Sample Street"}
_numbers = count(1)


def hire(installation, **roles):
    """`casework adduser` for each name, in one process. Returns their passwords or tokens."""
    adding = (f"call_command('adduser', {name!r}, role=[{role!r}])" for name, role in roles.items())
    code = "\n".join(["from django.core.management import call_command", *adding])
    lines = installation.run("shell", "-v0", "-c", code).stdout.splitlines()
    return {name: line.split()[-1] for name, line in zip(roles, lines, strict=True)}


class Bank:
    def __init__(self, installation, site, **more_people):
        self.site = site
        roles = {"ann": "analyst", "lee": "lead", "lou": "lead", "core": "integration"} | more_people
        self.secrets = hire(installation, **roles)

    def api(self, route, body=None):
        headers = {"Authorization": f"Bearer {self.secrets['core']}", "Content-Type": "application/json"}
        data = None if body is None else json.dumps(body, default=str).encode()
        return json.load(urlopen(Request(f"{self.site.url}/api/v1/{route}", data, headers)))

    def alert(self, *, amount, new_phone=False, paid=None, **alert):
        number, now = next(_numbers), datetime.now(UTC)
        whose = {"customer_id": f"K-{number}"}
        customer = {"name": "Zoë Example", "date_of_birth": "1961-02-09", "address": "1 Sample St, Hobart"}
        self.api("customers/", whose | customer | {"phone": "0491 570 156"})
        if new_phone:
            self.api("customers/", whose | {"phone": "0491 570 157"})
        payment = {"transaction_id": f"T-{number}", "amount": amount}
        self.api(
            "transactions/",
            whose | payment | {"occurred_at": now, "payee_name": "Sample Co", "status": "pending"} | (paid or {}),
        )
        return self.api("alerts/", whose | payment | {"alert_id": f"A-{number}", "rule_id": "RUL-TX901"} | alert)[
            "case"
        ]
