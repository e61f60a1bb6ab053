"""The settings of signing in, read from the environment."""

import json
import os
from typing import Any
from urllib.parse import urlsplit

from casework.access.roles import PROGRAM_ROLES, Role
from casework.common.environment import switch, whole_number
from casework.embedded.home import StartupError

__all__ = ["IDLE_MINUTES", "LOCAL_SIGN_IN", "OIDC", "SESSION_HOURS", "TOKEN_DAYS"]

MOST_TOKEN_DAYS = 3650
_EXAMPLE = '{"fraud-desk": {"roles": ["analyst"], "queues": ["Scams"]}}'


def _issuer(url: str) -> str:
    try:
        parts = urlsplit(url)
        on_this_machine = parts.scheme == "http" and parts.hostname in ("localhost", "127.0.0.1", "::1")
        if (parts.scheme == "https" and parts.hostname) or on_this_machine:
            return url
    except ValueError:
        pass
    raise StartupError("CASEWORK_OIDC_ISSUER must look like https://login.bank.example/realms/staff.")


def _fault_in(grant: Any) -> str:
    if not isinstance(grant, dict) or not grant or not grant.keys() <= {"roles", "queues"}:
        return 'must have "roles", "queues" or both, and nothing else'
    roles, queues = grant.get("roles", []), grant.get("queues", [])
    of_people = [role for role in Role.values if role not in PROGRAM_ROLES]
    if not isinstance(roles, list) or any(role not in of_people for role in roles):
        return f"must have a list of roles from {', '.join(of_people)}"
    are_names = isinstance(queues, list) and all(isinstance(n, str) and n.strip() and len(n) <= 100 for n in queues)
    return "" if are_names or queues == "all" else 'must have "all" or a list of names as its queues'


def _groups(text: str) -> dict[str, dict[str, Any]]:
    try:
        groups = json.loads(text)
    except ValueError:
        groups = None
    if not isinstance(groups, dict) or not groups:
        raise StartupError(f"CASEWORK_OIDC_GROUPS must be JSON like {_EXAMPLE}.")
    for name, grant in groups.items():
        if fault := _fault_in(grant):
            raise StartupError(f"In CASEWORK_OIDC_GROUPS, the group '{name}' {fault}.")
    return groups


def _provider() -> dict[str, Any]:
    needed = {name: os.environ.get(f"CASEWORK_OIDC_{name}", "") for name in ("ISSUER", "CLIENT_ID", "GROUPS")}
    if not any(needed.values()):
        return {}
    if missing := [f"CASEWORK_OIDC_{name}" for name, value in needed.items() if not value]:
        raise StartupError(f"Single sign-on also needs {' and '.join(missing)}.")
    scopes = (os.environ.get("CASEWORK_OIDC_SCOPES") or "profile email").split()
    return {
        "issuer": _issuer(needed["ISSUER"]),
        "client_id": needed["CLIENT_ID"],
        "client_secret": os.environ.get("CASEWORK_OIDC_CLIENT_SECRET") or None,
        "scope": " ".join(dict.fromkeys(["openid", *scopes])),
        "groups_claim": os.environ.get("CASEWORK_OIDC_GROUPS_CLAIM") or "groups",
        "groups": _groups(needed["GROUPS"]),
    }


# Empty without single sign-on.
OIDC = _provider()
LOCAL_SIGN_IN = switch("CASEWORK_LOCAL_SIGN_IN", default=True)
if not (LOCAL_SIGN_IN or OIDC):
    raise StartupError("With CASEWORK_LOCAL_SIGN_IN off, nobody could sign in. Set CASEWORK_OIDC_ISSUER too.")

IDLE_MINUTES = whole_number("CASEWORK_IDLE_MINUTES", default=30, least=5, most=1440)
SESSION_HOURS = whole_number("CASEWORK_SESSION_HOURS", default=12, least=1, most=168)
TOKEN_DAYS = whole_number("CASEWORK_TOKEN_DAYS", default=365, least=1, most=MOST_TOKEN_DAYS)
