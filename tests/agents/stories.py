"""An invented case with personal details in every place where they can hide."""

import json
from datetime import timedelta

from casework.access import services as access
from casework.agents.server.catalogue import call_tool
from casework.agents.vocabulary import CONTEXTS
from tests import bank

CUSTOMER = bank.ZOE | {"name": "Zoë Quillfeather", "phone": "+61 491 570 156", "email": "zq61@example.com"}
# Whatever would answer the identity questions.
IDENTITY = ("Quillfeather", "1961", "Sample St", "Hobart", "570 156", "570156", "zq61", "437.25", "Featherby")
PERSONAL = ("Zoë", "Zoe", "Bramblewick", "99887766", "9988 7766", "55443322", "203.0.113.9", "dev-8f3a", "Tobias")
TELLING = (
    "ZOE QUILLFEATHER, born 9 Feb 1961 (09/02/1961), of 1 Sample Street, Hobart, on 0491 570 156 or zq61@example.com, "
    "paid $437.25 last week. Now pays bramblewick at 9988 7766 from 55443322, as Tobias Underhay asked."
)


def agent(role="", **options):
    account = bank.person("agent", **options)
    access.set_agent_role(user=account, agent_role=role, actor=None)
    return account


def telling_case(analyst):
    bank.customer(**CUSTOMER, extra={"mothers_maiden_name": "Featherby", "remarks": TELLING})
    payee = {"payee_name": "Ottoline Bramblewick", "payee_account": "062-000 99887766", "account": "55443322"}
    for days in (10, 50, 90):
        bank.payment(amount="437.25", occurred_at=bank.NOON - timedelta(days=days), **payee)
    bank.listed("name", "Ottoline Bramblewick")
    extra = {"ref": TELLING, "beneficiary": {"name": "Tobias"}, "dob": "1961-02-09"}
    paid = bank.payment(amount="9000", memo=TELLING, ip="203.0.113.9", device_id="dev-8f3a", extra=extra, **payee)
    case = bank.case(transaction_id=paid, description=TELLING, extra=extra, queue="Scams")
    bank.speak(case, analyst, note=TELLING)
    return case


def call(actor, tool, case=None, **arguments):
    return call_tool(tool, arguments | ({"reference": case.reference} if case else {}), actor)


def everything_served(case, actor):
    replies = [call(actor, tool, case) for tool in ("get_case", "explain_decision", "get_next_question")]
    replies += [call(actor, "read_context", case, type=type) for type in CONTEXTS if type != "SOP"]
    replies.append(call(actor, "list_cases"))
    # A hash can hold any few digits.
    return json.dumps([reply | {"sha256": ""} for reply in replies], ensure_ascii=False)
