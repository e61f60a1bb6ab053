"""The MON- rules that look at one customer."""

from tests.monitoring.scenarios.writing import (
    DAY,
    HOUR,
    LONG_DAY,
    OTHER_PHONE,
    PHONE,
    SECOND,
    SHORT_DAY,
    aside,
    customer,
    event,
    into,
    listed,
    out,
    spread,
    stories,
)

STORIES = []


def through(test="9.99", came=5000, went=5000, times=(0, 10, 130), sender="Ann Ash", payee="Bo Birch", **last):
    return [
        customer(name="Cy Cedar"),
        out(times[0], test, account="A~"),
        into(times[1], came, account="A~", payee_name=sender),
        out(times[2], went, **{"account": "A~", "payee_name": payee} | last),
    ]


STORIES += stories(
    "MON-01",
    through,
    fires={
        "on every boundary": {},
        "differing by 100": {"went": "5090.01"},
        "for an unknown customer": through()[1:],
        "with no accounts": [{k: v for k, v in record.items() if k != "account"} for record in through()],
        "with dates only": {"times": ["2026-06-10"] * 3, "transaction_id": "FIRST~"},
        "over a day of 25 hours": {"times": [f"{LONG_DAY} {time}" for time in ("00:00", "23:00", "23:59")]},
    },
    misses={
        "a test of 10": {"test": 10},
        "no large payment in": {"came": "4999.99"},
        "no large payment out": {"went": "4999.99"},
        "out after 2 hours": {"times": (0, 10, 130 + SECOND)},
        "out before in": {"times": (0, 20, 10)},
        "differing by more than 100": {"went": "5090.02"},
        "the test the day before": {"times": (-12 * HOUR - SECOND, 10, 20)},
        "the test before a day of 23 hours": {"times": ["2026-10-03 23:59", *[f"{SHORT_DAY} 22:00"] * 2]},
        "out of another account": {"account": "B~"},
        "from the holder": {"sender": "CY CEDAR"},
        "to the holder": {"payee": "Cy  Cedar"},
        "back to the sender": {"payee": "ann ash"},
        "the payment out failed": {"status": "failed"},
    },
)


def purchases(count=10, minutes=HOUR, amount=20, **fields):
    return [out(at, amount, **fields or {"payee_type": "virtual_goods"}) for at in spread(count, minutes)]


STORIES += stories(
    "MON-02",
    purchases,
    fires={
        "10 in an hour": {},
        "by category": {"category": "Virtual Goods"},
        "20 in a day": {"count": 20, "minutes": 11 * HOUR},
        "above the limit": {"count": 2, "amount": "250.01", "category": "virtual_goods", "limit": "500"},
        "above 5,000 with no limit": {"count": 2, "amount": "2500.01"},
    },
    misses={
        "9 in an hour": {"count": 9},
        "10 in over an hour": {"minutes": HOUR + SECOND},
        "19 in a day": {"count": 19, "minutes": 11 * HOUR},
        "20 in over a day": {"count": 20, "minutes": DAY + SECOND},
        "other goods": {"category": "groceries"},
        "at the limit": {"count": 2, "amount": 250, "category": "virtual_goods", "limit": "500"},
        "above the limit over two days": {"count": 2, "minutes": 12 * HOUR, "amount": 3000},
        "5,000 with no limit": {"count": 2, "amount": 2500},
        "above 5,000 within the limit": {"count": 2, "amount": 3000, "category": "virtual_goods", "limit": "9000"},
    },
)


def gather(names="ABCDE", each="40000.01", paid_at=10 * DAY, type="person"):
    sent = [into(n, each, payee_id=f"S~{n}", payee_name=f"Sender {name}") for n, name in enumerate(names)]
    return [customer(type=type), *sent, out(paid_at, 150_000)]


def scatter(payees="ABCDE", each="40000.01", came_at=0, type="person", **sender):
    paid = [out(10 * DAY - 4 + n, each, payee_id=f"P~{payee}") for n, payee in enumerate(payees)]
    return [customer(type=type), into(came_at, 250_000, **sender), *paid]


STORIES += stories(
    "MON-03",
    gather,
    fires={
        "gathering": {},
        "gathering by a business": {"type": "business", "each": "200000.01"},
        "scattering": scatter(),
        "scattering what a nameless sender paid in": scatter(payee_id=None),
        "scattering by a business": scatter(type="business", each="200000.01"),
    },
    misses={
        "4 names": {"names": "ABCDD"},
        "200,000 gathered": {"each": 40_000},
        "1,000,000 gathered by a business": {"type": "business", "each": 200_000},
        "gathered over more than 10 days": {"paid_at": 10 * DAY + SECOND},
        "money out only before": {"paid_at": -1},
        "4 payees": scatter(payees="ABCDD"),
        "200,000 scattered": scatter(each=40_000),
        "1,000,000 scattered by a business": scatter(type="business", each=200_000),
        "nothing came in 10 days": scatter(came_at=-SECOND),
    },
)


