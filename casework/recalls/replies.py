"""Taking in other banks' replies. Each is stored once, and is either applied to its recall or waits for a person."""

from dataclasses import dataclass
from decimal import Decimal
from hashlib import sha256

from django.db.models import Q
from django.utils import timezone

from casework.access.models import Queue, User
from casework.access.permissions import require
from casework.access.roles import Role
from casework.audit import services as audit
from casework.common import bulk, writes
from casework.common.errors import Conflict, Invalid, Refused
from casework.evidence.content import safe_name
from casework.evidence.models import EvidenceFile
from casework.evidence.services import store_file
from casework.outbox import services as outbox
from casework.processes.policy import Policy
from casework.recalls import matching, money, progress, queries, reading, sending
from casework.recalls.models import Recall, Recovery, Reply, ReplyFile

Status = Reply.Status


@dataclass(frozen=True)
class Received:
    reply: Reply
    is_new: bool


def receive(*, content: bytes, name: str, encoding: str = "", actor: User | None) -> list[Received]:
    """Keep a file and take each of its replies in a transaction of its own. Raises `reading.Unreadable`."""
    require(actor, "records.load")
    replies = reading.read(content, encoding=encoding)
    known = Reply.objects.in_bulk([reply.key for reply in replies], field_name="key")
    if all(reply.key in known for reply in replies):
        return [Received(known[reply.key], False) for reply in replies]
    file, policy = _keep(content, name, actor), Policy()
    received = [_take(reply, file, actor, policy) for reply in replies]
    if any(each.is_new and each.reply.recall_id is None for each in received):
        leads = outbox.holders(Role.LEAD, Queue.objects.values_list("pk", flat=True))
        outbox.notify(to=leads, text="A reply from another bank is waiting for a person.", link=file.get_absolute_url())
    return received


def rehearse(*, content: bytes, encoding: str = "", seen: set[str]) -> list[Received]:
    """What `receive` would do, storing nothing. `seen` gathers the replies of the files tried so far."""
    replies = reading.read(content, encoding=encoding)
    seen |= set(Reply.objects.filter(key__in=[reply.key for reply in replies]).values_list("key", flat=True))
    received = []
    for reply in replies:
        found = matching.match(reply)
        reply.explanation = found.doubt or matching.doubt_about(reply, found.candidates[0])
        reply.status = Status.WAITING if reply.explanation else Status.APPLIED
        received.append(Received(reply, reply.key not in seen))
        seen.add(reply.key)
    return received


@writes.transaction_with_retry
def _keep(content: bytes, name: str, actor: User | None) -> ReplyFile:
    about = {"name": safe_name(name), "received_at": timezone.now()}
    file, is_new = ReplyFile.objects.get_or_create(sha256=sha256(content).hexdigest(), defaults=about)
    if is_new:
        role = actor.main_role if actor else ""
        store_file(
            chain=file.chain, name=name, content=content, kind=EvidenceFile.Kind.DOCUMENT, actor=actor, role=role
        )
    return file


@writes.transaction_with_retry
def _take(reply: Reply, file: ReplyFile, actor: User | None, policy: Policy) -> Received:
    bulk.lock_names("reply", [reply.key])
    if stored := Reply.objects.filter(key=reply.key).first():
        return Received(stored, False)
    found = matching.match(reply)
    reply.pk, reply.recall, reply.status = None, None, Status.WAITING
    reply.file, reply.explanation, reply.updated_at = file, found.doubt, timezone.now()
    reply.save(force_insert=True)
    _record(reply, "received", actor, key=reply.key, summary=reply.summary, note=found.doubt)
    if not found.doubt:
        recall = queries.locked(found.candidates[0].pk)
        with progress.changing(recall, policy):
            _apply_if_sure(reply, recall)
        progress.tell_owner(recall, "a reply came in.")
    return Received(reply, True)


def take_up_early(recall: Recall) -> None:
    """Apply the replies that came before this locked recall existed, or before a person gave it their ids."""
    writes.flush()
    named = Q(uetr=recall.uetr) & ~Q(uetr="") | Q(end_to_end_id=recall.end_to_end_id) & ~Q(end_to_end_id="")
    unmatched = Reply.objects.filter(named, status=Status.WAITING, recall=None, explanation=matching.NOTHING)
    for reply in unmatched.select_for_update(no_key=True):
        if doubt := matching.match(reply).doubt:
            _save(reply, Status.WAITING, doubt)
        else:
            _apply_if_sure(reply, recall)


