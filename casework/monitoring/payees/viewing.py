"""A case's payees, and what one person may see of their cards. What they may not see is counted, never named."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode

from casework.access.models import User
from casework.access.permissions import can
from casework.cases.models import Case
from casework.cases.vocabulary import Outcome
from casework.common.bulk import Among
from casework.common.errors import NotFound
from casework.ledger.models import Customer, Transaction
from casework.monitoring.models import ConfirmedAccount
from casework.monitoring.payees import pattern, tracing
from casework.monitoring.payees.card import Card, as_json, card_of, card_of_account
from casework.processes.policy import Policy

MOST_PARTIES = 10
_MOST_PAYERS = 50
_OF_THE_HOLDER = {pattern.RULE, "RECALL-MULE"}


@dataclass(frozen=True)
class Party:
    """An account that a case is about: one that its payments name, or a suspected mule's own."""

    case: Case
    key: str
    payment: Transaction | None

    @property
    def name(self) -> str:
        return self.payment.payee if self.payment else f"The customer's account {self.key}"

    @property
    def at(self) -> datetime:
        return self.payment.occurred_at if self.payment else self.case.raised_at

    def url(self, route: str = "page") -> str:
        return f"{reverse(f'payees:{route}', args=[self.case.reference])}?{urlencode({'payee': self.key})}"


@dataclass(frozen=True)
class Payer:
    customer_id: str
    name: str
    payments: int
    total: Decimal | None
    last_paid_at: datetime
    # Their latest case that the viewer may see, or "".
    case: str


@dataclass(frozen=True)
class Payers:
    """The other customers who paid a confirmed account."""

    named: list[Payer]
    unnamed: int
    # Why some or all of them got no alert.
    passed_over: bool
    cut_short: bool


@dataclass(frozen=True)
class Seen:
    """Its card has only the holders, names and references that the viewer may see."""

    party: Party
    card: Card
    is_held_here: bool
    names_hidden: int
    payers: Payers | None

    def as_json(self) -> dict[str, Any]:
        payment = self.party.payment
        about = {"name": self.party.name, "transaction_id": payment and payment.transaction_id}
        seen = {"is_held_here": self.is_held_here, "names_hidden": self.names_hidden}
        return about | self.card.as_json() | seen | {"payers": self.payers and as_json(self.payers)}


class Sight:
    """What one person may see. None is Casework itself, and `only` narrows it to one case."""

    def __init__(self, user: User | None, *, only: Case | None = None) -> None:
        cases = Case.visible_to(user) if user else Case.objects.all()
        self.cases: QuerySet[Case] = cases.filter(retired=False, **({"pk": only.pk} if only else {}))
        self._sees_everyone = not only and (user is None or (user.all_queues and can(user, "cases.view_queues")))

    def customers(self, ids: Collection[str]) -> set[str]:
        """Someone with only some queues knows a customer through a case."""
        if self._sees_everyone:
            return set(ids)
        return set(self.cases.filter(Among("customer_id", ids)).values_list("customer_id", flat=True))

    def references(self, references: Collection[str]) -> set[str]:
        return set(self.cases.filter(Among("reference", references)).values_list("reference", flat=True))


def names_of(customer_ids: Collection[str]) -> dict[str, str]:
    known = Customer.objects.filter(Among("customer_id", customer_ids)).exclude(name="")
    return {each: each for each in customer_ids} | dict(known.values_list("customer_id", "name"))


def suspects_holder(case: Case) -> bool:
    return case.outcome == Outcome.MULE or not _OF_THE_HOLDER.isdisjoint(case.rules)


def panel(case: Case, user: User) -> bool | None:
    """It costs the case page no query: the browser asks for the cards when they come into view."""
    return any(payment.party_key for payment in case.payments) or suspects_holder(case) or None


def parties_of(case: Case) -> list[Party]:
    """Each with the case's latest payment to it."""
    judged = [loss.transaction for loss in case.losses.select_related("transaction").order_by("id")]
    payments = sorted([*case.payments, *judged], key=lambda each: (each.occurred_at, each.pk), reverse=True)
    own = tracing.accounts_of(case.customer_id) if suspects_holder(case) else []
    parties = {key: Party(case, key, None) for key in own}
    for payment in payments:
        if payment.party_key:
            parties.setdefault(payment.party_key, Party(case, payment.party_key, payment))
    return list(parties.values())


def party_of(case: Case, key: str) -> Party:
    """By default the first. Only a case's own payees can be looked up."""
    party = next((party for party in parties_of(case) if key in ("", party.key)), None)
    if party is None:
        raise NotFound("The case has no payment to such a payee.")
    return party


def cards_of(case: Case, sight: Sight) -> list[Seen]:
    policy = Policy()
    return [seen_by(sight, party, policy) for party in parties_of(case)[:MOST_PARTIES]]


def seen_by(sight: Sight, party: Party, policy: Policy) -> Seen:
    """The card as it stands now."""
    now, own = timezone.now(), party.case
    if party.payment:
        card = card_of(party.payment, policy, at=now)
    else:
        card = card_of_account(party.key, policy, around=party.at, at=now)
    mentioned = [each.reference for each in card.cases]
    mentioned += [each.case for each in card.contacts] + [each.case for each in card.listings]
    known = sight.references(mentioned) | {own.reference, *own.merged_references}
    holders = sight.customers(card.holders) | {own.customer_id}
    # What others call one of the bank's accounts is that customer's name.
    names = tuple(name for name in card.names if name.is_given or holders.issuperset(card.holders))
    shown = replace(
        card,
        holders=tuple(holder for holder in card.holders if holder in holders),
        names=names,
        cases=tuple(each if each.reference in known else replace(each, reference="") for each in card.cases),
        contacts=tuple(
            each if each.case in known else replace(each, reference="", case="", reason="") for each in card.contacts
        ),
        listings=tuple(
            each if not each.case or each.case in known else replace(each, source="A confirmed case", case="")
            for each in card.listings
        ),
    )
    return Seen(party, shown, bool(card.holders), len(card.names) - len(names), _payers(sight, party, policy))


def _payers(sight: Sight, party: Party, policy: Policy) -> Payers | None:
    confirmed = ConfirmedAccount.objects.filter(key=party.key, stands=True, case__retired=False)
    if (account := confirmed.order_by("passed_over", "confirmed_at").first()) is None:
        return None
    if account.passed_over:
        return Payers([], 0, passed_over=True, cut_short=False)
    payers, _ = tracing.payers_of(party.key, policy, confirmed_at=account.confirmed_at)
    payers.pop(party.case.customer_id, None)
    visible = sight.customers(payers)
    shown = [customer_id for customer_id in payers if customer_id in visible][:_MOST_PAYERS]
    theirs = sight.cases.filter(Among("customer_id", shown), merged_into=None).order_by("id")
    names, cases = names_of(shown), dict(theirs.values_list("customer_id", "reference"))
    named = [
        Payer(each, names[each], len(paid), tracing.total_of(paid), paid[0].occurred_at, cases.get(each, ""))
        for each, paid in ((each, payers[each]) for each in shown)
    ]
    return Payers(named, len(payers) - len(named), passed_over=False, cut_short=account.cut_short)
