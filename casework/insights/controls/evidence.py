"""The rows that controls look at. They read what was stored, and take no safeguard's word for it."""

from casework.insights.figures import Population
from casework.insights.populations import CLOSED_CASES, OF_ASSESSMENT, select
from casework.ledger.models import VALUE

# In place of a case, for what belongs to the whole bank.
_NO_CASE = "LEFT JOIN cases_case c ON false"
_URGENCY = "array_position('{{low,medium,high,critical}}', {}::text)"


def _own(table: str, *names: str) -> dict[str, str]:
    return {name: f"{table}.{name}" for name in names}


def _of(noun: str, source: str, *, at: str, kind: str = "", record: str = "x.reference", **columns: str) -> Population:
    """Rows of the table `x`."""
    named = {"kind": f"'{kind}'", "record": f"{record}::text"} if kind else {}
    return Population(noun, select(source, at=at, **{"id": "x.id"} | named | columns))


def _with_case(table: str) -> str:
    return f"{table} x LEFT JOIN cases_case c ON c.id = x.case_id"


ALERTS = _of(
    "alert",
    _with_case("cases_alert"),
    at="x.received_at",
    kind="alert",
    record="x.alert_id",
    **_own("x", "reason", "mandatory", "decision", "triage_count"),
    laxer=f"""(c.tier < x.tier OR (x.mandatory AND NOT c.mandatory) OR (x.decision = 'call' AND c.decision = 'skip')
        OR (c.priority <> x.urgency AND {_URGENCY.format("c.priority")} < {_URGENCY.format("x.urgency")}))""",
    on_record="x.id IN (SELECT alert_id FROM cases_triage)",
)

CLOSINGS = Population(
    "case",
    select(
        CLOSED_CASES,
        at="c.closed_at",
        **_own("c", "tier", "decision", "mandatory", "mandatory_unmet", "call_state", "closed_role"),
        automatic="c.closed_by_id IS NULL",
        late="c.closed_at > c.resolve_due_at",
        has_breach="cardinality(c.breached) > 0",
        flagged="c.id IN (SELECT case_id FROM reviews_closing)",
        waiver_on_trail="""c.call_state = 'waived' AND EXISTS (
            SELECT FROM jsonb_object_keys(c.inherits || jsonb_build_object(c.reference, 0)) AS own
            JOIN audit_entry ON chain = ('case:' || own) COLLATE "C" WHERE action = 'call.waived' AND role = 'lead'
        )""",
    ),
    of_cases=True,
)

ORDERS = _of(
    "order",
    _with_case("funds_fundsorder"),
    at="x.proposed_at",
    kind="funds",
    record="x.id",
    **_own("x", "action", "amount", "proposed_role"),
    mandatory_unmet="c.mandatory_unmet",
    sent="x.status IN ('requested', 'confirmed', 'failed')",
    approved="coalesce(x.decided_by_id <> x.proposed_by_id, false)",
)

REVIEWS = _of(
    "review",
    _with_case("reviews_review"),
    at="x.opened_at",
    kind="review",
    **_own("x", "status", "grounds"),
    late="coalesce(x.finished_at, %(now)s) > x.review_due_at",
    own_work="x.reviewer_id = ANY(x.worked_by)",
)

VERSIONS = _of(
    "version",
    f"processes_version x {_NO_CASE} WHERE x.proposed_by_id IS NOT NULL AND x.published_by_id IS NOT NULL",
    at="x.published_at",
    kind="version",
    record="x.id",
    own_work="(x.published_by_id = x.proposed_by_id OR x.published_by_id = ANY(x.authors))",
)

RECALLS = _of(
    "recall",
    f"{_with_case('recalls_recall')} JOIN ledger_transaction t ON t.id = x.transaction_id",
    at="x.started_at",
    kind="recall",
    **_own("x", "status", "chases_spent", "listing", "listing_doubt", "recovered"),
    late="coalesce(x.sent_at, CASE WHEN x.status = 'to_send' THEN %(now)s END) > x.send_due_at",
    too_much="x.recovered + x.stopped > t.amount",
    with_a_lead="""EXISTS (
        SELECT FROM processes_task WHERE subject_kind = 'recall' AND subject_id = x.id AND role = 'lead'
    )""",
)


def _missed(done: str, due: str) -> str:
    return f"coalesce({done}, x.closed_at, %(now)s) > {due}"


COMPLAINTS = _of(
    "complaint",
    _with_case("complaints_complaint"),
    at="x.recorded_at",
    kind="complaint",
    **_own("x", "type", "status", "hardship", "letter_requested", "settled_without_letter", "acknowledge_due_at"),
    acknowledged_late=_missed("x.acknowledged_at", "x.acknowledge_due_at"),
    answered_late=f"""({_missed("x.delay_notified_at", "x.respond_due_at")}
        OR coalesce(x.closed_at, %(now)s) > least(x.promised_at, x.final_due_at))""",
    settled_late="coalesce(x.closed_at > x.settle_due_at, false)",
    has_pack="'complaint:' || x.reference IN (SELECT copy_to FROM packs_pack WHERE status <> 'failed')",
)

