"""What surrounds a payee, one step at a time, in a fixed number of bounded queries.

A transfer is drawn only from a record of a customer whom the viewer may see. The rest are summed into groups.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.conf import settings
from django.db.models import F, Window
from django.db.models.functions import RowNumber
from django.utils import timezone

from casework.access.models import User
from casework.cases.vocabulary import CRIMES
from casework.common import quick, wording
from casework.common.bulk import Among
from casework.common.errors import NotFound
from casework.ledger.facts.lists import in_force, look_up
from casework.ledger.models import VALUE, Sighting, Transaction
from casework.monitoring.models import ConfirmedAccount
from casework.monitoring.payees import pattern, tracing
from casework.monitoring.payees.card import period_before
from casework.monitoring.payees.drawing import (
    ACCOUNT,
    CASE,
    CUSTOMER,
    DEVICE,
    GROUP,
    HAS,
    HOLDS,
    PAID,
    PHONE,
    USES,
    Drawing,
    Thing,
)  # fmt: skip
from casework.monitoring.payees.viewing import Party, Sight, names_of
from casework.processes.policy import Policy

# On each side of a thing.
MOST_DRAWN = 8
_MOST_ROWS, _MOST_ACCOUNTS, _MOST_SHARERS, _MOST_EACH = 1000, 5, 200, 3

_MOVED = f"t.status <> 'failed' AND t.occurred_at >= %(since)s ORDER BY t.occurred_at DESC LIMIT {_MOST_ROWS}"
_COLUMNS = f"""t.id, t.from_key, t.to_key, t.direction, t.customer_id, t.occurred_at, {VALUE} AS value,
    t.payee_name, t.payee_account"""
_TRANSFERS = f"""
    SELECT from_key, to_key, direction, customer_id, count(*), coalesce(sum(value), 0), count(*) - count(value),
        max(occurred_at), max(payee_name), max(payee_account)
    FROM unnest(%(keys)s::text[]) k(key), LATERAL (
        (SELECT {_COLUMNS} FROM ledger_transaction t WHERE t.to_key = k.key COLLATE "C" AND {_MOVED})
        UNION (SELECT {_COLUMNS} FROM ledger_transaction t WHERE t.from_key = k.key COLLATE "C" AND {_MOVED})
        UNION (SELECT {_COLUMNS} FROM ledger_transaction t
               WHERE t.customer_id = %(customer)s AND k.key COLLATE "C" IN (t.from_key, t.to_key) AND {_MOVED})
    ) t
    WHERE from_key <> to_key GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4
"""
_USED = f"""
    SELECT c.id, s.kind, s.key, (
        SELECT count(*) FROM (
            SELECT FROM ledger_sighting o
            WHERE o.kind IN ('phone', 'device') AND (o.kind, o.key) = (s.kind, s.key) LIMIT {_MOST_SHARERS}
        ) o
    )
    FROM unnest(%s::text[]) c(id), LATERAL (
        SELECT * FROM ledger_sighting WHERE customer_id = c.id COLLATE "C" AND kind IN ('phone', 'device')
        ORDER BY first_at DESC, key LIMIT 20
    ) s ORDER BY 4 DESC, s.first_at DESC, s.key
"""


class _Transfers(NamedTuple):
    """One customer's records of the payments from one account to another."""

    from_key: str
    to_key: str
    direction: str
    customer_id: str
    payments: int
    total: Decimal
    unconverted: int
    last_at: datetime
    name: str
    account: str


def graph_around(party: Party, user: User, *, expand: str = "") -> dict[str, Any]:
    """The nodes and edges around the payee or, given a node's `expand`, around that."""
    picture = _Picture(party, user)
    anchor = picture.drawing.thing_in(expand) if expand else picture.centre
    picture.draw(anchor)
    return picture.drawing.as_json(anchor)


def _once(records: Sequence[_Transfers]) -> list[_Transfers]:
    """A transfer within the bank may be on record on both sides. The fuller one counts."""
    sides: dict[tuple[str, str], dict[str, list[_Transfers]]] = defaultdict(lambda: defaultdict(list))
    for each in records:
        sides[each.from_key, each.to_key][each.direction].append(each)
    return [each for pair in sides.values() for each in max(pair.values(), key=_total)]


def _total(records: Sequence[_Transfers]) -> Decimal:
    return sum((each.total for each in records), Decimal(0))


