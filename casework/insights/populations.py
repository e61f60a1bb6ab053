"""The rows that measures are about. PostgreSQL works out only the columns that a measure names."""

from casework.insights.figures import Population
from casework.ledger.models import VALUE
from casework.reviews.vocabulary import Standard

CRIME = "outcome IN ('scam', 'fraud', 'mule')"
# What every population has. `kind` and `record` name the row's own record, where that is not its case.
_STANDARD = {
    "id": "c.id",
    "case_id": "c.id",
    "case_reference": "c.reference",
    "kind": "NULL::text",
    "record": "NULL::text",
    "retired": "c.retired",
    "queues": "c.queue_ids",
    "rules": "c.rules",
    "scam_types": "c.scam_types::text[]",
    "rail": "''",
    "amount": "c.amount",
    "outcome": "c.outcome",
}


def select(source: str, *, at: str, **columns: str) -> str:
    """A population's SQL. The standard columns come from the case `c` of `source`, unless they are given."""
    named = (f"{value} AS {name}" for name, value in (_STANDARD | {"at": at} | columns).items())
    return f"SELECT {', '.join(named)} FROM {source}"


def seconds(start: str, end: str) -> str:
    """Never negative: the bank's clock may run ahead of Casework's. Null if there is no end."""
    return f"float8larger(date_part('epoch', {end} - {start}), 0)::bigint"


def _either(columns: tuple[str, ...], *sides: str) -> str:
    names = ", ".join((*_STANDARD, "at", *columns))
    return " UNION ALL ".join(f"SELECT {names} FROM ({side}) side" for side in sides)


# A merged case goes on as the one that took it over.
CASES = "cases_case c WHERE c.merged_into_id IS NULL"
CLOSED_CASES = "cases_case c WHERE c.status = 'closed' AND c.merged_into_id IS NULL"

OPEN = Population(
    "case",
    select(
        CASES, at="c.opened_at", until="c.closed_at", priority="c.priority", age=seconds("c.raised_at", "%(as_at)s")
    ),
    of_cases=True,
    standing=True,
)

CLOSED = Population(
    "case",
    select(
        CLOSED_CASES, at="c.closed_at", automatic="c.closed_by_id IS NULL", took=seconds("c.raised_at", "c.closed_at")
    ),
    of_cases=True,
)

# The flags are stored in the order of the standards, and a place is quicker to find than a name.
_RESULTS = ", ".join(f"findings -> {place} ->> 'result' AS {name}" for place, name in enumerate(Standard.values))
FLAGGED = Population(
    "case",
    select(
        f"""cases_case c JOIN (
            SELECT case_id, findings @> '[{{"result": "failed"}}]' AS any_failed, {_RESULTS}
            FROM reviews_closing g WHERE closed_at >= %(start)s AND closed_at < %(end)s
            AND (case_id, number) NOT IN (SELECT case_id, (number - 1)::smallint FROM reviews_closing WHERE number > 1)
            OFFSET 0
        ) g ON g.case_id = c.id WHERE c.status = 'closed' AND c.merged_into_id IS NULL""",
        at="c.closed_at",
        **{name: f"g.{name}" for name in ("any_failed", *Standard.values)},
    ),
    of_cases=True,
)

# Calls stay on the case on which they were made, also after a merge.
_FIRST_CALLS = """SELECT c.*, least(k.made_at, CASE WHEN c.inherits <> '{}' THEN (
        SELECT min(made_at) FROM jsonb_each(c.inherits) AS part JOIN cases_case m ON m.reference = part.key
        JOIN cases_call ON case_id = m.id WHERE part.value = 'null' AND direction = 'outbound'
    ) END) AS called_at
    FROM cases_case c LEFT JOIN (
        SELECT case_id, min(made_at) AS made_at FROM cases_call WHERE direction = 'outbound' GROUP BY 1
    ) k ON k.case_id = c.id WHERE c.merged_into_id IS NULL OFFSET 0"""
CALLED = Population(
    "case", select(f"({_FIRST_CALLS}) c", at="c.called_at", took=seconds("c.raised_at", "c.called_at")), of_cases=True
)

ADVISED = Population(
    "case",
    select(
        """cases_case c JOIN (
            SELECT DISTINCT ON (case_id) case_id, recommendation FROM agents_run
            WHERE recommendation <> '' ORDER BY case_id, finished_at DESC, id DESC
        ) r ON r.case_id = c.id
        WHERE c.status = 'closed' AND c.merged_into_id IS NULL AND c.closed_by_id IS NOT NULL""",
        at="c.closed_at",
        advised="r.recommendation",
    ),
    of_cases=True,
)