DECISIONS = _of(
    "decision",
    """complaints_decision x JOIN complaints_complaint k ON k.id = x.complaint_id
    LEFT JOIN cases_case c ON c.id = k.case_id WHERE x.verdict = 'approved'""",
    at="coalesce(x.decided_at, x.proposed_at)",
    kind="complaint",
    record="k.reference",
    amount="x.amount",
    approved="coalesce(x.decided_by_id <> x.proposed_by_id, false)",
    own_work="""EXISTS (
        SELECT FROM access_user u WHERE u.id IN (x.proposed_by_id, x.decided_by_id) AND (
            u.username = ANY(k.about_staff) OR u.id = c.closed_by_id
            OR u.id IN (SELECT made_by_id FROM cases_call WHERE case_id = c.id)
        )
    )""",
    too_much=f"""c.id IS NOT NULL AND (
        SELECT coalesce(sum(amount), 0) FROM funds_movement WHERE case_id = c.id
    ) > (
        SELECT coalesce(sum({VALUE}
            - (SELECT coalesce(sum(amount), 0) FROM funds_movement WHERE transaction_id = t.id)), 0)
        FROM funds_loss l JOIN ledger_transaction t ON t.id = l.transaction_id
        WHERE l.case_id = c.id AND l.judgement <> 'withdrawn' AND t.status = 'completed'
    )""",
)

REPORTS = _of(
    "report",
    _with_case("reports_report"),
    at="x.formed_at",
    kind="report",
    **_own("x", "status", "receipt", "lodged_by_id"),
    late="coalesce(x.lodged_at, %(now)s) > x.lodge_due_at",
    approved="coalesce(x.approved_by_id <> ALL(x.author_ids), false)",
    left_a_trace="""EXISTS (
        SELECT FROM audit_entry WHERE chain = 'case:' || c.reference AND strpos(payload, x.reference) > 0
    )""",
)

# The sweep runs once a day, so what fell due in the last two is not late yet.
_SWEPT = "%(now)s - interval '2 days'"
_AUDIO_END = "x.added_at + %(audio_retention_days)s * interval '1 day'"
AUDIO = _of(
    "recording",
    f"""evidence_evidencefile x LEFT JOIN cases_case c ON c.reference = substr(x.chain, 6) AND x.chain ^@ 'case:'
    WHERE (x.kind = 'call_audio' OR x.content_type ^@ 'audio/') AND {_AUDIO_END} <= %(now)s""",
    at=_AUDIO_END,
    overdue=f"{_AUDIO_END} < {_SWEPT} AND x.id NOT IN (SELECT file_id FROM evidence_expiry)",
)

_PERIOD = "%(record_retention_years)s * interval '1 year'"
OUTLIVED = Population(
    "case",
    # All that are past their period now, whenever that ended.
    select(
        f"{CLOSED_CASES} AND c.closed_at <= %(now)s - {_PERIOD}",
        at="%(start)s",
        overdue=f"NOT c.retired AND c.closed_at < {_SWEPT} - {_PERIOD}",
    ),
    of_cases=True,
)

LEGAL_HOLDS = _of(
    "legal hold",
    _with_case("retention_legalhold"),
    at="x.lifted_at",
    kind="legal_hold",
    queues="coalesce(c.queue_ids, ARRAY(SELECT unnest(queue_ids) FROM cases_case WHERE customer_id = x.customer_id))",
    approved="coalesce(x.lifted_by_id <> x.lift_proposed_by_id, false)",
)

EPISODES = _of(
    "episode",
    "monitoring_episode x LEFT JOIN cases_alert a ON a.id = x.alert_id LEFT JOIN cases_case c ON c.id = a.case_id",
    at="x.raised_at",
    kind="episode",
    record="x.id",
    queues="coalesce(c.queue_ids, '{}')",
    **_own("x", "mode", "result"),
)

ASSESSMENTS = Population(
    "assessment",
    select(
        """intervention_assessment a LEFT JOIN intervention_pause p ON p.id = a.pause_id
        LEFT JOIN cases_case c ON c.id = coalesce(a.case_id, p.case_id)""",
        at="a.made_at",
        **OF_ASSESSMENT,
        **_own("a", "stage", "band", "interventions", "reasons", "vulnerable", "warning_shown_at", "superseded"),
        on_record="octet_length(a.record) > 0",
    ),
)

PAUSES = _of(
    "pause",
    _with_case("intervention_pause"),
    at="x.opened_at",
    kind="pause",
    queues="coalesce(c.queue_ids, ARRAY[x.queue_id])",
    **_own("x", "amount", "ending", "interventions", "ended_by_id", "override_reason", "appealed_at", "escalated"),
    adrift="x.due_at IS NULL",
    overdue="x.due_at < %(now)s",
    has_left="""CASE WHEN x.ending IN ('declined', 'cancelled') THEN (
        SELECT status = 'completed' FROM ledger_transaction
        WHERE transaction_id = x.transaction_id AND customer_id = x.customer_id
    ) END""",
)
