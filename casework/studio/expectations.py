"""What the checks need to know of the apps above them: the kinds of facts, and what diagrams and actions expect."""

from decimal import Decimal

from casework.cases.vocabulary import CLOSER_OF_TIER, Outcome, ScamType
from casework.common import wording
from casework.engine.feel.kinds import Kind
from casework.funds.models import FundsOrder, Loss
from casework.ledger.facts.catalogue import FACTS
from casework.processes import checks
from casework.processes.checks import Column, DiagramContract, one_of
from casework.processes.subjects import SUBJECTS
from casework.studio.vocabulary import Term, terms

_TIERS = tuple(map(Decimal, range(len(CLOSER_OF_TIER))))
_WORDS = Column("text", lambda value: value is None or isinstance(value, str))
_SCAM_TYPES = Column(
    f'a list such as =["{ScamType.values[0]}"], of {wording.listed(ScamType.values, last="or")}',
    lambda value: not value or (isinstance(value, list) and all(item in ScamType.values for item in value)),
)


def register() -> None:
    """Call it once the other apps have registered their subjects, tables and letters."""
    for key in (*SUBJECTS, *checks.CONTRACTS, "thresholds"):
        checks.KINDS[key] = {name: _kind(name, term) for name, term in terms(key).items()}
    checks.DIAGRAMS.update(
        case=DiagramContract("cases.work", ("close_case",), "closing the case"),
        review=DiagramContract("cases.work", ("agree_with_closing", "give_feedback", "reopen_case"), "a verdict"),
        funds=DiagramContract("cases.work"),
        pause=DiagramContract("pauses.work", ("release_payment", "decline_payment"), "a release or a decline"),
        recall=DiagramContract("cases.work"),
        complaint=DiagramContract("complaints.work"),
        report=DiagramContract("reports.make"),
    )
    order = one_of(*FundsOrder.Action.values)
    letter = one_of(*(key for key in checks.LETTERS if key.startswith("recall_")))
    checks.ARGUMENTS |= {
        ("close_case", "outcome"): one_of(*Outcome.values),
        ("close_case", "scam_types"): _SCAM_TYPES,
        ("close_case", "note"): _WORDS,
        ("raise_tier", "tier"): Column(one_of(*_TIERS).wanted, lambda value: str(value).strip() in map(str, _TIERS)),
        ("order_funds", "order"): order,
        ("settle_hold", "order"): order,
        ("judge_payments", "judgement"): one_of(Loss.Judgement.SCAM.value, Loss.Judgement.FRAUD.value),
        ("issue_request", "letter"): letter,
        ("issue_letter", "letter"): letter,
    }


def _kind(name: str, term: Term) -> Kind:
    may_be_null = term.sample is None or name in FACTS
    return Kind("any" if term.kind == "time" else term.kind, _TIERS if name == "tier" else term.choices, may_be_null)
