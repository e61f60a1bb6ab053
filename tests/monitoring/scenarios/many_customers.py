"""The MON- rules that look across customers."""

from tests.monitoring.scenarios.writing import (
    DAY,
    HOUR,
    OTHER_PHONE,
    PHONE,
    SECOND,
    aside,
    customer,
    event,
    into,
    out,
    spread,
    stories,
    transfer,
)

STORIES = []
BOTH = ("in", "out")


def merchant(count=20, minutes=HOUR, by="card_bin", payee=None, **first):
    def payment(n, at):
        mark = {"card_bin": "400~", "phone": f"+6149~{n:04}"}[by]
        return out(at, 40, customer_id=f"K~{n}", **{by: mark} | (payee or {}) | (first if n == 0 else {}))

    return [payment(n, at) for n, at in enumerate(spread(count, minutes))]


STORIES += stories(
    "MON-04",
    merchant,
    fires={
        "one BIN": {},
        "near-identical phones": {"by": "phone"},
        "a merchant known by name": {"payee": {"payee_id": None, "payee_name": "Shop ~ Pty Ltd"}},
        "the merchant's own records": [into(n, payee_id=f"S~{n}", card_bin="400~") for n in range(20)],
    },
    misses={
        "19 of one BIN": {"count": 19},
        "one BIN in over an hour": {"minutes": HOUR + SECOND},
        "one of another BIN": {"card_bin": "500~"},
        "one to another merchant": {"payee_id": "Q~"},
        "19 phones": {"by": "phone", "count": 19},
        "phones in over an hour": {"by": "phone", "minutes": HOUR + SECOND},
        "one phone is unlike": {"by": "phone", "phone": OTHER_PHONE},
        "19, each on record twice": [
            record for n in range(19) for record in transfer(n, 40, n, "M", sides=BOTH, card_bin="400~")
        ],
    },
)


def one_phone(whose="01234"):
    return [event("login", n, customer_id=f"K~{who}", phone=PHONE) for n, who in enumerate(whose)]


def on_file(count):
    return [*(customer(customer_id=f"K~{n}", phone=PHONE) for n in range(count)), out(0, customer_id="K~0")]


def openings(count=50, start=-12 * HOUR, kind="online_banking_opened", staff_id="S~"):
    rest = (event("online_banking_opened", n, customer_id=f"K~{n}", staff_id="S~") for n in range(1, count))
    return [event(kind, start, staff_id=staff_id), *rest]


STORIES += stories(
    "MON-12",
    openings,
    fires={"a phone in 5 logins": one_phone(), "a phone on 5 files": on_file(5), "50 openings": {}},
    misses={
        "a phone in 4 customers' logins": one_phone("01233"),
        "a phone on 4 files": on_file(4),
        "49 openings": {"count": 49},
        "one opened the day before": {"start": -12 * HOUR - SECOND},
        "one opened by a colleague": {"staff_id": "T~"},
        "one is a card": {"kind": "card_opened"},
    },
)


def passed_on(amount=5000, at=2 * DAY, after=2 * HOUR, onward=2500, by="B", **fields):
    going = out(at + after, onward, customer_id=f"K~{by}", account=f"A~{by}")
    return [event("card_opened", 0), going, *transfer(at, amount, "", "B", **fields)]


STORIES += stories(
    "MON-13",
    passed_on,
    fires={
        "on every boundary": {},
        "on record twice": [aside(*transfer(2 * DAY, 5000, "", "B", sides=["in"])), *passed_on()],
        "to a customer's id, with no accounts": [
            event("card_opened", 0),
            out(20, 5000, customer_id="K~B"),
            out(10, 5000, rail="Internal", payee_id="K~B"),
        ],
    },
    misses={
        "after 2 days": {"at": 2 * DAY + SECOND},
        "not large": {"amount": "4999.99"},
        "not internal": {"rail": "npp"},
        "passed on after 2 hours": {"after": 2 * HOUR + SECOND},
        "paid before it came": {"after": -SECOND},
        "less than half passed on": {"onward": "2499.99"},
        "paid by someone else": {"by": "C"},
    },
)


def ring(between=2, minutes=30 * DAY, last=1000, to=0, backwards=False, sides=("out",)):
    times = spread(between + 1, minutes)
    if backwards:
        times[:2] = times[1::-1]
    hops = [transfer(at, 1000, n, n + 1) for n, at in enumerate(times[:-1])]
    closing = transfer(times[-1], last, between, to, sides=sides)
    return [*(record for hop in hops for record in hop), *map(aside, closing[:-1]), closing[-1]]


def mule(*before, senders="01234", paid=4000, at=DAY, sides=(("in",),) * 5, **fields):
    sent = (transfer(n, 1000, sender, "", sides=sides[n], **fields) for n, sender in enumerate(senders))
    return [*before, *(record for each in sent for record in each), out(at, paid, account="A~")]


def old_payers(count):
    return [aside(into(-40 * DAY, account="A~", payee_account=f"OLD~{n}")) for n in range(count)]


STORIES += stories(
    "MON-19",
    mule,
    fires={
        "a ring through 2": ring(),
        "a ring through 6": ring(6),
        "a ring that keeps half": ring(last=500),
        "a ring closed on both sides": ring(sides=BOTH),
        "a mule": {},
        "a mule in the senders' records": {"sides": [["out"]] * 5},
        "a mule in both sides' records": {"sides": [BOTH] * 5},
        "a mule in some records of each": {"sides": [["out"]] * 3 + [["in"]] * 2},
        "a mule with no account and senders by name": [
            *(into(n, 1000, payee_id=None, payee_name=f"Sender ~ {n}") for n in range(5)),
            out(10, 4000),
        ],
        "a mule with 49 old payers": mule(*old_payers(49)),
    },
    misses={
        "a ring through 7": ring(7),
        "there and back": ring(1),
        "a ring in over 30 days": ring(minutes=30 * DAY + SECOND),
        "a chain that does not close": ring(to=9),
        "a ring whose payments are out of order": ring(backwards=True),
        "a ring of other money": ring(last="499.99"),
        "4 senders": {"senders": "01233"},
        "4 senders in both sides' records": {"senders": "0123", "sides": [BOTH] * 4},
        "a sender with earlier dealings": mule(*transfer(-7 * DAY, 50, 0, "")),
        "a sender that is the customer's own": mule(out(-1, account="A~0")),
        "under 80% passed on": {"paid": "3999.99"},
        "under 80% in both sides' records": {"paid": "3999.99", "sides": [BOTH] * 5},
        "passed on after a day": {"at": DAY + SECOND},
        "a biller by its rail": {"rail": "bpay"},
        "a biller to its payers": {"sides": [BOTH] * 5, "payee_type": "biller"},
        "a biller with 50 old payers": mule(*old_payers(50)),
    },
)
