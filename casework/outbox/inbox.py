"""A person's own notifications."""

from django.db.models import QuerySet
from django.utils import timezone

from casework.access.models import User
from casework.common.errors import NotFound
from casework.outbox.models import EmailOptOut, Notification

_MOST_COUNTED = 99


def notifications_of(user: User) -> QuerySet[Notification]:
    return Notification.objects.filter(user=user).order_by("-id")


def unread_label(user: User) -> str:
    """The number unread, such as "3" or "99+". Empty for none."""
    count = Notification.objects.filter(user=user, read_at=None)[: _MOST_COUNTED + 1].count()
    return f"{_MOST_COUNTED}+" if count > _MOST_COUNTED else str(count or "")


def mark_read(*, notification_id: int, actor: User) -> Notification:
    only = notifications_of(actor).filter(pk=notification_id)
    only.filter(read_at=None).update(read_at=timezone.now())
    if notification := only.first():
        return notification
    raise NotFound("There is no such notification.")


def mark_all_read(*, up_to: int, actor: User) -> int:
    """`up_to` is the newest id that the person has seen, so that one arriving meanwhile stays unread."""
    return notifications_of(actor).filter(pk__lte=up_to, read_at=None).update(read_at=timezone.now())


def wants_email(user: User) -> bool:
    return not EmailOptOut.objects.filter(user=user).exists()


def set_email(*, wanted: bool, actor: User) -> None:
    if wanted:
        EmailOptOut.objects.filter(user=actor).delete()
    else:
        EmailOptOut.objects.get_or_create(user=actor)
