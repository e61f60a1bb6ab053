"""Notices to customers. Casework asks for one by webhook; the bank's system, or a person, says that it went out."""

from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.audit import services as audit
from casework.common import writes
from casework.common.errors import NotFound
from casework.monitoring import queries
from casework.monitoring.models import Episode


@writes.batch()
def confirm_notice(*, episode_id: int, actor: User) -> Episode:
    """Saying it again does nothing."""
    episode = queries.notices_visible_to(actor).filter(pk=episode_id).select_for_update(of=["self"]).first()
    if episode is None:
        raise NotFound("There is no such notice.")
    require(actor, "notices.confirm")
    if episode.confirmed_at is None:
        episode.confirmed_at = episode.updated_at = timezone.now()
        episode.confirmed_by = actor
        episode.save(update_fields=["confirmed_at", "confirmed_by", "updated_at"])
        audit.record(episode.notice_chain, "notice.confirmed", actor=actor, role=actor.main_role)
    return episode
