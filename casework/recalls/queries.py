from django.db.models import Prefetch, QuerySet

from casework.access.models import User
from casework.audit.models import Entry
from casework.cases.models import Case
from casework.cases.queries import story
from casework.common.errors import NotFound
from casework.recalls.models import Recall, Recovery, Reply, ReplyFile


def in_full(recalls: QuerySet[Recall]) -> QuerySet[Recall]:
    recoveries = Prefetch("recoveries", Recovery.objects.select_related("entered_by", "reversal"))
    return recalls.select_related("case", "transaction", "mule_case").prefetch_related("replies", recoveries)


def recalls_of(case: Case) -> list[Recall]:
    """Oldest first, with their payments, replies and recoveries. Those of a merged case have moved to its successor."""
    return list(in_full(case.recalls.order_by("id")))


def entries_of(recall: Recall) -> QuerySet[Entry]:
    """The recall's part of its case's trail."""
    return story(recall.case).filter(action__startswith="recall.", payload__contains=f'"recall":"{recall}"')


def get_recall(reference: str, user: User) -> Recall:
    recall = in_full(Recall.visible_to(user)).filter(reference=reference.strip().upper()).first()
    if recall is None:
        raise NotFound(f"There is no recall {reference}.")
    return recall


def lock_recall(reference: str, user: User) -> Recall:
    """The recall, locked for a change by someone who works its case."""
    recall = locked(get_recall(reference, user).pk)
    recall.case.check_worked_by(user)
    return recall


def locked(pk: int) -> Recall:
    return Recall.lock([pk])[0]


def get_reply(reply_id: int, user: User) -> Reply:
    reply = Reply.visible_to(user).select_related("file", "recall", "settled_by").filter(pk=reply_id).first()
    if reply is None:
        raise NotFound("There is no such reply.")
    return reply


def may_read(file: ReplyFile, user: User) -> bool:
    """Only someone who may see every reply in it."""
    return 0 < Reply.visible_to(user).filter(file=file).count() == file.replies.count()


def get_reply_file(name: str, user: User | None) -> ReplyFile:
    """None is Casework itself."""
    file = ReplyFile.objects.filter(pk=name).first() if name.isdecimal() and len(name) < 19 else None
    if file is None or (user and not may_read(file, user)):
        raise NotFound("There is no such file.")
    return file
