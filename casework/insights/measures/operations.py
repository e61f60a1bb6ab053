"""How the desk keeps up."""

from casework.cases.vocabulary import Priority
from casework.insights.figures import Chart, Count, Cut, Measure, Share, spread
from casework.insights.populations import ADVISED, ANSWERS, CALLED, CLOSED, CRIME, FLAGGED, OPEN
from casework.reviews.vocabulary import Standard

_HOUR, _DAY = 3600, 86400
_TYPED_AT_CLOSING = {Cut.SCAM_TYPE: "A case gets its scam types only when it closes."}
_AGES = {
    "under_2_hours": ("Under 2 hours", f"age < {2 * _HOUR}"),
    "under_6_hours": ("2 to 6 hours", f"age >= {2 * _HOUR} AND age < {6 * _HOUR}"),
    "under_a_day": ("6 to 24 hours", f"age >= {6 * _HOUR} AND age < {_DAY}"),
    "under_a_week": ("1 to 7 days", f"age >= {_DAY} AND age < {7 * _DAY}"),
    "older": ("7 days or more", f"age >= {7 * _DAY}"),
}


def _passed(standard: str, key: str, label: str) -> Share:
    return Share(key, label, f"{standard} = 'passed'", among=f"{standard} <> 'not_applicable'")


MEASURES = (
    Measure(
        "backlog",
        "Backlog",
        "Cases that were opened before the end of the period and not closed by then, by their present priority. "
        "A case that was reopened counts as open throughout.",
        OPEN,
        (
            Count("open", "Open"),
            *(Count(value, str(label), f"priority = '{value}'") for value, label in Priority.choices),
        ),
        about="cases open at the end of this period",
        chart=Chart.STACKED,
        drawn=tuple(Priority.values),
        senseless=_TYPED_AT_CLOSING,
    ),
    Measure(
        "backlog_age",
        "Age of the backlog",
        "For each case of the backlog, the time from its first alert to the end of the period, or to now.",
        OPEN,
        (*spread("age"), *(Count(key, *band) for key, band in _AGES.items())),
        about="cases open at the end of this period",
        chart=Chart.STACKED,
        drawn=tuple(_AGES),
        shown_by=None,
        senseless=_TYPED_AT_CLOSING | {Cut.PERIOD: "It is taken at one moment. Move the last day to see another."},
    ),
    Measure(
        "clocks_met",
        "Clocks met",
        "Of the cases closed in the period to which a clock applied, the share that met it, by their adherence flags.",
        FLAGGED,
        (
            _passed(Standard.RESOLVED_IN_TIME.value, "resolved", "Resolved in time"),
            _passed(Standard.CALL_IN_TIME.value, "called", "Called in time"),
            Count("missed", "Missed a clock", "resolved_in_time = 'failed' OR call_in_time = 'failed'"),
        ),
        about="cases closed in this period",
        drawn=("resolved", "called"),
    ),
    Measure(
        "time_to_call",
        "Time to call",
        "From a case's first alert to the first outbound attempt, answered or not, "
        "for cases first called in the period.",
        CALLED,
        spread("took"),
        about="cases first called in this period",
        drawn=("median", "p90"),
    ),
    Measure(
        "time_to_resolve",
        "Time to resolve",
        "From a case's first alert to its last closing, for cases that a person closed in the period.",
        CLOSED,
        spread("took"),
        where="NOT automatic",
        about="cases that a person closed in this period",
        drawn=("median", "p90"),
    ),
    Measure(
        "automatic_closures",
        "Automatic closures",
        "Cases that Casework closed itself, out of all cases closed in the period. "
        "One that was reopened no longer counts.",
        CLOSED,
        (
            Share("share", "Closed automatically", "automatic"),
            Count("automatic", "By Casework", "automatic"),
            Count("by_people", "By a person", "NOT automatic"),
        ),
        about="cases closed in this period",
        chart=Chart.STACKED,
        drawn=("automatic", "by_people"),
        senseless={Cut.SCAM_TYPE: "A case that closes itself is legitimate, and has no scam type."},
    ),
    Measure(
        "false_positives",
        "False positives",
        "Cases closed as legitimate, out of those closed in the period as legitimate, scam, fraud or mule. "
        "A case counts under each rule that alerted on it.",
        CLOSED,
        (
            Share("share", "False positives", "outcome = 'legitimate'"),
            Count("legitimate", "Legitimate", "outcome = 'legitimate'"),
            Count("confirmed", "Scam, fraud or mule", CRIME),
        ),
        where="outcome <> 'undetermined'",
        about="cases decided in this period",
        shown_by=Cut.RULE,
        senseless={Cut.SCAM_TYPE: "A false positive has no scam type."},
    ),
    Measure(
        "adherence",
        "Adherence",
        "Cases with no failed flag at their last closing, out of all closed in the period. "
        "Each standard's share leaves out the cases to which it did not apply.",
        FLAGGED,
        (
            Share("share", "No flag failed", "NOT any_failed"),
            Count("failed", "A flag failed", "any_failed"),
            *(_passed(value, value, str(label)) for value, label in Standard.choices),
        ),
        about="cases closed in this period",
    ),
    Measure(
        "evidence_completeness",
        "Evidence completeness",
        "Cases whose evidence had no gap at their last closing, out of all closed in the period. "
        "A gap is either the desk's, or beyond it: a record that never came, or a customer who never answered.",
        FLAGGED,
        (
            Share("share", "Nothing missing", "evidence_complete = 'passed'"),
            Count("complete", "Complete", "evidence_complete = 'passed'"),
            Count("beyond_desk", "Gap beyond the desk", "evidence_complete = 'not_applicable'"),
            Count("of_desk", "Gap of the desk's", "evidence_complete = 'failed'"),
        ),
        about="cases closed in this period",
        chart=Chart.STACKED,
        drawn=("complete", "beyond_desk", "of_desk"),
    ),
    Measure(
        "agent_agreement",
        "Agreement with the decision agent",
        "Cases whose outcome was the one that the decision agent last recommended, out of those that a person "
        "closed in the period and for which it recommended one. People see the advice first, so this is not "
        "accuracy.",
        ADVISED,
        (
            Share("share", "Same outcome", "advised = outcome"),
            Count("same", "The same", "advised = outcome"),
            Count("different", "Different", "advised <> outcome"),
            Count("missed", "Advised legitimate, but was not", f"advised = 'legitimate' AND {CRIME}"),
        ),
        where="advised <> 'undetermined'",
        about="cases closed in this period with an agent's recommendation",
        chart=Chart.STACKED,
        drawn=("same", "different"),
    ),
    Measure(
        "agent_verdicts",
        "Verdicts on agents' answers",
        "Answers of the built-in agents that a person agreed with, out of those given in the period that a person "
        "agreed or disagreed with.",
        ANSWERS,
        (
            Share("share", "Agreed with", "agreed", among="agreed IS NOT NULL"),
            Count("agreed", "Agreed", "agreed"),
            Count("disagreed", "Disagreed", "NOT agreed"),
            Count("unjudged", "No verdict", "agreed IS NULL AND NOT failed"),
            Count("failed", "No answer", "failed"),
        ),
        about="runs of the built-in agents in this period",
        chart=Chart.STACKED,
        drawn=("agreed", "disagreed", "unjudged", "failed"),
        senseless={Cut.RAIL: "A run is about a case, not a payment."},
    ),
)