def _apply_if_sure(reply: Reply, recall: Recall) -> None:
    reply.recall = recall
    if doubt := matching.doubt_about(reply, recall):
        _save(reply, Status.WAITING, doubt)
        progress.record(recall, "reply_waiting", reply=reply.pk, summary=reply.summary, note=doubt)
        leads = outbox.holders(Role.LEAD, recall.queues)
        outbox.notify(to=leads, text=f"A reply to {recall} is waiting for a person.", link=reply.get_absolute_url())
    else:
        _apply(reply, recall, amount=reply.amount, actor=None)


def _apply(reply: Reply, recall: Recall, *, amount: Decimal | None, note: str = "", actor: User | None) -> None:
    reply.recall, reply.settled_by = recall, actor
    if reply.is_return and amount is not None:
        _save(reply, Status.APPLIED, note)
        money.count(recall, Recovery.Source.RETURN, amount, reply=reply, note=note, actor=actor)
        sending.wait_afresh(recall)
        return
    at = reply.written_at or timezone.now()
    is_news = reply.answer is not None and sending.is_news(recall, reply.answer, at)
    progress.record(recall, "answered", actor, reply=reply.pk, summary=reply.summary, note=reply.note, is_news=is_news)
    if is_news:
        sending.take_answer(recall, str(reply.answer), reason=reply.reason, at=at)
    _save(reply, Status.OVERTAKEN if reply.answer and not is_news else Status.APPLIED, note)


@writes.batch()
def attach_reply(
    *, reply_id: int, recall: str, amount: Decimal | None = None, is_further: bool = False, reason: str, actor: User
) -> Reply:
    """Apply a reply to a recall. `amount` is what a return is worth in the payment's currency, if not what it says."""
    queries.get_reply(reply_id, actor)
    require(actor, "replies.settle")
    chosen = queries.lock_recall(recall, actor)
    reply = _lock(reply_id, reason)
    if reply.is_return:
        if amount is None and (reply.currency != chosen.currency or not reply.amount):
            raise Invalid({"amount": [f"Give what came back, in {chosen.currency}."]})
        if (money.unexplained_receipts(chosen) or reply.status == Status.SAME_MONEY) and not is_further:
            raise Conflict(
                "A person's receipt is already counted, and may be the same money. "
                "Say that this is further money, or mark it as already counted."
            )
    _record(reply, "attached", actor, recall=chosen.reference, note=reason)
    with progress.changing(chosen, Policy()):
        _apply(reply, chosen, amount=reply.amount if amount is None else amount, note=reason, actor=actor)
    return reply


@writes.batch()
def dismiss_reply(*, reply_id: int, same_money: bool = False, reason: str, actor: User) -> Reply:
    """Set a reply aside, or with `same_money` say that a receipt already counts it. It can still be attached."""
    seen = queries.get_reply(reply_id, actor)
    require(actor, "replies.settle")
    recall = queries.lock_recall(seen.recall.reference, actor) if seen.recall else None
    reply = _lock(reply_id, reason)
    if same_money and not (recall and reply.is_return and money.unexplained_receipts(recall)):
        raise Refused("No receipt that a person entered could be this money.")
    reply.settled_by = actor
    _save(reply, Status.SAME_MONEY if same_money else Status.DISMISSED, reason)
    _record(reply, "dismissed", actor, same_money=same_money, note=reason)
    if recall:
        progress.record(recall, "reply_dismissed", actor, reply=reply.pk, same_money=same_money, note=reason)
    return reply


def _lock(reply_id: int, reason: str) -> Reply:
    reply = Reply.objects.select_for_update(no_key=True).get(pk=reply_id)
    if reply.is_taken:
        raise Conflict("This reply has already been applied.")
    if not reason.strip():
        raise Invalid({"reason": ["Give your reasons."]})
    return reply


def _save(reply: Reply, status: str, explanation: str) -> None:
    reply.status, reply.explanation, reply.updated_at = status, explanation, timezone.now()
    reply.save()


def _record(reply: Reply, action: str, actor: User | None, **data: object) -> None:
    role = actor.main_role if actor else ""
    audit.record(reply.file.chain, f"reply.{action}", actor=actor, role=role, reply=reply.pk, **data)
