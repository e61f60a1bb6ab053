"""The accounts that agents act as."""

from django.contrib.auth.hashers import make_password
from knox.models import AuthToken
from rest_framework.exceptions import AuthenticationFailed

from casework.access.api import BearerToken
from casework.access.models import BUILT_IN, User
from casework.access.roles import Role
from casework.agents.vocabulary import BUILT_IN_ROLES
from casework.audit import services as audit
from casework.common import writes


@writes.batch()
def built_in(role: str) -> User:
    """The account of one of Casework's own agents, made on first use. It has no password and no token."""
    assert role in BUILT_IN_ROLES, role
    defaults = {"roles": [Role.AGENT.value], "agent_role": role, "password": make_password(None)}
    account, is_new = User.objects.get_or_create(username=f"{BUILT_IN}{role}", defaults=defaults)
    if is_new:
        audit.record(account.chain, "person.added", actor=None, username=account.username)
    return account


def holder_of(token: str) -> User | None:
    """The active account that an API token belongs to."""
    try:
        found: tuple[User, AuthToken] = BearerToken().authenticate_credentials(token.strip().encode(errors="replace"))
    except AuthenticationFailed:
        return None
    return found[0]