ANSWERS = Population(
    "run",
    select(
        "agents_run r JOIN cases_case c ON c.id = r.case_id WHERE r.finished_at IS NOT NULL",
        at="r.finished_at",
        id="r.id",
        agreed="r.agreed",
        failed="r.status = 'failed'",
    ),
)

_FRICTION = "NOT {}interventions <@ '{{education,recall}}'"
_RANK = "CASE {}band WHEN 'low' THEN 0 WHEN 'medium' THEN 1 WHEN 'high' THEN 2 ELSE 3 END"
_IS_PAYMENT = "{}stage IN ('payment', 'before_settlement')"
# The last assessment of a payment stands for it, but what was done at the earlier ones was still done.
_ASSESSMENTS = f"""intervention_assessment a LEFT JOIN (
        SELECT customer_id, transaction_id, max(case_id) AS case_id, max(pause_id) AS pause_id,
            max({_RANK.format("")}) AS rank, bool_or({_FRICTION.format("")}) AS friction,
            bool_or({_IS_PAYMENT.format("")}) AS is_payment, bool_or(warning_shown_at IS NOT NULL) AS warned,
            bool_or(complained) AS complained
        FROM intervention_assessment WHERE superseded AND transaction_id <> '' GROUP BY 1, 2
    ) e ON e.customer_id = a.customer_id AND e.transaction_id = a.transaction_id
    LEFT JOIN intervention_pause p ON p.id = coalesce(a.pause_id, e.pause_id)
    LEFT JOIN cases_case c ON c.id = coalesce(a.case_id, e.case_id, p.case_id)
    WHERE NOT a.superseded"""
# The end of a pause has the last word. With none, a later complaint hides a cancellation from all but the trail.
_ENDING = """CASE WHEN p.id IS NOT NULL THEN p.ending WHEN a.response IN ('', 'proceeded') THEN 'released'
    WHEN a.response = 'cancelled' THEN 'cancelled' WHEN (
        SELECT strpos(payload, '"response":"cancelled"') > 0 FROM audit_entry
        WHERE chain = 'assessment:' || a.reference AND payload ~ '"response":"(cancelled|proceeded)"'
        ORDER BY number DESC LIMIT 1
    ) THEN 'cancelled' ELSE 'released' END"""
OF_ASSESSMENT = {
    "id": "a.id",
    "kind": "'assessment'::text",
    "record": "a.reference::text",
    "queues": "coalesce(c.queue_ids, CASE WHEN p.id IS NULL THEN '{}' ELSE ARRAY[p.queue_id] END)",
    "rules": "CASE WHEN c.id IS NULL THEN a.reasons ELSE a.reasons || c.rules END",
    "scam_types": "a.typologies::text[]",
    "rail": "a.rail",
    "amount": "a.amount",
    "outcome": "a.outcome",
}
ASSESSED = Population(
    "assessment",
    select(
        _ASSESSMENTS,
        at="a.made_at",
        **OF_ASSESSMENT,
        customer_id="a.customer_id",
        transaction_id="a.transaction_id",
        is_payment=f"({_IS_PAYMENT.format('a.')} OR e.is_payment IS TRUE)",
        rank=f"greatest({_RANK.format('a.')}, e.rank)",
        friction=f"({_FRICTION.format('a.')} OR e.friction IS TRUE)",
        warned="(a.warning_shown_at IS NOT NULL OR e.warned IS TRUE)",
        complained="(a.complained OR e.complained IS TRUE)",
        mule_flag="a.reasons && %(mule_flags)s::text[]",
        ending=_ENDING,
        # Whatever was decided, a payment that the ledger has as completed was not stopped.
        halted=f"""CASE WHEN {_ENDING} IN ('declined', 'cancelled') THEN (
            SELECT status FROM ledger_transaction
            WHERE transaction_id = a.transaction_id AND customer_id = a.customer_id
        ) IS DISTINCT FROM 'completed' ELSE false END""",
        crime=f"a.{CRIME}",
        # Most payments are never looked into. One that went ahead is legitimate until someone finds otherwise.
        legitimate=f"(a.outcome = 'legitimate' OR (a.outcome = '' AND {_ENDING} = 'released'))",
        paused="p.id IS NOT NULL",
        waited=seconds("p.opened_at", "p.ended_at"),
        # A case that was opened only after the payment had left could not have stopped it.
        escalated="(p.escalated IS TRUE OR p.case_id IS NOT NULL)",
        override_reason="coalesce(p.override_reason, '')",
        vulnerable="a.vulnerable",
    ),
)

