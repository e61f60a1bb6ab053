from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Q, QuerySet

from casework.access.models import User
from casework.common.errors import NotFound


def named(username: str) -> User:
    if user := User.objects.filter(username__iexact=username).first():
        return user
    raise NotFound(f"There is no account named {username}.")


def with_queues(people: QuerySet[User]) -> list[User]:
    """The people in order of name, with their `queue_ids` read in the same query."""
    ids = ArrayAgg("queues", filter=Q(queues__isnull=False), default=[])
    found = people.annotate(own_queues=ids).order_by("first_name", "last_name", "username")
    for person in found:
        person.queue_ids = person.own_queues
    return list(found)
