"""The rows of triage that also serve as rules."""

from tests.monitoring.scenarios.writing import DAY, HOUR, SECOND, SHORT_DAY, aside, event, out, stories

STORIES = []
KNOWN = aside(out(-7 * DAY))


def after_password(*before, amount="5000.01", minutes=HOUR, kind="password_change"):
    return [*before, event(kind, -minutes), out(0, amount)]


STORIES += stories(
    "RUL-TX901",
    after_password,
    fires={"on every boundary": {}},
    misses={
        "5,000": {"amount": 5000},
        "after an hour": {"minutes": HOUR + SECOND},
        "a phone change": {"kind": "phone_change"},
        "a known payee": after_password(KNOWN),
        "a trusted payee": after_password(event("payee_trusted", -7 * DAY, payee_id="P~")),
    },
)


def new_device(amount="10000.01", seen=DAY - SECOND, payee_type="crypto", device_id="D~"):
    return [event("login", -seen, device_id="D~"), out(0, amount, payee_type=payee_type, device_id=device_id)]


STORIES += stories(
    "RUL-TX817",
    new_device,
    fires={"crypto": {}, "an investment": {"payee_type": "investment"}},
    misses={
        "10,000": {"amount": 10_000},
        "a device of 24 hours": {"seen": DAY},
        "no device": {"device_id": None},
        "a person": {"payee_type": "person"},
    },
)


def overseas(*before, amount="10000.01", payee_country="NZ"):
    return [*before, out(0, amount, payee_country=payee_country)]


STORIES += stories(
    "RUL-TX234",
    overseas,
    fires={"the first": {}, "after a failed one": overseas(aside(out(-DAY, payee_country="FJ", status="failed")))},
    misses={
        "10,000": {"amount": 10_000},
        "at home": {"payee_country": "AU"},
        "no country": {"payee_country": None},
        "the second": overseas(out(-DAY, payee_country="FJ")),
    },
)


def drip(amounts=(550, 500, 500, 500), days=(0, 1, 2, 3), payees="PPPP", **fields):
    return [
        out(day * DAY, amount, **fields or {"payee_id": f"{payee}~"})
        for day, amount, payee in zip(days, amounts, payees, strict=False)
    ]


STORIES += stories(
    "RUL-TX155",
    drip,
    fires={
        "4 days": {},
        "at most 1,000 each": {"amounts": (1000, 350, 350, 350)},
        "a payee known by account": {"payee_id": None, "payee_account": "999~"},
        "a payee known by name": {"payee_id": None, "payee_name": "Dee ~"},
    },
    misses={
        "3 days": {"days": (0, 1, 2, 2.1)},
        "a day left out": {"days": (0, 1, 2, 4)},
        "2,000": {"amounts": [500] * 4},
        "one is not round": {"amounts": (551, 500, 500, 500)},
        "one is not small": {"amounts": (1050, 500, 500, 500)},
        "one to another payee": {"payees": "PQPP"},
    },
)


def invoice(amount="1100.01", changed=90 * DAY, payee_id="P~"):
    usual = [aside(out(-days * DAY, 1000)) for days in (160, 130, 100)]
    return [*usual, event("payee_details_changed", -changed, payee_id=payee_id), out(0, amount)]


STORIES += stories(
    "RUL-TX230",
    invoice,
    fires={"more than usual": {}, "less than usual": {"amount": "899.99"}},
    misses={
        "10% more": {"amount": 1100},
        "changed over 90 days ago": {"changed": 90 * DAY + SECOND},
        "another payee changed": {"payee_id": "Q~"},
        "nothing to compare with": invoice()[3:],
    },
)


def investment(*before, amount="5000.01", **fields):
    return [*before, out(0, amount, **{"payee_type": "investment"} | fields)]


STORIES += stories(
    "RUL-TX488",
    investment,
    fires={"licence unknown": {}, "unlicensed": {"payee_licensed": False}},
    misses={
        "5,000": {"amount": 5000},
        "a business": {"payee_type": "business"},
        "licensed": {"payee_licensed": True},
        "known": investment(KNOWN),
    },
)


def outflow(*before, amount=800, **fields):
    return [*before, out(0, amount, **{"balance_before": "1000"} | fields)]


STORIES += stories(
    "RUL-TX778",
    outflow,
    fires={
        "an unknown payee": {},
        "crypto": outflow(KNOWN, payee_type="crypto"),
        "the third in an hour": outflow(KNOWN, out(-HOUR), out(-1)),
    },
    misses={
        "under 80%": {"amount": "799.99"},
        "no balance": {"balance_before": None},
        "a known payee": outflow(KNOWN),
        "the third in over an hour": outflow(KNOWN, out(-HOUR - SECOND), out(-1)),
    },
)


def cleanout(*before, at="2026-06-10 22:00", amount="500.01", payee_type="crypto"):
    return [*before, out(at, amount, balance_before="1000", payee_type=payee_type, device_id="D~")]


STORIES += stories(
    "RUL-TX817v2",
    cleanout,
    fires={
        "at 22:00": {},
        "just before 06:00": {"at": "2026-06-10 05:59:59"},
        "verified within 24 hours": cleanout(event("device_verified", "2026-06-09 22:00:01", device_id="D~")),
    },
    misses={
        "half": {"amount": 500},
        "an investment": {"payee_type": "investment"},
        "just before 22:00": {"at": "2026-06-10 21:59:59"},
        "at 06:00 in summer time": {"at": f"{SHORT_DAY} 06:00"},
        "a verified device": cleanout(event("device_verified", "2026-06-09 22:00", device_id="D~")),
    },
)
