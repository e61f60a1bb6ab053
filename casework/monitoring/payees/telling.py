"""A card in words, the same on pages and in packs."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import timedelta

from casework.common import wording
from casework.common.wording import counted, day, money
from casework.monitoring.payees.card import Card
from casework.monitoring.payees.viewing import Seen
from casework.recalls.codes import Answer

_UNKNOWN = "Unknown"


@dataclass(frozen=True)
class Row:
    label: str
    text: str
    # It speaks against the payee.
    warns: bool = False
    # The references of the cases behind it that the viewer may open.
    cases: list[str] = field(default_factory=list)


def badges(card: Card) -> list[tuple[str, str]]:
    """Each with its tone."""
    found = [
        (card.is_confirmed, "Linked to a confirmed case", "bad"),
        (card.listings, "On a block list", "bad"),
        (card.pattern.looks_like_mule, "Looks like a mule account", "warn"),
        (card.pattern.is_biller, "Biller or established merchant", "info"),
    ]
    return [(text, tone) for applies, text, tone in found if applies]


def rows(seen: Seen) -> list[Row]:
    card = seen.card
    found = [_relationship(card), _age(seen), *_flow(seen), _senders(card), _pattern(seen), _names(seen)]
    return list(filter(None, [*found, _attempts(card), _cases(seen), _contacts(card), _lists(card)]))


def _relationship(card: Card) -> Row | None:
    if (past := card.relationship) is None:
        return None
    text = "No earlier payment to it on record."
    if past.first_paid_at and past.last_paid_at:
        when = wording.listed(dict.fromkeys(map(day, (past.first_paid_at, past.last_paid_at))), last="to")
        least = "At least " if past.is_partial else ""
        text = f"{least}{counted(past.payments, 'earlier payment')}, {money(past.total)} in all, {when}."
    if past.is_own_account:
        text = f"The customer's own account. {text}"
    if past.receipts:
        text += f" It has paid the customer {counted(past.receipts, 'time')}."
    if past.other_accounts:
        text += f" The customer paid a payee of this name or id at {counted(past.other_accounts, 'other account')}."
    return Row("Relationship", text, warns=past.other_accounts > 0)


def _age(seen: Seen) -> Row:
    first = seen.card.first_seen_at
    if seen.is_held_here:
        return Row("Account age", f"At this bank, and in use since {day(first)} or earlier." if first else _UNKNOWN)
    return Row(
        "Account age", f"{_UNKNOWN}." + (f" First seen in this bank's records on {day(first)}." if first else "")
    )


def _flow(seen: Seen) -> list[Row]:
    if (flow := seen.card.flow) is None:
        return []
    came = f"{money(flow.money_in)} in {counted(flow.receipts, 'payment')} from {counted(flow.senders, 'sender')}"
    came = f"{came if flow.receipts else 'None'} since {day(flow.since)}"
    came += "." if seen.is_held_here else ", counting only this bank's customers."
    if flow.unconverted:
        came += f" The sums leave out {counted(flow.unconverted, 'foreign amount')}."
    if flow.money_out is None:
        return [
            Row("Money in", came),
            Row("Money out", f"{_UNKNOWN}: it is not one of this bank's accounts on record."),
        ]
    went = f"{money(flow.money_out)}."
    if flow.stays_minutes is not None:
        went += f" Half of what came in left within {wording.span(timedelta(minutes=max(flow.stays_minutes, 1)))}."
    elif flow.money_in:
        went += " Most of what came in has stayed."
    return [Row("Money in", came), Row("Money out", went)]


def _senders(card: Card) -> Row:
    found = card.pattern
    if found.unrelated_senders is None:
        return Row("Unrelated senders", "Not counted for a biller." if found.is_biller else f"{_UNKNOWN}.")
    text = f"{found.unrelated_senders or 'None'} {found.window} up to {wording.moment(found.at)}."
    return Row("Unrelated senders", text, warns=bool(found.looks_like_mule))


def _pattern(seen: Seen) -> Row:
    found = seen.card.pattern
    if found.is_biller:
        text = "No: it is a biller's or an established merchant's."
    elif found.looks_like_mule is None:
        text = f"{_UNKNOWN}: " + (
            "the card cannot judge MON-19." if seen.is_held_here else "its payments out are not seen."
        )
    else:
        text = "Yes, by MON-19." if found.looks_like_mule else "No, by MON-19."
        if found.passed_share is not None:
            text += f" It paid out {min(found.passed_share, 1):.0%} of what it received then."
    return Row("Like a mule", text, warns=bool(found.looks_like_mule))


def _names(seen: Seen) -> Row:
    names = [f"“{each.name}” from {day(each.first_at)}" for each in seen.card.names]
    count = len(names) + seen.names_hidden
    if seen.names_hidden:
        names.append(f"{counted(seen.names_hidden, 'name')} not shown")
    text = f"{'Only ' if count == 1 else ''}{wording.listed(names)}." if names else f"{_UNKNOWN}."
    return Row("Names", text, warns=count > 1 and not seen.card.pattern.is_biller)


def _attempts(card: Card) -> Row | None:
    if (near := card.attempts) is None:
        return None
    parts = [f"{counted(near.payments, 'other payment')} of {money(near.total)} in all"] * bool(near.payments)
    parts += [counted(near.failed, "failed attempt")] * bool(near.failed)
    text = f"{wording.listed(parts) or 'None'} within {wording.number(near.hours)} hours"
    text += f", {near.same_amount} for the same amount." if near.same_amount else "."
    return Row("Split or repeated", text, warns=bool(parts))


def _cases(seen: Seen) -> Row:
    others = [each for each in seen.card.cases if each.reference != seen.party.case.reference]
    if not others:
        return Row("Other cases", "None.")
    states = Counter(f"closed as {each.outcome}" if each.outcome else "open" for each in others)
    text = f"{wording.listed(f'{count} {state}' for state, count in states.items())}."
    named = [each.reference for each in others if each.reference]
    if hidden := len(others) - len(named):
        text += f" {counted(hidden, 'case')} not shown."
    return Row("Other cases", text, warns=any(each.confirms for each in others), cases=named)


def _contacts(card: Card) -> Row:
    def told(answer: str, reason: str) -> str:
        return (str(Answer(answer).label).lower() if answer else "unanswered") + (f" ({reason})" if reason else "")

    if not card.contacts:
        return Row("Contact with its bank", "No recall has been sent.")
    answers = Counter(told(each.answer, each.reason) for each in card.contacts)
    sent = f"{counted(len(card.contacts), 'recall')}, the latest on {day(card.contacts[0].sent_at)}"
    return Row("Contact with its bank", f"{sent}: {wording.listed(f'{n} {what}' for what, n in answers.items())}.")


def _lists(card: Card) -> Row:
    entries = dict.fromkeys(f"its {each.kind} ({each.source or 'no source given'})" for each in card.listings)
    return Row("Block lists", f"Listed: {wording.listed(entries)}." if entries else "Not listed.", warns=bool(entries))