def _in_words(records: Sequence[_Transfers]) -> str:
    once = _once(records)
    payments, unconverted = sum(each.payments for each in once), sum(each.unconverted for each in once)
    amount = (
        "Foreign money" if unconverted == payments else wording.money(_total(once)) + " and more" * bool(unconverted)
    )
    return amount if payments == 1 else f"{amount} in {payments:,}"


class _Picture:
    def __init__(self, party: Party, user: User) -> None:
        self.party, self.sight, self.policy = party, Sight(user), Policy()
        self.drawing = Drawing(user, party.case)
        self.centre, self.customer = (ACCOUNT, party.key), party.case.customer_id

    def draw(self, anchor: Thing) -> None:
        kind, key = anchor
        self.drawing.add(anchor)
        close = {key} if kind == CUSTOMER else set()
        if kind == CUSTOMER:
            if not self._visible([key]):
                raise NotFound("You may no longer see this customer.")
            self._draw_money(anchor, tracing.accounts_of(key)[:_MOST_ACCOUNTS], is_biller=False)
        elif kind == ACCOUNT:
            is_biller = pattern.is_biller(key, self.policy, at=timezone.now())
            close = self._draw_money(anchor, [key], is_biller=is_biller)
        else:
            self._draw_sharers(anchor)
        self._draw_phones_and_devices(close)
        self._draw_cases()
        self._mark()

    def _visible(self, ids: Collection[str]) -> set[str]:
        return self.sight.customers(ids) | ({self.customer} & set(ids))

    def _draw_money(self, anchor: Thing, keys: list[str], *, is_biller: bool) -> set[str]:
        """Returns the holders that were drawn."""
        since = period_before(self.party.at, self.policy)
        given = {"keys": keys, "since": since, "customer": self.customer, "currency": settings.BASE_CURRENCY}
        records = [_Transfers(*row) for row in quick.run(_TRANSFERS, given)]
        ends = {*keys, *(key for each in records for key in each[:2])}
        held = Sighting.objects.filter(Among("key", ends), kind=Sighting.Kind.ACCOUNT).order_by("-first_at", "-id")
        holders = list(held.values_list("key", "customer_id"))
        visible = self._visible({*(each.customer_id for each in records), *(holder for _, holder in holders)})
        holder_of = {key: holder for key, holder in holders if holder in visible}

        def thing_at(key: str) -> Thing:
            """A customer stands for their own accounts, but for the one that the picture is about."""
            return (CUSTOMER, holder_of[key]) if key in holder_of and key != self.party.key else (ACCOUNT, key)

        if is_biller:
            node = self.drawing.add(anchor)
            node.note, node.tone = "Biller or merchant", "info"
        own = [key for key in keys if anchor[0] == ACCOUNT or key != self.party.key]
        for far, near in ((0, 1), (1, 0)):
            side = [each for each in records if each[near] in own and each[far] not in own]
            open_to_view = {each[:2] for each in side if each.customer_id in visible and each[far]}
            others: dict[Thing, list[_Transfers]] = defaultdict(list)
            for each in side:
                if each.customer_id in visible and each[far]:
                    others[thing_at(each[:2][far])].append(each)
            rest = [each for each in side if each[:2] not in open_to_view]
            first = (self.centre, (CUSTOMER, self.customer))
            ranked = sorted(others, key=lambda thing: (thing not in first, -_total(_once(others[thing])), thing))
            for place, thing in enumerate(ranked):
                if place < MOST_DRAWN and (thing in first or not is_biller):
                    self._draw_transfer(thing, anchor, others[thing], is_inward=far == 0)
                else:
                    rest += others[thing]
            is_capped = sum(each.payments for each in side) >= _MOST_ROWS
            self._draw_rest(anchor, rest, is_inward=far == 0, is_capped=is_capped)
        theirs = [(key, holder) for key, holder in holders if key in keys and (ACCOUNT, key) in (anchor, self.centre)]
        drawn = [(key, holder) for key, holder in theirs if holder in visible][:_MOST_EACH]
        for key, holder in drawn:
            self.drawing.link((CUSTOMER, holder), (ACCOUNT, key), HOLDS)
        if anchor[0] == ACCOUNT and len(theirs) > len(drawn):
            self.drawing.link(self._group(anchor, "holder", len(theirs) - len(drawn)), anchor, HOLDS)
        return {holder for _, holder in drawn}

    def _draw_transfer(self, other: Thing, anchor: Thing, records: list[_Transfers], *, is_inward: bool) -> None:
        if other == anchor:
            return
        source, target = (other, anchor) if is_inward else (anchor, other)
        self.drawing.link(source, target, PAID, _in_words(records))
        latest = max(records, key=lambda each: (each.customer_id == self.customer, each.last_at))
        # A record describes only the end that is not its customer's.
        named = target if latest.direction == Transaction.Direction.OUT else source
        if named[0] == ACCOUNT:
            node = self.drawing.add(named, latest.name or latest.account)
            node.details = [("Number", latest.account or wording.readable(None))]

    def _draw_rest(self, anchor: Thing, rest: list[_Transfers], *, is_inward: bool, is_capped: bool) -> None:
        if rest:
            count = len({each.from_key if is_inward else each.to_key for each in rest})
            group = self._group(anchor, "sender" if is_inward else "payee", count, is_capped=is_capped)
            self.drawing.link(*((group, anchor) if is_inward else (anchor, group)), PAID, _in_words(rest))

    def _group(self, anchor: Thing, noun: str, count: int, *, is_capped: bool = False) -> Thing:
        group = (GROUP, f"{noun} {' '.join(anchor)}")
        node = self.drawing.add(group, "At least " * is_capped + wording.counted(count, f"other {noun}"))
        node.details = [("Not drawn", "They are too many, have no account on record, or are outside your queues.")]
        return group

    def _draw_sharers(self, anchor: Thing) -> None:
        seen = Sighting.objects.filter(kind=anchor[0], key=anchor[1]).values_list("customer_id", flat=True)
        sharers = list(seen[:_MOST_SHARERS])
        drawn = sorted(self._visible(sharers), key=lambda each: (each != self.customer, each))[:MOST_DRAWN]
        for customer_id in drawn:
            self.drawing.link((CUSTOMER, customer_id), anchor, USES)
        if rest := len(sharers) - len(drawn):
            self.drawing.link(
                self._group(anchor, "customer", rest, is_capped=len(sharers) == _MOST_SHARERS), anchor, USES
            )

    def _draw_phones_and_devices(self, close: Collection[str]) -> None:
        """Those that are shared, and for a customer in the middle of the picture the latest others too."""
        drawn: dict[tuple[str, str], int] = defaultdict(int)
        for customer_id, kind, key, sharers in quick.run(_USED, [self.drawing.keys(CUSTOMER)]):
            if (sharers > 1 or customer_id in close) and drawn[customer_id, kind] < _MOST_EACH:
                drawn[customer_id, kind] += 1
                self.drawing.link((CUSTOMER, customer_id), (kind, key), USES)
                if sharers > 1:
                    node = self.drawing.add((kind, key))
                    node.note, node.tone = f"Used by {sharers}{'+' * (sharers == _MOST_SHARERS)} customers", "warn"

    def _draw_cases(self) -> None:
        customers = self.drawing.keys(CUSTOMER)
        for customer_id, name in names_of(customers).items():
            self.drawing.add((CUSTOMER, customer_id), name).details = [("Customer id", customer_id)]
        place = Window(RowNumber(), partition_by=F("customer_id"), order_by="-id")
        theirs = self.sight.cases.filter(Among("customer_id", customers), merged_into=None).annotate(place=place)
        cases = list(theirs.filter(place__lte=_MOST_EACH).select_related("queue").order_by("-id"))
        for case in [*cases, *([self.party.case] if self.customer in customers else [])]:
            self.drawing.link((CUSTOMER, case.customer_id), (CASE, case.reference), HAS)
            node = self.drawing.add((CASE, case.reference))
            node.url, node.note = case.get_absolute_url(), case.get_outcome_display() or case.get_status_display()
            node.note = "This case" if case == self.party.case else node.note
            node.tone = "bad" if case.outcome in CRIMES else ""
            node.details = [
                ("Opened", wording.moment(case.opened_at)),
                ("Queue", case.queue.name),
                ("Amount", wording.money(case.amount)),
            ]

    def _mark(self) -> None:
        keys = {f"{kind}:{key}": (kind, key) for kind, key in self.drawing.nodes if kind in (ACCOUNT, DEVICE, PHONE)}
        marks = {keys[entry.key]: "On a block list" for entry in in_force(keys, look_up(keys), timezone.now())}
        confirmed = ConfirmedAccount.objects.filter(stands=True, passed_over=False, case__retired=False)
        for key in confirmed.filter(Among("key", self.drawing.keys(ACCOUNT))).values_list("key", flat=True):
            marks[ACCOUNT, key] = "Confirmed mule"
        for thing, note in marks.items():
            node = self.drawing.add(thing)
            node.note, node.tone = note, "bad"
        if self.party.payment and self.centre in self.drawing.nodes:
            self.drawing.add(self.centre, self.party.name)
