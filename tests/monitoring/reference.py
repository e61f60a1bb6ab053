"""The shipped rules, in the plainest Python over lists. It shares no code with Casework.

It takes values as already normalised, and knows nothing of the caps on very busy accounts.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from statistics import median
from zoneinfo import ZoneInfo

ZONE = ZoneInfo("Australia/Sydney")
HOUR, DAY = timedelta(hours=1), timedelta(days=1)
LARGE = 5000
CHANGES = ("phone_change", "password_change", "limit_increase", "card_bound")
# Lower than shipped, so that a small ledger reaches them.
VIRTUAL_IN_HOUR, VIRTUAL_IN_DAY, MERCHANT_PAYMENTS, STAFF_OPENINGS = 3, 4, 4, 3


@dataclass(frozen=True)
class Record:
    """`kind` is "out", "in" or "failed" for a payment."""

    key: str
    customer_id: str
    at: datetime
    kind: str
    amount: Decimal | None = None
    pending: bool = False
    account: str = ""
    payee_account: str = ""
    payee_name: str = ""
    payee_type: str = ""
    payee_country: str = ""
    payee_licensed: bool | None = None
    rail: str = ""
    channel: str = ""
    category: str = ""
    platform: str = ""
    limit: Decimal | None = None
    balance_before: Decimal | None = None
    failure_reason: str = ""
    device_id: str = ""
    phone: str = ""
    phone_region: str = ""
    ip_region: str = ""
    ip_country: str = ""
    card_bin: str = ""
    staff_id: str = ""

    @property
    def is_payment(self):
        return self.amount is not None

    @property
    def moved(self):
        return self.kind in ("in", "out")

    @property
    def source(self):
        return self.payee_account if self.kind == "in" else self.account

    @property
    def target(self):
        return self.account if self.kind == "in" else self.payee_account

    @property
    def local(self):
        return self.at.astimezone(ZONE)

    @property
    def day(self):
        return self.local.date()


@dataclass(frozen=True)
class Ledger:
    customers: dict
    records: list
    listed: set


class View:
    """The ledger as of one record."""

    def __init__(self, ledger, record):
        self.ledger, self.now = ledger, record
        self.customer = ledger.customers.get(record.customer_id, {})
        self.everyones = [r for r in ledger.records if r.at <= record.at]
        self.own = [r for r in self.everyones if r.customer_id == record.customer_id]
        self.before = [r for r in self.own if r.at < record.at]
        self.past_payments = [r for r in self.before if r.kind == "out" and not r.pending]
        self.to_payee = [r for r in self.past_payments if r.payee_account == record.payee_account != ""]

    def within(self, span, records):
        return [r for r in records if self.now.at - r.at <= span]

    def last(self, span, *kinds):
        return [r for r in self.within(span, self.own) if r.kind in kinds]

    def today(self, *kinds):
        return [r for r in self.own if r.day == self.now.day and r.kind in kinds]

    def payments_since(self, span, *kinds):
        return [r for r in self.last(span, "out") if any(e.at <= r.at for e in self.last(span, *kinds))]

    def about_payee(self, kind):
        return [r for r in self.before if r.kind == kind and r.payee_account == self.now.payee_account != ""]

    @property
    def payee_known(self):
        return any(self.now.at - r.at >= 7 * DAY for r in self.to_payee + self.about_payee("payee_trusted"))

    @property
    def new_device(self):
        device = self.now.device_id
        return device and all(self.now.at - r.at < DAY for r in self.own if r.device_id == device)

    @property
    def phone(self):
        return self.now.phone or self.customer.get("phone")


def total(records):
    return sum(r.amount for r in records)


def once(measure, records):
    """A transfer may be on record as one customer's payment out and as another's payment in."""
    return max(measure([r for r in records if r.kind == kind]) for kind in ("in", "out"))


def near_limit(r, default=None):
    limit = r.limit or default
    return bool(limit) and r.amount >= limit * Decimal("0.9")


def party(r):
    return r.payee_name or r.payee_account


def mon_01(r, v):
    day = [each for each in v.today("in", "out") if each.account == r.account]
    ins, outs = ([each for each in day if each.kind == kind] for kind in ("in", "out"))
    relayed = any(
        min(i.amount, o.amount) >= LARGE
        and i.at <= o.at <= i.at + 2 * HOUR
        and len({party(i), party(o) or None, v.customer.get("name", "unknown")}) == 3
        for i in ins
        for o in outs
    )
    return r.moved and relayed and any(o.amount < 10 for o in outs) and abs(total(ins) - total(outs)) <= 100


def mon_02(r, v):
    def virtual(records):
        return [each for each in records if each.payee_type == "virtual_goods"]

    return virtual([r]) and (
        len(virtual(v.last(HOUR, "out"))) >= VIRTUAL_IN_HOUR
        or len(virtual(v.last(DAY, "out"))) >= VIRTUAL_IN_DAY
        or total(virtual(v.today("out"))) > (r.limit or 5000)
    )


def mon_03(r, v):
    most = 1_000_000 if v.customer.get("type") == "business" else 200_000
    ins, outs = v.last(10 * DAY, "in"), v.last(10 * DAY, "out")
    senders, payees = (len(set(map(party, some)) - {""}) for some in (ins, outs))
    return total(ins) > most if senders >= 5 else ins and payees >= 5 and total(outs) > most


def mon_04(r, v):
    taken = [each for each in v.within(HOUR, v.everyones) if each.moved and each.target == r.target != ""]
    cards = [each for each in taken if each.card_bin == r.card_bin != ""]
    phones = [each for each in taken if each.phone[:-4] == r.phone[:-4] != ""]
    return r.moved and max(once(len, cards), once(len, phones)) >= MERCHANT_PAYMENTS


def mon_05(r, v):
    return v.last(DAY, *CHANGES) and (r.amount >= LARGE or len(v.payments_since(DAY, *CHANGES)) >= 5)


def mon_06(r, v):
    return (r.is_payment or r.kind == "login") and {r.device_id, r.phone, r.account, r.payee_account} & v.ledger.listed


def mon_07(r, v):
    home = v.customer.get("region")
    away = home and {r.phone_region, r.ip_region} - {"", home}
    sign = v.new_device or away or r.payee_type == "virtual_goods" or near_limit(r)
    return r.channel == "quickpay" and v.last(3 * DAY, "card_opened") and sign


def mon_08(r, v):
    sign = (r.kind == "out" and near_limit(r)) or r.kind == "phone_change" or r.failure_reason == "insufficient_funds"
    return sign and v.last(HOUR, "quickpay_enrolled")


def mon_09(r, v):
    redeemed = (r.moved and r.category == "redemption") or (r.kind == "in" and r.payee_type == "investment")
    return redeemed and any(e.payee_account in ("", r.source, r.target) for e in v.last(7 * DAY, "card_bound"))


def mon_10(r, v):
    other_phone = r.phone and v.customer.get("phone", r.phone) != r.phone
    money_in = any(each.amount >= LARGE for each in v.today("in"))
    return r.amount >= LARGE and r.channel == "mobile" and not v.payee_known and (other_phone or money_in)


def mon_11(r, v):
    past = [each for each in v.before if each.is_payment]
    platform = r.platform not in {"", *(each.platform for each in past)}
    category = r.category not in {"", *(each.category for each in past)}
    return past and platform + category + near_limit(r) >= 2


def mon_12(r, v):
    opened = [e for e in v.everyones if (e.kind, e.staff_id, e.day) == ("online_banking_opened", r.staff_id, r.day)]
    if r.staff_id and r in opened and len(opened) >= STAFF_OPENINGS:
        return True
    users = {each.customer_id for each in v.everyones if each.phone == v.phone}
    holders = {who for who, file in v.ledger.customers.items() if v.phone and file.get("phone") == v.phone}
    return len(users | holders) >= 5


def mon_13(r, v):
    onward = [
        each
        for each in v.ledger.records
        if each.moved and each.target != each.source == r.target != "" and r.at <= each.at <= r.at + 2 * HOUR
    ]
    passed_on = once(total, onward) >= r.amount / 2
    return r.amount >= LARGE and r.rail == "internal" and v.last(2 * DAY, "card_opened") and passed_on


def mon_14(r, v):
    if r.amount >= LARGE and r.rail not in ("internal", "card", "cash") and v.today("online_banking_opened"):
        return True
    since = v.payments_since(2 * DAY, "card_opened", "online_banking_opened")
    return near_limit(r, 50_000) and sum(near_limit(each, 50_000) for each in since) >= 3


def mon_15(r, v):
    on_card = [each for each in v.today("out") if each.account == r.account]
    on_card = [each for each in on_card if not r.card_bin or each.card_bin in ("", r.card_bin)]
    return r.rail == "cash" and sum(each.rail == "cash" for each in on_card) > 5


def mon_16(r, v):
    return v.customer.get("type") != "business" and (r.amount >= 200_000 or total(v.last(3 * DAY, "out")) >= 1_000_000)


def mon_17(r, v):
    return r.ip_country and len({each.ip_country for each in v.within(2 * HOUR, v.own)} - {""}) >= 2


def mon_18(r, v):
    return r.kind == "balance_enquiry" and v.customer.get("region") == "chosen_region"


def is_mule(r, v):
    account, moved = r.account, [each for each in v.everyones if each.moved and each.source != each.target]
    came = [each for each in v.within(DAY, moved) if each.target == account]
    if not came:
        return False
    went = [each for each in moved if each.source == account and each.at >= min(c.at for c in came)]
    old = [each for each in moved if r.at - each.at >= 7 * DAY and account in (each.source, each.target)]
    related = {"", *(each.account for each in v.own), *(each.source for each in old), *(each.target for each in old)}
    strangers = {each.source for each in came} - related
    paid = [each for each in v.everyones if each.is_payment and each.target == account]
    sides = [[each for each in paid if (each.kind == "in") == side] for side in (True, False)]
    billed = max(sum(each.rail in ("bpay", "card") for each in side) for side in sides)
    is_biller = 2 * billed >= max(map(len, sides))
    return len(strangers) >= 5 and once(total, went) >= once(total, came) * Decimal("0.8") and not is_biller


def closes_ring(r, v):
    alike = [
        each for each in v.within(30 * DAY, v.everyones) if each.moved and r.amount / 2 <= each.amount <= r.amount * 2
    ]

    def leads_back(path, since):
        if path[-1] == r.source:
            return len(path) > 2
        hops = (each for each in alike if each.source == path[-1] and each.at >= since and each.target not in path)
        return len(path) <= 6 and any(hop.target and leads_back([*path, hop.target], hop.at) for hop in hops)

    return r.source and r.target and leads_back([r.target], r.at - 30 * DAY)


def mon_19(r, v):
    return (r.kind == "out" and is_mule(r, v)) or (r.moved and closes_ring(r, v))


def rul_tx901(r, v):
    return r.amount > 5000 and v.last(HOUR, "password_change") and not v.payee_known


def rul_tx817(r, v):
    return v.new_device and r.amount > 10_000 and r.payee_type in ("investment", "crypto")


def rul_tx234(r, v):
    countries = {each.payee_country for each in v.past_payments} - {"", "AU"}
    return r.payee_country not in ("", "AU") and not countries and r.amount > 10_000


def rul_tx155(r, v):
    small, run, days = [each for each in [*v.to_payee, r] if each.amount <= 1000], [], 0
    while on_day := [each for each in small if each.day == r.day - days * DAY]:
        run, days = run + on_day, days + 1
    return days > 3 and total(run) > 2000 and all(each.amount % 50 == 0 for each in run)


def rul_tx230(r, v):
    usual = [each.amount for each in v.to_payee if 7 * DAY <= r.at - each.at <= 365 * DAY]
    changed = v.within(90 * DAY, v.about_payee("payee_details_changed"))
    return changed and usual and abs(r.amount - median(usual)) > median(usual) / 10


def rul_tx488(r, v):
    return r.payee_type == "investment" and r.amount > 5000 and not v.payee_known and not r.payee_licensed


def rul_tx778(r, v):
    sign = not v.payee_known or r.payee_type == "crypto" or len(v.last(HOUR, "out", "failed")) >= 3
    return r.balance_before and r.amount >= r.balance_before * Decimal("0.8") and sign


def rul_tx817v2(r, v):
    verified = any(
        e.kind == "device_verified" and e.device_id == r.device_id != "" for e in v.own if r.at - e.at >= DAY
    )
    at_night = not 6 <= r.local.hour < 22
    return (
        r.balance_before and r.amount > r.balance_before / 2 and r.payee_type == "crypto" and at_night and not verified
    )


_ON_ANY_RECORD = [mon_01, mon_04, mon_06, mon_08, mon_09, mon_12, mon_17, mon_18, mon_19]
_ON_PAYMENTS_OUT = [mon_02, mon_03, mon_05, mon_07, mon_10, mon_11, mon_13, mon_14, mon_15, mon_16]
_ON_PAYMENTS_OUT += [rul_tx901, rul_tx817, rul_tx234, rul_tx155, rul_tx230, rul_tx488, rul_tx778, rul_tx817v2]
RULES = {
    rule.__name__.upper().replace("_", "-").replace("V2", "v2"): rule for rule in _ON_ANY_RECORD + _ON_PAYMENTS_OUT
}


def hits(ledger):
    """Each rule and the key of each record that it fires on."""
    return {
        (key, record.key)
        for record in ledger.records
        for view in [View(ledger, record)]
        for key, rule in RULES.items()
        if (record.kind == "out" or rule in _ON_ANY_RECORD) and rule(record, view)
    }
