import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from django.core.exceptions import ValidationError

from casework.access import tokens
from casework.access.models import Queue, User
from casework.access.permissions import require
from casework.access.roles import Role
from casework.access.signin import codes, throttle
from casework.audit import services as audit
from casework.common import quick, writes
from casework.common.errors import Refused

_listeners: list[Callable[[User], None]] = []
_agent_role_checks: list[Callable[[str], None]] = []


def on_access_set(listener: Callable[[User], None]) -> None:
    """Hear of each change to a person's roles, queues or activity, within the batch that makes it."""
    _listeners.append(listener)


def on_agent_role_chosen(check: Callable[[str], None]) -> None:
    """Have `check` raise Refused for an agent role that does not exist."""
    _agent_role_checks.append(check)


def check_agent_role(agent_role: str) -> None:
    if not re.fullmatch("([a-z][a-z0-9_]{0,39})?", agent_role):
        raise Refused("An agent role is a word in lower case, such as assistant or risk_assessor.")
    for check in _agent_role_checks if agent_role else ():
        check(agent_role)


def queues_named(names: Iterable[str]) -> dict[str, Queue]:
    """The queue of each name, created where it is new."""
    keys = {name: Queue.key_for(name) for name in names}
    found = {queue.key: queue for queue in quick.select(Queue, "key = ANY(%s)", keys.values())}
    if new := {key: name for name, key in reversed(keys.items()) if key not in found}:
        Queue.objects.bulk_create([Queue(key=key, name=new[key]) for key in sorted(new)], ignore_conflicts=True)
        found = Queue.objects.in_bulk(keys.values(), field_name="key")
    return {name: found[key] for name, key in keys.items()}


@writes.batch()
def add_user(
    *, username: str, roles: Sequence[str], queues: Sequence[str] = (), email: str = "", actor: User | None
) -> User:
    """Add a person or a program, with no password yet. No queues means all of them."""
    require(actor, "people.manage")
    if User.objects.filter(username__iexact=username).exists():
        raise Refused(f"The name {username} is taken.")
    user = User(username=username, email=email)
    user.set_unusable_password()
    try:
        user.clean_fields(exclude=["roles"])
    except ValidationError as error:
        raise Refused(" ".join(error.messages)) from error
    user.save()
    audit.record(user.chain, "person.added", actor=actor, username=username)
    set_access(user=user, roles=roles, queues=queues, active=True, actor=actor)
    return user


@writes.batch()
def set_access(*, user: User, roles: Sequence[str], queues: Sequence[str], active: bool, actor: User | None) -> None:
    require(actor, "people.manage")
    if not roles or not set(roles) <= set(Role.values):
        raise Refused(f"Choose at least one of the roles {', '.join(Role.values)}.")
    if user.uses_sso:
        raise Refused(f"The roles and queues of {user.username} come from their groups. Change those at the provider.")
    if any(not name.strip() or len(name) > 100 for name in queues):
        raise Refused("A queue's name has 1 to 100 characters.")
    apply_access(user=user, roles=roles, queues=queues, all_queues=not queues, active=active, actor=actor)


@writes.batch()
def set_active(*, user: User, active: bool, actor: User | None) -> None:
    """Deactivate or reactivate someone, and leave their roles and queues as they are."""
    require(actor, "people.manage")
    if active != user.is_active:
        queues = [queue.name for queue in user.queues.all()]
        apply_access(user=user, roles=user.roles, queues=queues, all_queues=user.all_queues, active=active, actor=actor)


def apply_access(
    *, user: User, roles: Iterable[str], queues: Sequence[str], all_queues: bool, active: bool, actor: User | None
) -> None:
    """For callers in this app that have checked the permission and the values, within their batch."""
    if actor == user:
        raise Refused("Another administrator must change your own access.")
    user.roles, user.all_queues, user.is_active = sorted({str(role) for role in roles}), all_queues, active
    user.save(update_fields=["roles", "all_queues", "is_active", "is_staff"])
    user.queues.set(queues_named(queues).values())
    user.__dict__.pop("queue_ids", None)
    if not (active and user.held_roles):
        # For good: coming back must not revive an old session or token.
        user.end_sessions()
        tokens.revoke_tokens(user=user, actor=actor)
    access: dict[str, Any] = {"roles": user.roles, "queues": list(queues), "all_queues": all_queues, "active": active}
    audit.record(user.chain, "person.access_set", actor=actor, **access)
    for listener in _listeners:
        listener(user)


@writes.batch()
def set_agent_role(*, user: User, agent_role: str, actor: User | None) -> None:
    """Choose the account's rows in the table of agents' access. Empty means the default role."""
    require(actor, "people.manage")
    if agent_role == user.agent_role:
        return
    if actor == user:
        raise Refused("Another administrator must change your own access.")
    check_agent_role(agent_role)
    user.agent_role = agent_role
    user.save(update_fields=["agent_role"])
    audit.record(user.chain, "person.agent_role_set", actor=actor, agent_role=agent_role)


@writes.batch()
def set_details(*, user: User, first_name: str, last_name: str, email: str, actor: User | None) -> None:
    require(actor, "people.manage")
    details = {"first_name": first_name, "last_name": last_name, "email": email}
    if any(getattr(user, name) != value for name, value in details.items()):
        vars(user).update(details)
        user.save(update_fields=details)
        audit.record(user.chain, "person.details_set", actor=actor, **details)


@writes.batch()
def reset_password(*, user: User, actor: User | None) -> str:
    """Give the person a new, random password and return it. Only its hash is kept."""
    require(actor, "people.manage")
    tokens.refuse_built_in(user)
    if user.uses_sso:
        raise Refused(f"{user.username} uses single sign-on, and has no password here.")
    password = codes.readable_secret(4)
    user.set_password(password)
    user.save(update_fields=["password"])
    throttle.unlock(user)
    audit.record(user.chain, "person.password_reset", actor=actor)
    return password


@writes.batch()
def change_password(*, user: User, password: str) -> None:
    """The person's own choice, once they have given their current one."""
    user.set_password(password)
    user.save(update_fields=["password"])
    audit.record(user.chain, "person.password_changed", actor=user)
