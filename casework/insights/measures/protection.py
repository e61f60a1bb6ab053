"""What interventions did, to scams and to honest customers. A payment counts in the period of its last assessment."""

from casework.cases.vocabulary import Outcome
from casework.insights.figures import Chart, Count, Distinct, Measure, Percentile, Share, Total, spread
from casework.insights.populations import ASSESSED, MULE_FLAGS
from casework.intervention.vocabulary import Band, OverrideReason

_CANCELLED = "ending = 'cancelled'"
_NOT_KNOWN = "outcome IN ('', 'undetermined')"
_LATER = {
    "crime": ("Scam, fraud or mule", "crime"),
    "legitimate": ("Legitimate", "outcome = 'legitimate'"),
    "not_known": ("Not known", _NOT_KNOWN),
}
# The matrix's columns.
OUTCOMES = {value: str(label) for value, label in Outcome.choices} | {"none": "No finding"}
_MATRIX = tuple(
    Count(
        f"{band}_{outcome}",
        f"{Band(band).label}: {label.lower()}",
        f"rank = {rank} AND outcome = '{outcome.replace('none', '')}'",
    )
    for rank, band in enumerate(Band.values)
    for outcome, label in OUTCOMES.items()
)


def _both_groups(key: str, label: str, where: str) -> tuple[Share, ...]:
    groups = {"vulnerable": "vulnerable", "others": "NOT vulnerable"}
    return tuple(
        Share(f"{key}_{name}", f"{label}: {name}", f"{among} AND {where}", among=among)
        for name, among in groups.items()
    )


