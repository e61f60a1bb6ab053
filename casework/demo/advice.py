"""An agent's advice on one demo case. No model wrote it: it is invented, and says so."""

from casework.agents import tools
from casework.agents.contexts.services import read_context
from casework.cases.models import Case
from casework.demo.stories import Staff

_CLAIMS = {
    "alert.1.payee_known": "The customer has no history with this payee.",
    "payment.1.amount": "The payment is large.",
    "case.call_state": "Nobody has spoken to the customer yet.",
}


def advise_on_a_case(staff: Staff) -> None:
    """On the open case that fits the invented words best."""
    agent = staff["agent"][0]
    owed = Case.objects.filter(status="open", call_state="owed", alerts__transaction_found=True)
    if (case := next(filter(_has_new_payee, owed.order_by("-amount", "id")), None)) is None:
        return
    tools.get_case(reference=case.reference, actor=agent)
    read_context(reference=case.reference, type="Transaction", actor=agent)
    tools.recommend(
        reference=case.reference,
        outcome="scam",
        summary="Invented for the demo, with no model: a large first payment to this payee looks like a scam.",
        claims=[{"text": text, "fact": fact} for fact, text in _CLAIMS.items()],
        next_steps=["call", "hold"],
        made_by={"model": "invented"},
        actor=agent,
    )


def _has_new_payee(case: Case) -> bool:
    known = case.alerts.earliest("id").triages.latest("number").facts.get("payee_known")
    return known is not None and known.value is False