# As in funds.account, which a test compares it with.
_JUDGED = """funds_loss l JOIN ledger_transaction t ON t.id = l.transaction_id JOIN cases_case c ON c.id = l.case_id
    LEFT JOIN (
        SELECT transaction_id, sum(amount) FILTER (WHERE kind = 'stopped') AS stopped,
            sum(amount) FILTER (WHERE kind = 'recovered') AS recovered
        FROM funds_movement GROUP BY 1
    ) m ON m.transaction_id = t.id
    LEFT JOIN recalls_recall k ON k.transaction_id = t.id
    LEFT JOIN (
        SELECT recall_id, min(entered_at) AS first_at FROM recalls_recovery y
        WHERE source <> 'stop' AND reverses_id IS NULL
        AND NOT EXISTS (SELECT FROM recalls_recovery WHERE reverses_id = y.id) GROUP BY 1
    ) y ON y.recall_id = k.id
    WHERE l.judgement <> 'withdrawn'"""
_STOPPED = f"""CASE WHEN t.status = 'failed' OR t.status = 'pending' AND (EXISTS (
        SELECT FROM funds_fundsorder o WHERE o.case_id = c.id AND o.action = 'block' AND o.status = 'confirmed'
        AND NOT o.replaced AND o.transaction_id IN ('', t.transaction_id)
    ) OR EXISTS (
        SELECT FROM intervention_pause p WHERE p.customer_id = t.customer_id AND p.transaction_id = t.transaction_id
        AND p.ending IN ('declined', 'cancelled') AND p.status = 'confirmed'
    )) THEN coalesce({VALUE}, 0) ELSE least(coalesce(m.stopped, 0), coalesce({VALUE}, 0)) END"""
JUDGED = Population(
    "payment",
    select(
        _JUDGED,
        at="l.judged_at",
        id="l.id",
        kind="'payment'::text",
        record="t.transaction_id::text",
        rail="t.rail",
        amount=VALUE,
        outcome="l.judgement",
        customer_id="t.customer_id",
        left_the_bank="t.status = 'completed'",
        stopped=_STOPPED,
        lost=f"CASE WHEN t.status = 'pending' THEN 0 ELSE coalesce({VALUE}, 0) - {_STOPPED} END",
        recovered="coalesce(m.recovered, 0)",
        recalled="k.id IS NOT NULL",
        to_send=seconds("k.started_at", "k.sent_at"),
        to_recover=seconds("k.started_at", "y.first_at"),
    ),
)

_HALTED = "is_payment AND halted"
_FRICTION_FOR_NOTHING = "is_payment AND legitimate AND friction"
_WORTH = {
    # For each column: what an assessed payment brings to it, and what a judged payment does.
    "stopped_before": (f"CASE WHEN {_HALTED} AND crime THEN amount END", "NULL::numeric"),
    "unconfirmed": (
        f"CASE WHEN {_HALTED} AND rank > 0 AND outcome IN ('', 'undetermined') THEN amount END",
        "NULL::numeric",
    ),
    # Not if its assessment counts it already.
    "stopped_after": (
        "NULL::numeric",
        f"""CASE WHEN stopped > 0 AND NOT EXISTS (
            SELECT FROM ({ASSESSED.sql}) s WHERE s.customer_id = j.customer_id AND s.transaction_id = j.record
            AND {_HALTED} AND outcome <> 'legitimate' AND (crime OR rank > 0)
        ) THEN stopped END""",
    ),
    "came_back": ("NULL::numeric", "nullif(recovered, 0)"),
    "delayed": (f"CASE WHEN {_FRICTION_FOR_NOTHING} THEN waited END", "NULL::bigint"),
    "wrongly_declined": ("is_payment AND legitimate AND ending = 'declined'", "false"),
    "drew_complaint": ("friction AND complained", "false"),
    "troubled": (_FRICTION_FOR_NOTHING, "false"),
}
WORTH = Population(
    "payment",
    _either(
        tuple(_WORTH),
        *(
            f"SELECT *, {', '.join(f'{both[side]} AS {name}' for name, both in _WORTH.items())} FROM {source}"
            for side, source in enumerate(
                (f"({ASSESSED.sql}) s WHERE friction OR rank > 0 OR crime", f"({JUDGED.sql}) j")
            )
        ),
    ),
)

_RAIL_OF_ALERT = """coalesce((
    SELECT t.rail FROM cases_alert a JOIN ledger_transaction t ON t.transaction_id = a.transaction_id
    WHERE a.case_id = c.id AND a.rule = ANY(%(mule_flags)s::text[]) AND NOT a.wrong_customer ORDER BY a.id LIMIT 1
), '')"""
MULE_FLAGS = Population(
    "flag",
    _either(
        ("of_payee", "confirmed"),
        select(
            f"{CASES} AND c.rules && %(mule_flags)s::text[]",
            at="c.opened_at",
            rail=_RAIL_OF_ALERT,
            of_payee="false",
            confirmed="c.outcome = 'mule'",
        ),
        f"SELECT *, true AS of_payee, crime AS confirmed FROM ({ASSESSED.sql}) s WHERE mule_flag",
    ),
)