MEASURES = (
    Measure(
        "friction",
        "Legitimate payments given friction",
        "Legitimate payments that got any intervention beyond education, out of all legitimate payments assessed. "
        "A payment is legitimate if it was found so, or went ahead and nobody has found otherwise.",
        ASSESSED,
        (
            Share("share", "Given friction", "friction"),
            Count("warned", "Did not wait", "friction AND NOT paused"),
            Count("waited", "Waited", "friction AND paused AND ending <> 'declined'"),
            Count("declined", "Declined", "friction AND ending = 'declined'"),
        ),
        where="is_payment AND legitimate",
        about="legitimate payments assessed in this period",
    ),
    Measure(
        "friction_delay",
        "Delay to legitimate payments",
        "From the start of a legitimate payment's pause to its end. Those that still wait are left out.",
        ASSESSED,
        spread("waited"),
        where="is_payment AND legitimate AND waited IS NOT NULL",
        about="legitimate payments of this period that waited",
        drawn=("median", "p90"),
    ),
    Measure(
        "abandoned",
        "Abandoned after a warning",
        "Payments that the customer cancelled, out of those whose warning was recorded as shown; "
        "and what the cancelled ones turned out to be.",
        ASSESSED,
        (
            Share("share", "Abandoned", _CANCELLED),
            *(Count(key, label, f"{_CANCELLED} AND {found}") for key, (label, found) in _LATER.items()),
        ),
        where="is_payment AND warned",
        about="payments of this period whose warning was shown",
        chart=Chart.STACKED,
        drawn=tuple(_LATER),
    ),
    Measure(
        "changed_mind",
        "Customers who changed their mind",
        "Different customers who cancelled a payment, a new payee or a higher limit after an intervention beyond "
        "education.",
        ASSESSED,
        (
            Distinct("customers", "Customers", _CANCELLED, "customer_id"),
            Share("share", "Of interventions", _CANCELLED),
            Count("at_once", "Cancelled at once", f"{_CANCELLED} AND NOT paused"),
            Count("while_waiting", "Cancelled while it waited", f"{_CANCELLED} AND paused"),
        ),
        where="friction",
        about="interventions in this period",
        chart=Chart.STACKED,
        drawn=("at_once", "while_waiting"),
    ),
    Measure(
        "escalations",
        "Escalations that stopped a scam",
        "Of the paused payments that reached a lead or opened a case, and whose pause has ended, the share that "
        "were declined or cancelled, never left, and were found to be scam, fraud or mule.",
        ASSESSED,
        (
            Share("share", "Stopped a scam", "halted AND crime"),
            Total("amount", "Money stopped", "halted AND crime", "amount"),
            Count("stopped", "Scam stopped", "halted AND crime"),
            Count("missed", "Scam let through", "ending <> '' AND NOT halted AND crime"),
            Count("other", "Legitimate or not known", "NOT crime"),
        ),
        where="is_payment AND paused AND escalated AND ending <> ''",
        about="escalated payments of this period whose pause has ended",
        chart=Chart.STACKED,
        drawn=("stopped", "missed", "other"),
    ),
    Measure(
        "band_against_outcome",
        "Band against outcome",
        "Assessments by their payment's highest band and what it turned out to be. The headline is the share of "
        "those found scam, fraud or mule that had been banded high or critical.",
        ASSESSED,
        (Share("caught", "Scams banded high or critical", "crime AND rank >= 2", among="crime"), *_MATRIX),
        about="assessments in this period",
        chart=Chart.MATRIX,
        shown_by=None,
    ),
    Measure(
        "overrides",
        "Overrides",
        "Pauses that a person ended by an override, out of all that have ended; and the reasons given.",
        ASSESSED,
        (
            Share("share", "Overridden", "override_reason <> ''"),
            *(Count(value, str(label), f"override_reason = '{value}'") for value, label in OverrideReason.choices),
            Count("released_scams", "Released a scam", "override_reason <> '' AND ending = 'released' AND crime"),
        ),
        where="paused AND ending <> ''",
        about="pauses of this period that have ended",
        chart=Chart.STACKED,
        drawn=tuple(OverrideReason.values),
        shown_by=None,
    ),
    Measure(
        "complaints",
        "Complaints after an intervention",
        "Assessments that were followed by a complaint, out of those with any intervention beyond education.",
        ASSESSED,
        (
            Share("share", "Drew a complaint", "complained"),
            Count("of_scams", "Scam, fraud or mule", "complained AND crime"),
            Count("of_others", "Legitimate or not known", "complained AND NOT crime"),
        ),
        where="friction",
        about="interventions in this period",
        chart=Chart.STACKED,
        drawn=("of_scams", "of_others"),
    ),
    Measure(
        "vulnerable_customers",
        "Treatment of vulnerable customers",
        "For customers marked vulnerable when they were assessed, and for all others: the share of assessments "
        "that brought friction, a decline or a complaint, and the median pause.",
        ASSESSED,
        (
            *_both_groups("friction", "Friction", "friction"),
            *_both_groups("declined", "Declined", "ending = 'declined'"),
            *_both_groups("complained", "Complained", "complained"),
            Percentile("wait_vulnerable", "Pause: vulnerable", "vulnerable AND waited IS NOT NULL", "waited"),
            Percentile("wait_others", "Pause: others", "NOT vulnerable AND waited IS NOT NULL", "waited"),
        ),
        about="assessments in this period",
        drawn=("friction_vulnerable", "friction_others"),
    ),
    Measure(
        "mule_precision",
        "Precision of mule flags",
        "Flags that were borne out, out of those raised in the period and since decided. A flag is {mule_flags}. "
        "One on a customer is borne out when their case closes as mule; one on a payee, when the payment is found "
        "to be scam, fraud or mule.",
        MULE_FLAGS,
        (
            Share("share", "Borne out", "confirmed", among=f"NOT {_NOT_KNOWN}"),
            Share(
                "customers", "On customers", "confirmed AND NOT of_payee", among=f"NOT of_payee AND NOT {_NOT_KNOWN}"
            ),
            Share("payees", "On payees", "confirmed AND of_payee", among=f"of_payee AND NOT {_NOT_KNOWN}"),
            Count("right", "Right", "confirmed"),
            Count("wrong", "Wrong", f"NOT confirmed AND NOT {_NOT_KNOWN}"),
            Count("undecided", "Not decided", _NOT_KNOWN),
        ),
        about="mule flags in this period",
        chart=Chart.STACKED,
        drawn=("right", "wrong", "undecided"),
    ),
)
