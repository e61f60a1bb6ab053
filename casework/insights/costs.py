"""The rows of the thresholds table that measures read."""

from collections.abc import Mapping
from typing import Any

from casework.common import wording
from casework.insights.figures import Measure, Unit
from casework.processes import checks
from casework.processes.policy import Policy

UNIT_COSTS = ("cost_per_delay_hour", "cost_per_wrong_decline", "cost_per_complaint", "cost_of_lost_trust")


def register() -> None:
    checks.THRESHOLD_LIMITS |= dict.fromkeys(UNIT_COSTS, checks.Column("0 or more", lambda value: value >= 0))
    checks.THRESHOLD_LIMITS["presumed_scam_share"] = checks.SHARE
    checks.THRESHOLD_LIMITS["mule_flags"] = checks.Column(
        "rule ids and reason codes, with commas between them", lambda value: bool(value.strip(", "))
    )


def mule_flags(policy: Policy) -> list[str]:
    return [flag.strip() for flag in policy.thresholds["mule_flags"].split(",") if flag.strip()]


def formula_of(measure: Measure, policy: Policy) -> str:
    """With the bank's own figures written in."""
    live: Mapping[str, Any] = policy.thresholds
    return measure.formula.format(
        **{name: wording.money(live[name]) for name in UNIT_COSTS},
        presumed_scam_share=Unit.SHARE.words(live["presumed_scam_share"]),
        mule_flags=wording.listed(mule_flags(policy), last="or"),
    )