def after_change(kind="password_change", amounts=(5000,), last=DAY, **fields):
    return [event(kind, 0), *(out(last - n, amount, **fields) for n, amount in reversed(list(enumerate(amounts))))]


STORIES += stories(
    "MON-05",
    after_change,
    fires={
        **{kind: {"kind": kind} for kind in ("password_change", "phone_change", "limit_increase", "card_bound")},
        "5 payments": {"amounts": [20] * 5},
        "a pending payment": {"status": "pending"},
    },
    misses={
        "not large": {"amounts": ["4999.99"]},
        "after 24 hours": {"last": DAY + SECOND},
        "before the change": {"last": -SECOND},
        "another kind of event": {"kind": "login"},
        "money in": {"direction": "in"},
        "4 payments": {"amounts": [20] * 4},
        "the fifth after 24 hours": {"amounts": [20] * 5, "last": DAY + SECOND},
        "the first of 5 before the change": {"amounts": [20] * 5, "last": 4 - SECOND},
    },
)

STORIES += stories(
    "MON-06",
    None,
    fires={
        "a login from a device": [listed("device", "D~"), event("login", 0, device_id="d~")],
        "a login with a phone": [listed("phone", PHONE), event("login", 0, phone="049~ 0001")],
        "a payment from a device": [listed("device", "D~"), out(0, device_id="D~")],
        "a payment with a phone": [listed("phone", PHONE), out(0, phone=PHONE)],
        "a payment to an account": [listed("account", "999-~ 1234"), out(0, payee_account="999~1234")],
        "a payment from an account": [listed("account", "999~1234"), into(0, payee_account="999~1234")],
        "a failed payment": [listed("device", "D~"), out(0, device_id="D~", status="failed")],
        "a fake number": [out(0, phone="0444 444 444")],
        "a virtual number": [out(0, phone="+44 56 1234 5~")],
    },
    misses={
        "another device": [listed("device", "D~"), event("login", 0, device_id="D~1")],
        "another phone": [listed("phone", PHONE), out(0, phone="+6149~0002")],
        "another account": [listed("account", "999~1234"), out(0, payee_account="999~1235")],
        "an expired entry": [listed("device", "D~", expires_at="2026-06-10T02:00:00Z"), out(0, device_id="D~")],
        "neither login nor payment": [listed("device", "D~"), event("balance_enquiry", 0, device_id="D~")],
    },
)


def new_card(at=3 * DAY, seen=DAY, amount=100, **fields):
    usual = {"channel": "quickpay", "device_id": "D~", "ip_region": "nsw", "phone_region": "NSW", "limit": "1000"}
    before = [customer(region="NSW"), event("card_opened", 0), event("login", at - seen, device_id="D~")]
    return [*before, out(at, amount, **usual | fields)]


STORIES += stories(
    "MON-07",
    new_card,
    fires={
        "a new device": {"seen": DAY - SECOND},
        "a phone from elsewhere": {"phone_region": "WA"},
        "an IP address from elsewhere": {"ip_region": "WA"},
        "virtual goods": {"payee_type": "virtual_goods"},
        "90% of the limit": {"amount": 900},
        "named by its rail": {"amount": 900, "channel": "web", "rail": "Quick-Pay"},
        "named by its platform": {"amount": 900, "channel": None, "platform": "QuickPay"},
    },
    misses={
        "no sign": {"amount": "899.99"},
        "no quick payment": {"amount": 900, "channel": "branch"},
        "after 3 days": {"amount": 900, "at": 3 * DAY + SECOND},
        "no home region": new_card(ip_region="WA")[1:],
        "a large foreign figure of little worth": {"amount": 9000, "currency": "JPY", "base_amount": "90"},
    },
)


def enrolled(then):
    return [event("quickpay_enrolled", 0), then]


def refused(reason, at=HOUR):
    return enrolled(out(at, status="failed", failure_reason=reason))


