"""What people and the bank's systems do to a recall, besides its tasks."""

from datetime import datetime
from decimal import Decimal

from casework.access.models import User
from casework.access.permissions import require
from casework.common import writes
from casework.common.errors import Conflict, Invalid, NotFound
from casework.evidence.services import open_file
from casework.processes.letters import Letter
from casework.processes.policy import Policy
from casework.recalls import money, progress, queries, sending
from casework.recalls.models import Recall, Recovery


@writes.batch()
def confirm_sent(*, reference: str, note: str = "", actor: User) -> None:
    """The bank's system says that it sent the request. Saying so again does nothing."""
    seen = queries.get_recall(reference, actor)
    require(actor, "records.post")
    recall = queries.locked(seen.pk)
    if not recall.letter:
        raise Conflict(f"{recall} has issued no request yet.")
    if recall.sent_at is None:
        with progress.changing(recall, Policy()):
            sending.mark_sent(recall, how="message" if recall.message else "letter", note=note, actor=actor)
        if recall.status == Recall.Status.TO_UNDO:
            progress.tell_owner(recall, "the request went out although it was withdrawn.")


@writes.batch()
def enter_receipt(*, reference: str, amount: Decimal, note: str, is_further: bool = False, actor: User) -> None:
    """Count money that came back without a pacs.004, in the payment's currency, whatever the recall's status."""
    recall = queries.lock_recall(reference, actor)
    if not note.strip():
        raise Invalid({"note": ["Say how the money came, with the bank's reference for it."]})
    with progress.changing(recall, Policy()):
        money.add_receipt(recall, amount=amount, note=note, is_further=is_further, actor=actor)


@writes.batch()
def reverse_recovery(*, reference: str, recovery: int, reason: str, actor: User) -> None:
    """As a lead, take back a mistaken record of money. A recall that it had ended goes on."""
    recall = queries.lock_recall(reference, actor)
    require(actor, "cases.supervise")
    if (mistake := Recovery.objects.filter(recall=recall, pk=recovery).first()) is None:
        raise Invalid({"recovery": [f"Choose one of the recoveries of {recall}."]})
    if not reason.strip():
        raise Invalid({"reason": ["Give your reasons."]})
    with progress.changing(recall, Policy()):
        money.reverse(recall, mistake, reason=reason, actor=actor)
        sending.wait_afresh(recall)


@writes.batch()
def download_message(*, reference: str, actor: User) -> bytes:
    """The camt.056 as it was last issued. The download is recorded."""
    recall = queries.locked(queries.get_recall(reference, actor).pk)
    if not recall.message:
        raise NotFound(f"{recall} has issued no camt.056.")
    progress.record(recall, "downloaded", actor, sha256=sending.digest(recall.message), told=True)
    return recall.message.encode()


def download_letter(*, reference: str, actor: User) -> bytes:
    """The letter as it was last issued. Its PDF is made once, and then kept among the case's files."""
    seen = queries.get_recall(reference, actor)
    require(actor, "cases.view")
    if not seen.letter:
        raise NotFound(f"{seen} has issued no letter.")
    if (kept := seen.letter_file) is None:
        # Before the lock, because it takes a second.
        text = seen.letter
        pdf = Letter(text["subject"], text["paragraphs"], datetime.fromisoformat(text["dated"]), {}).as_pdf()
        with writes.batch():
            recall = queries.locked(seen.pk)
            if recall.letter != text:
                raise Conflict("The letter has just been issued again. Download it once more.")
            kept = recall.letter_file = recall.letter_file or sending.keep_letter(recall, pdf)
            writes.update(recall)
    with open_file(key=kept.key, actor=actor)[1] as content:
        return bytes(content.read())
