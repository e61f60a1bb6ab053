"""What was saved, lost and got back, in the base currency."""

from casework.insights.figures import Chart, Cut, Measure, Percentile, ShareOfMoney, Total
from casework.insights.populations import JUDGED, WORTH


def _sum(key: str, label: str, value: str) -> Total:
    return Total(key, label, f"({value}) IS NOT NULL", value)


def _any(*parts: Total) -> str:
    return " OR ".join(part.where for part in parts)


def _together(key: str, label: str, *parts: Total) -> Total:
    return Total(key, label, _any(*parts), " + ".join(f"coalesce({part.value}, 0)" for part in parts))


_PREVENTED = (
    _sum("before", "Stopped by an intervention", "stopped_before"),
    _sum("after", "Stopped by a case", "stopped_after"),
    _sum("presumed", "Presumed", "unconfirmed * %(presumed_scam_share)s"),
)
_GAINS = (_together("prevented", "Loss prevented", *_PREVENTED), _sum("recovered", "Recovered", "came_back"))
_COSTS = (
    Total("delay", "Delay", "delayed IS NOT NULL", "-delayed::numeric * %(cost_per_delay_hour)s / 3600"),
    *(
        Total(key, label, where, f"CASE WHEN {where} THEN 0 - %({cost})s END")
        for key, label, where, cost in (
            ("wrong_declines", "Wrong declines", "wrongly_declined", "cost_per_wrong_decline"),
            ("complaints", "Complaints", "drew_complaint", "cost_per_complaint"),
            ("lost_trust", "Lost trust", "troubled", "cost_of_lost_trust"),
        )
    ),
)

MEASURES = (
    Measure(
        "net_protection_value",
        "Net protection value",
        "Loss prevented plus money recovered, less {cost_per_delay_hour} for each hour that a legitimate payment "
        "waited, {cost_per_wrong_decline} for each that was declined, {cost_per_complaint} for each complaint after "
        "an intervention, and {cost_of_lost_trust} of lost trust for each legitimate payment given friction.",
        WORTH,
        (_together("net", "Net value", *_GAINS, *_COSTS), *_GAINS, *_COSTS),
        where=_any(*_GAINS, *_COSTS),
        about="payments of this period that saved or cost anything",
        chart=Chart.STACKED,
        drawn=tuple(figure.key for figure in (*_GAINS, *_COSTS)),
        is_estimate=True,
    ),
    Measure(
        "loss_prevented",
        "Loss prevented",
        "Payments that were declined or cancelled after an assessment, and found to be scam, fraud or mule; plus "
        "money judged scam or fraud on a case that never left; plus {presumed_scam_share} of those declined or "
        "cancelled above the low band with no finding. None that the ledger has as completed counts. "
        "It supposes that the customer did not pay another way.",
        WORTH,
        (_GAINS[0], *_PREVENTED),
        where=_GAINS[0].where,
        about="stopped payments in this period",
        chart=Chart.STACKED,
        drawn=tuple(figure.key for figure in _PREVENTED),
        is_estimate=True,
    ),
    Measure(
        "confirmed_loss",
        "Confirmed loss",
        "Completed payments that were judged scam or fraud in the period, less what was stopped before its batch "
        "left. Money that came back is not taken off.",
        JUDGED,
        (
            Total("lost", "Lost", value="lost"),
            Total("scam", "Scam", "outcome = 'scam'", "lost"),
            Total("fraud", "Fraud", "outcome = 'fraud'", "lost"),
        ),
        where="left_the_bank AND (lost > 0 OR amount IS NULL)",
        about="losses judged in this period",
        chart=Chart.STACKED,
        drawn=("scam", "fraud"),
        shown_by=Cut.RAIL,
    ),
    Measure(
        "recovery_share",
        "Share recovered",
        "Money that has come back so far, out of the confirmed loss of the period. "
        "What the bank itself reimbursed is not recovered.",
        JUDGED,
        (
            ShareOfMoney("share", "Of the loss", "recovered > 0", "recovered", whole="lost"),
            Total("recovered", "Recovered", "recovered > 0", "recovered"),
            Total("outstanding", "Not recovered", "lost > recovered", "lost - recovered"),
        ),
        where="lost > 0",
        about="losses judged in this period",
        chart=Chart.STACKED,
        drawn=("recovered", "outstanding"),
    ),
    Measure(
        "recovery_speed",
        "Speed of recovery",
        "The median time from the start of a recall until its first money came back, and until it was sent, "
        "for payments judged in the period. Recalls that have not got that far are left out.",
        JUDGED,
        (
            Percentile("to_recover", "Until money came back", "to_recover IS NOT NULL", "to_recover"),
            Percentile("to_send", "Until sent", "to_send IS NOT NULL", "to_send"),
        ),
        where="recalled",
        about="recalls of payments judged in this period",
        drawn=("to_recover", "to_send"),
    ),
)
