"""The demo's accounts. Their passwords are generated, and kept in a private file so that they can be shown again."""

import json
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path
from unittest.mock import patch

from django.conf import settings
from django.contrib.auth.hashers import get_hasher
from rest_framework.exceptions import AuthenticationFailed

from casework.access import services as access
from casework.access.api import BearerToken
from casework.access.models import User
from casework.access.roles import PROGRAM_ROLES, Role
from casework.access.tokens import issue_token
from casework.demo.prompts import LOGINS_FILE
from casework.embedded.home import private_folder
from casework.signing import files

# Four eyes needs two of each.
_IN_PAIRS = (Role.ANALYST, Role.LEAD, Role.COMPLIANCE, Role.COMPLAINTS)


@dataclass(frozen=True)
class Login:
    role: str
    username: str
    # For a program, its API token.
    password: str

    @property
    def is_token(self) -> bool:
        return self.role in PROGRAM_ROLES


def working_logins() -> list[Login]:
    """Logins for every role, people first.

    No password is ever reset. Where one was changed or lost, or its account disabled, a new account takes its place.
    """
    kept = [login for login, stored_hash in _read() if _works(login, stored_hash)]
    logins = []
    for role in sorted(Role, key=lambda role: role in PROGRAM_ROLES):
        held = [login for login in kept if login.role == role]
        logins += held + [_add(role) for _ in range((2 if role in _IN_PAIRS else 1) - len(held))]
    if logins != kept:
        _write(logins)
    return logins


def _add(role: Role) -> Login:
    names = (f"demo-{role}{number if number > 1 else ''}" for number in count(1))
    name = next(name for name in names if not User.objects.filter(username__iexact=name).exists())
    user = access.add_user(username=name, roles=[role], email=f"{name}@example.com", actor=None)
    if role in PROGRAM_ROLES:
        return Login(role.value, name, issue_token(user=user, actor=None))
    # Slow hashing protects guessable passwords. These are random, and it would take a third of the demo's loading
    # time. Django hashes each again, at full strength, when its owner first signs in.
    with patch.object(get_hasher(), "iterations", 10_000, create=True):
        return Login(role.value, name, access.reset_password(user=user, actor=None))


def _works(login: Login, stored_hash: str) -> bool:
    user = User.objects.filter(username=login.username, is_active=True, roles__contains=[login.role]).first()
    if user is None:
        return False
    if not login.is_token:
        # Checking a password is slow on purpose, and needless while its hash is the one that was made from it.
        return user.password == stored_hash or user.check_password(login.password)
    try:
        return bool(BearerToken().authenticate_credentials(login.password.encode())[0] == user)
    except AuthenticationFailed:
        return False


def _file() -> Path:
    return private_folder(settings.HOME, "keys") / LOGINS_FILE


def _read() -> list[tuple[Login, str]]:
    try:
        return [(Login(**row["login"]), row["hash"]) for row in json.loads(_file().read_text())]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return []


def _write(logins: list[Login]) -> None:
    hashes = dict(User.objects.values_list("username", "password"))
    rows = [{"login": asdict(login), "hash": hashes[login.username]} for login in logins]
    files.write(_file(), json.dumps(rows, indent=2).encode(), replace=True)
