"""Issuing the request, recording that it went, chasing it, and taking the answer."""

from datetime import datetime
from decimal import Decimal
from hashlib import sha256

from django.utils import timezone

from casework.access.models import User
from casework.common import calendar, wording
from casework.common.errors import Conflict, Refused
from casework.common.jsontext import canonical, money_text
from casework.evidence.models import EvidenceFile
from casework.evidence.services import store_file
from casework.processes import letters
from casework.processes.checks import LetterContract
from casework.processes.policy import Policy
from casework.recalls import camt056, details, progress
from casework.recalls.codes import Answer
from casework.recalls.models import Recall, Reply

_BLANKS = LetterContract(
    ("recall", "amount", "paid_at"),
    ("to", "rail", "payee", "payee_account", "account", "memo", "uetr", "end_to_end_id", "original_message", "remark"),
)
LETTERS = {"recall_request": _BLANKS, "recall_freeze": _BLANKS}
WAYS = {
    "message": "As a camt.056",
    "letter": "As a letter",
    "other": "By phone or a portal",
    "hold": "By a hold on the receiver's accounts",
    "by_hand": "By hand, outside Casework",
    "disputes": "By handing it to disputes",
}


def digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()


def issue(recall: Recall, *, letter: str, with_message: bool, policy: Policy) -> None:
    """Write the letter and the camt.056, keep them as they are, and offer them to the bank's system."""
    if recall.status != Recall.Status.TO_SEND:
        # The details that were just given found a return that had come early.
        return
    if letter not in LETTERS:
        raise Refused(f"The letter must be {wording.listed(LETTERS, last='or')}.")
    now, written = timezone.now(), letters.compose(letter, _blanks(recall), policy)
    recall.issues += 1
    recall.message = camt056.build(recall, at=now, thresholds=policy.thresholds) if with_message else ""
    recall.letter = {"subject": written.subject, "paragraphs": written.paragraphs, "dated": now.isoformat()}
    recall.letter_file = None
    if recall.message:
        _keep(recall, f"camt056-{recall.issues}.xml", recall.message.encode(), EvidenceFile.Kind.DOCUMENT)
    hashes = {"message_sha256": digest(recall.message), "letter_sha256": digest(canonical(recall.letter))}
    progress.record(recall, "issued", number=recall.issues, template=written.template, **hashes)
    text = "\n\n".join([written.subject, *written.paragraphs])
    progress.publish(recall, "requested", number=recall.issues, camt056=recall.message or None, letter=text)


def _blanks(recall: Recall) -> dict[str, str]:
    payment = recall.transaction
    # With its code: to a bank abroad, a dollar sign says too little.
    amount = f"{recall.currency} {Decimal(money_text(recall.amount)):,f}"
    their_bank = ", ".join(dict.fromkeys(filter(None, [payment.payee_bank, recall.their_bank])))
    return {
        "recall": recall.reference,
        "amount": amount,
        "paid_at": f"{wording.moment(payment.occurred_at)} ({timezone.get_default_timezone_name()} time)",
        "to": payment.payee_name if recall.playbook == Recall.Playbook.FREEZE else their_bank,
        "rail": recall.rail_name,
        "payee": payment.payee_name,
        "payee_account": payment.payee_account,
        "account": payment.account,
        "memo": " ".join(payment.memo.split())[:280],
        "uetr": recall.uetr,
        "end_to_end_id": recall.end_to_end_id,
        "original_message": recall.original_message_id,
        "remark": recall.remark,
    }


def _keep(recall: Recall, name: str, content: bytes, kind: str) -> EvidenceFile:
    about = f"The request of recall {recall}, as issued"
    return store_file(
        chain=recall.chain, name=f"{recall}-{name}", content=content, kind=kind, description=about, actor=None
    )


def keep_letter(recall: Recall, pdf: bytes) -> EvidenceFile:
    return _keep(recall, f"letter-{recall.issues}.pdf", pdf, EvidenceFile.Kind.LETTER)


def save_details(recall: Recall, given: dict[str, object], *, letter_only: bool, actor: User, role: str) -> None:
    for field, value in given.items():
        setattr(recall, field, value)
    recall.letter_only, recall.details_missing = letter_only, False
    named = {details.LABELS.get(field, field): value for field, value in given.items()}
    progress.record(recall, "details_given", actor, role, details=named, letter_only=letter_only)


def mark_sent(recall: Recall, *, how: str, note: str = "", actor: User | None, role: str = "") -> None:
    if recall.sent_at:
        raise Conflict(f"{recall} was already sent.")
    if how in ("message", "letter") and not getattr(recall, how):
        raise Refused(f"{recall} has issued no {'camt.056' if how == 'message' else how}, so none can have been sent.")
    recall.sent_at = timezone.now()
    wait_afresh(recall)
    progress.record(recall, "sent", actor, role, how=WAYS[how], note=note)


def wait_afresh(recall: Recall) -> None:
    recall.chases, recall.chases_spent = 0, False
    recall.next_chase_at = calendar.after(timezone.now(), recall.chase_every) if recall.sent_at else None
    recall.settle_status()


def chase(recall: Recall, policy: Policy) -> None:
    recall.chases += 1
    recall.chases_spent = recall.chases >= policy.thresholds["recall_chases"]
    recall.next_chase_at = calendar.after(timezone.now(), recall.chase_every)
    progress.record(recall, "chased", number=recall.chases)
    progress.publish(recall, "chased", number=recall.chases)


def is_news(recall: Recall, answer: str, at: datetime) -> bool:
    """Whatever order replies come in, the latest decision stands, and "pending" never displaces a decision."""
    if recall.answered_at is None:
        return True
    if (answer == Answer.PENDING) != (recall.answer == Answer.PENDING):
        return answer != Answer.PENDING
    return at >= recall.answered_at


def take_answer(recall: Recall, answer: str, *, reason: str, at: datetime) -> None:
    recall.answer, recall.answer_reason, recall.answered_at, recall.pressing_on = answer, reason, at, False
    earlier = Reply.objects.filter(recall=recall, type=Reply.Type.RESOLUTION, status=Reply.Status.APPLIED)
    earlier.update(status=Reply.Status.OVERTAKEN, updated_at=timezone.now())
    wait_afresh(recall)


def decide(recall: Recall, *, give_up: bool, note: str, actor: User, role: str) -> None:
    """Close the recall with money still out, or go on chasing."""
    if give_up and recall.status == Recall.Status.WAITING and role != recall.supervisor_role:
        raise Refused("Only a lead can close a recall that the other side has not refused.")
    recall.given_up, recall.pressing_on = give_up, not give_up
    wait_afresh(recall)
    progress.record(recall, "given_up" if give_up else "pressed_on", actor, role, note=note)