STORIES += stories(
    "MON-08",
    None,
    fires={
        "90% of the limit": enrolled(out(HOUR, 900, limit="1000")),
        "a phone change": enrolled(event("phone_change", HOUR)),
        **{reason: refused(reason) for reason in ("insufficient_funds", "Lack of funds", "NSF", "AM04")},
    },
    misses={
        "under 90%": enrolled(out(HOUR, "899.99", limit="1000")),
        "90% after an hour": enrolled(out(HOUR + SECOND, 900, limit="1000")),
        "a phone change after an hour": enrolled(event("phone_change", HOUR + SECOND)),
        "a phone change before": enrolled(event("phone_change", -SECOND)),
        "a password change": enrolled(event("password_change", 1)),
        "a failure after an hour": refused("insufficient_funds", HOUR + SECOND),
        "another failure": refused("Refund not allowed"),
    },
)


def redeemed(at=7 * DAY, card="C~", **fields):
    usual = {"account": "C~", "category": "redemption"}
    return [event("card_bound", 0, payee_account=card), into(at, 8000, **usual | fields)]


STORIES += stories(
    "MON-09",
    redeemed,
    fires={
        "after 7 days": {},
        "from an investment": {"category": None, "payee_type": "investment"},
        "in the category of investments": {"category": "Investment"},
        "paid out to the card": {"direction": "out", "account": "FUND~", "payee_account": "C~"},
        "the event names no card": {"card": None},
        "the payment names no account": {"account": None},
    },
    misses={
        "after more than 7 days": {"at": 7 * DAY + SECOND},
        "to another card": {"account": "OLD~"},
        "wages": {"category": "salary"},
        "buying an investment": {"direction": "out", "category": "investment", "payee_type": "investment"},
    },
)


def mobile(*before, amount=5000, **fields):
    return [customer(phone=PHONE), *before, out(0, amount, **{"channel": "mobile", "phone": OTHER_PHONE} | fields)]


STORIES += stories(
    "MON-10",
    mobile,
    fires={
        "another phone": {},
        "in the app": {"channel": "Mobile App"},
        "a large payment in": mobile(into(-12 * HOUR, 5000), phone=PHONE),
        "a payee first paid within 7 days": mobile(aside(out(-7 * DAY + SECOND, 1))),
    },
    misses={
        "not large": {"amount": "4999.99"},
        "not mobile": {"channel": "web"},
        "a known payee": mobile(out(-7 * DAY)),
        "the phone on file, spelled otherwise": {"phone": "049~ 0001"},
        "no phone": {"phone": None},
        "a smaller payment in": mobile(into(-1, "4999.99"), phone=PHONE),
        "a large payment in the day before": mobile(into(-12 * HOUR - SECOND, 5000), phone=PHONE),
    },
)


def unusual(amount="899.99", **fields):
    usual = {"platform": "Pay Mate", "category": "groceries", "limit": "1000"}
    return [aside(out(-400 * DAY, **usual)), out(0, amount, **usual | fields)]


STORIES += stories(
    "MON-11",
    unusual,
    fires={
        "platform and category": {"platform": "Zap", "category": "jewellery"},
        "platform and limit": {"platform": "Zap", "amount": 900},
        "category and limit": {"category": "jewellery", "amount": 900},
    },
    misses={
        "only the platform": {"platform": "Zap"},
        "only the category": {"category": "jewellery"},
        "only the limit": {"amount": 900},
        "the same, spelled otherwise": {"platform": "pay-mate", "category": "Groceries", "amount": 900},
        "neither is stated": {"platform": None, "category": None, "amount": 900},
        "a customer with no past": unusual(900)[1:],
    },
)


def first_day(amount=5000, at=12 * HOUR - SECOND, kind="online_banking_opened", **fields):
    return [event(kind, 0), out(at, amount, **{"rail": "npp"} | fields)]


def near_limit(kind="card_opened", times=(DAY, DAY + 1, 2 * DAY), amount=900, limit="1000"):
    return [event(kind, 0), *(out(at, amount, limit=limit) for at in times)]


STORIES += stories(
    "MON-14",
    first_day,
    fires={
        "on the first day": {},
        "with no rail": {"rail": None, "payee_bank": "Other Bank"},
        "3 after opening a card": near_limit(),
        "3 after opening online banking": near_limit("online_banking_opened"),
        "3 with no limit": near_limit(amount=45_000, limit=None),
    },
    misses={
        "not large": {"amount": "4999.99"},
        "within the bank": {"rail": "internal"},
        "cash": {"rail": None, "channel": "ATM"},
        "the next day": {"at": 12 * HOUR},
        "the first day of a card": {"kind": "card_opened"},
        "2 near the limit": near_limit(times=(1, 2)),
        "3 under 90%": near_limit(amount="899.99"),
        "3 under 45,000 with no limit": near_limit(amount="44999.99", limit=None),
        "the third after 2 days": near_limit(times=(DAY, DAY + 1, 2 * DAY + SECOND)),
        "the first before the opening": near_limit(times=(-SECOND, 1, 2)),
    },
)


