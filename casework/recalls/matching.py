"""Which recall a reply is about. In any doubt, a person decides."""

from dataclasses import dataclass

from django.db.models import Q

from casework.recalls import identifiers, money
from casework.recalls.models import Recall, Reply

NOTHING = "It matches no recall."


@dataclass(frozen=True)
class Match:
    # Those that any of its identifiers name. If there is no doubt, there is one.
    candidates: list[Recall]
    doubt: str = ""


def match(reply: Reply) -> Match:
    recalls, case_id = Recall.objects.select_related("case", "transaction").order_by("id"), reply.case_id_given.upper()
    # Some banks answer with the id of the request itself, which has the number at its end.
    ours = identifiers.REFERENCE.match(case_id)
    lookups = [
        (case_id, Q(reference=ours[0]) if ours else Q(case__reference=case_id)),
        (reply.uetr, Q(uetr=reply.uetr)),
        (reply.end_to_end_id, Q(end_to_end_id=reply.end_to_end_id)),
    ]
    by_case, by_uetr, by_id = (set(recalls.filter(named)) if given else set() for given, named in lookups)
    candidates = sorted(by_case | by_uetr | by_id, key=lambda recall: recall.pk)
    if not candidates:
        return Match([], NOTHING)
    agreed = set.intersection(*filter(None, (by_case, by_uetr, by_id)))
    if len(agreed) > 1:
        return Match(candidates, "It matches several recalls.")
    if not agreed or (ours and not by_case):
        return Match(candidates, "Its identifiers name different recalls.")
    (recall,) = agreed
    if reply.uetr and identifiers.UETR.fullmatch(recall.uetr) and reply.uetr != recall.uetr:
        return Match([recall], "Its UETR is not that of the payment.")
    if len({reply.end_to_end_id.upper(), identifiers.real(recall.end_to_end_id).upper()} - {""}) > 1:
        return Match([recall], "Its end-to-end id is not that of the payment.")
    # Customers choose end-to-end ids, and use them again.
    differs = (reply.original_amount, reply.original_currency) != (recall.amount, recall.currency)
    if not (by_case or by_uetr) and reply.original_amount is not None and differs:
        return Match([recall], "Only its end-to-end id matches, and it is about a payment of another amount.")
    return Match([recall])


def doubt_about(reply: Reply, recall: Recall) -> str:
    """Why a reply that is surely about this recall still cannot be applied by itself, or ""."""
    if not reply.is_return:
        return "" if reply.answer else "Its status is not one that Casework knows."
    if not reply.amount:
        return "It gives no amount that can be read."
    if reply.currency != recall.currency:
        return f"It is in {reply.currency}, and the payment was in {recall.currency}."
    if money.unexplained_receipts(recall):
        return "A person has entered a receipt, which may be the same money."
    others = Reply.objects.filter(recall=recall, type=reply.type, status=Reply.Status.APPLIED)
    if others.filter(part_id=reply.part_id).exists():
        return "It has the id of a return that is already counted."
    if reply.amount > recall.remaining:
        return f"It is more than the {recall.money(recall.remaining)} still out."
    alike = others.filter(amount=reply.amount).exclude(message_id=reply.message_id)
    if any(not (reply.has_own_id and other.has_own_id) for other in alike):
        return "A return of the same amount is already counted, and no return id tells the two apart."
    return "Its amount has a fraction of a cent." if money.splits_a_cent(recall, reply.amount) else ""
