"""The account of someone whom the provider has vouched for, with the access that their groups give today."""

import re
from dataclasses import dataclass
from itertools import count

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from casework.access import services
from casework.access.models import Queue, User
from casework.audit import services as audit
from casework.common import bulk, writes


@dataclass(frozen=True)
class Identity:
    issuer: str
    subject: str
    # Only a wish: accounts are found by issuer and subject.
    username: str
    first_name: str
    last_name: str
    email: str
    groups: list[str]


@writes.batch()
def account_of(identity: Identity) -> User | None:
    """The account, brought up to date. It may be deactivated or hold no role; a stranger with no role gets none."""
    grants = [grant for group, grant in settings.OIDC["groups"].items() if group in identity.groups]
    roles = {role for grant in grants for role in grant.get("roles", ())}
    all_queues = bool(roles) and any(grant.get("queues") == "all" for grant in grants)
    queues = sorted({name for grant in grants for name in grant.get("queues", ())}) if roles and not all_queues else []

    bulk.lock_names("sign-in", ["single sign-on"])
    user = User.objects.select_for_update(no_key=True).filter(issuer=identity.issuer, subject=identity.subject).first()
    if user is None and roles:
        user = _add(identity)
    if user is None or not user.is_active:
        return user
    held = (set(user.roles), user.all_queues, {queue.key for queue in user.queues.all()})
    if held != (roles, all_queues, set(map(Queue.key_for, queues))):
        services.apply_access(user=user, roles=roles, queues=queues, all_queues=all_queues, active=True, actor=None)
    details = {"first_name": identity.first_name, "last_name": identity.last_name, "email": _usable(identity.email)}
    services.set_details(user=user, **details, actor=None)
    return user


def _add(identity: Identity) -> User:
    wish = User.normalize_username(re.sub(r"[^\w.@+-]+", "-", identity.username))[:140]
    names = (f"{wish}-{number}" if number > 1 else wish for number in count(1))
    name = next(name for name in names if not User.objects.filter(username__iexact=name).exists())
    user = User(username=name, issuer=identity.issuer, subject=identity.subject, all_queues=False)
    user.set_unusable_password()
    user.save()
    audit.record(user.chain, "person.added", actor=None, username=name, issuer=user.issuer, subject=user.subject)
    return user


def _usable(email: str) -> str:
    try:
        validate_email(email)
    except ValidationError:
        return ""
    return email
