"""API tokens. Each expires, and only its hash is kept."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone
from knox.models import AuthToken

from casework.access.models import User
from casework.access.permissions import require
from casework.access.settings import MOST_TOKEN_DAYS
from casework.audit import services as audit
from casework.common import writes
from casework.common.errors import Refused

# The provider does not say when someone leaves, so what they hold must soon run out by itself.
_MOST_DAYS_WITH_SSO = 30
_SHOWN = 8


@dataclass(frozen=True)
class Token:
    username: str
    starts_with: str
    issued_at: datetime
    expires_at: datetime


def most_days(user: User) -> int:
    return _MOST_DAYS_WITH_SSO if user.uses_sso else MOST_TOKEN_DAYS


def usual_days(user: User) -> int:
    return min(settings.TOKEN_DAYS, most_days(user))


def live(user: User | None = None) -> list[Token]:
    """The tokens of one account, or of all. The first to expire comes first."""
    rows = AuthToken.objects.filter(expiry__gt=timezone.now()).select_related("user").order_by("expiry")
    rows = rows.filter(user=user) if user else rows
    return [Token(row.user.username, row.token_key[:_SHOWN], row.created, row.expiry) for row in rows]


def refuse_built_in(user: User) -> None:
    if user.is_built_in:
        raise Refused(f"{user} is one of Casework's own agents. Nobody else can act as it.")


@writes.batch()
def issue_token(*, user: User, actor: User | None, days: int | None = None) -> str:
    """A new API token, which cannot be shown again."""
    require(actor, "people.manage")
    refuse_built_in(user)
    days = usual_days(user) if days is None else days
    if not 1 <= days <= most_days(user):
        raise Refused(f"A token of {user.username} lasts from 1 to {most_days(user)} days.")
    if not (user.is_active and user.held_roles):
        raise Refused(f"{user.username} has no access, so a token would be of no use.")
    stored, token = AuthToken.objects.create(user, expiry=timedelta(days=days))
    audit.record(user.chain, "person.token_issued", actor=actor, starts_with=token[:_SHOWN], expires_at=stored.expiry)
    return str(token)


@writes.batch()
def revoke_token(*, user: User, starts_with: str, actor: User | None) -> None:
    """Revoke one token, given whole or by the start that `live` shows."""
    require(actor, "people.manage")
    start = starts_with[:_SHOWN]
    if len(start) < _SHOWN or not AuthToken.objects.filter(user=user, token_key__startswith=start).delete()[0]:
        raise Refused(f"{user.username} has no token that starts with these {_SHOWN} characters.")
    audit.record(user.chain, "person.token_revoked", actor=actor, starts_with=start)


@writes.batch()
def revoke_tokens(*, user: User, actor: User | None) -> int:
    require(actor, "people.manage")
    count, _ = AuthToken.objects.filter(user=user).delete()
    if count:
        audit.record(user.chain, "person.tokens_revoked", actor=actor, count=count)
    return int(count)
