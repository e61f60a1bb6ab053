"""How the audit entries of flags and reviews read."""

from collections.abc import Mapping
from typing import Any

from casework.audit.queries import Describer
from casework.common import wording
from casework.reviews.vocabulary import Ground, Result, Standard, Verdict


def _flagged(data: Mapping[str, Any]) -> str:
    failed = [f"“{Standard(flag['name']).label}”" for flag in data["flags"] if flag["result"] == Result.FAILED]
    return f"Adherence checked: {wording.listed(failed) or 'no flag'} failed"


def _opened(data: Mapping[str, Any]) -> str:
    return f"Review of {data['case']} opened: {'; '.join(Ground(each).label.lower() for each in data['grounds'])}"


SENTENCES: dict[str, str | Describer] = {
    "case.flagged": _flagged,
    "review.opened": _opened,
    "review.overtaken": Ground.OVERTAKEN.label,
    "review.taken_over": "Took the review over",
    "review.superseded": "Superseded: the case was reopened before its review",
    "review.finished": lambda data: ": ".join(filter(None, (Verdict(data["verdict"]).label, data["note"]))),
}
