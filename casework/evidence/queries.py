from collections.abc import Iterable

from django.db.models import QuerySet

from casework.access.models import User
from casework.access.permissions import PERMISSIONS, can
from casework.evidence.models import EvidenceFile
from casework.evidence.owners import Owner


def files_of(chains: Iterable[str]) -> QuerySet[EvidenceFile]:
    """Every file of these owners, oldest first, whoever is asking."""
    files = EvidenceFile.objects.filter(chain__in=list(chains))
    return files.select_related("added_by", "expiry", "deletion").order_by("id")


def files_visible_to(user: User, owner: Owner) -> QuerySet[EvidenceFile]:
    """The files that this person may know of, of an owner that they may see."""
    return files_of([owner.chain]).filter(permission__in=["", *(name for name in PERMISSIONS if can(user, name))])