def withdrawals(last="2026-06-10 12:00", first=None, count=6, how=None, **other):
    """The first is at midnight unless it is given. It alone has the other fields."""
    how, day = how or {"rail": "cash", "account": "A~", "card_bin": "400~"}, last[:10]
    middle = [out(f"{day} 00:1{n}", payee_id=None, **how) for n in range(count - 2)]
    return [out(first or day, payee_id=None, **how | other), *middle, out(last, payee_id=None, **how)]


STORIES += stories(
    "MON-15",
    withdrawals,
    fires={
        "by day": {},
        "by channel, with no account": {"how": {"channel": "ATM"}},
        "by category": {"how": {"category": "Cash withdrawal", "rail": "card"}},
        **{f"at {time}": {"last": f"2026-06-10 {time}"} for time in ("00:59:59", "01:00", "06:59:59", "07:00")},
        "at 06:30 in summer time": {"last": f"{SHORT_DAY} 06:30"},
        "over a day of 25 hours": {"last": f"{LONG_DAY} 23:59"},
        "after 5 the day before": [*map(aside, withdrawals("2026-06-09 12:00", count=5)), *withdrawals()],
        "with dates only": [out("2026-06-10", rail="cash", transaction_id=f"T~-{5 - n}") for n in range(6)],
    },
    misses={
        "5": {"count": 5},
        "one the day before": {"first": "2026-06-09 23:59:59"},
        "one before a day of 23 hours": {"first": "2026-10-03 23:59", "last": f"{SHORT_DAY} 22:00"},
        "one on another account": {"account": "B~"},
        "one on another card": {"card_bin": "500~"},
        "one is no cash": {"rail": "card"},
        "one is a deposit": {"direction": "in"},
        "one failed": {"status": "failed"},
    },
    priorities=dict.fromkeys(["by day", "at 00:59:59", "at 07:00", "after 5 the day before"], "medium")
    | dict.fromkeys(["at 01:00", "at 06:59:59", "at 06:30 in summer time"], "high"),
)


def very_large(amount=200_000, type="person", **fields):
    return [customer(type=type), out(0, amount, **fields)]


def three_days(minutes=3 * DAY, last=50_000, type="person"):
    return [customer(type=type), *(out(n, 190_000) for n in range(5)), out(minutes, last)]


STORIES += stories(
    "MON-16",
    very_large,
    fires={
        "at once": {},
        "an unknown customer": very_large()[1:],
        "a foreign amount": {"amount": 100_000, "currency": "GBP", "base_amount": "200000"},
        "a foreign amount that was not converted": {"currency": "USD"},
        "in 3 days": three_days(),
    },
    misses={
        "less": {"amount": "199999.99"},
        "a business": {"type": "business"},
        "money in": {"direction": "in"},
        "failed": {"status": "failed"},
        "a foreign amount of less worth": {"amount": 5_000_000, "currency": "JPY", "base_amount": "50000"},
        "less in 3 days": three_days(last="49999.99"),
        "in over 3 days": three_days(3 * DAY + SECOND),
        "a business in 3 days": three_days(type="business"),
    },
)


def travel(first=0, second=2 * HOUR, **fields):
    return [event("login", first, ip_country="AU"), out(second, **{"ip_country": "NZ"} | fields)]


STORIES += stories(
    "MON-17",
    travel,
    fires={
        "a login and a payment": {},
        "a payment and a login": [out(0, ip_country="AU"), event("login", 1, ip_country="NZ")],
        "two payments": [out(0, ip_country="AU"), out(1, ip_country="NZ")],
        "two logins": [event("login", 0, ip_country="AU"), event("login", 1, ip_country="NZ")],
        "as the clocks go forward": {"first": f"{SHORT_DAY} 01:00", "second": f"{SHORT_DAY} 04:00"},
    },
    misses={
        "after 2 hours": {"second": 2 * HOUR + SECOND},
        "as the clocks go back": {"first": f"{LONG_DAY} 01:30", "second": f"{LONG_DAY} 03:00"},
        "one country, spelled otherwise": {"ip_country": "Australia"},
        "only the payee is abroad": {"ip_country": None, "payee_country": "NZ"},
        "two customers": {"customer_id": "K~B"},
    },
)

# The tests choose this region.
STORIES += stories(
    "MON-18",
    lambda region="Far North", kind="balance_enquiry": [customer(region=region), event(kind, 0)],
    fires={"an enquiry": {}},
    misses={"another region": {"region": "NSW"}, "no region": {"region": ""}, "a login": {"kind": "login"}},
)
