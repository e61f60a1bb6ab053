"""Every route, and the roles that get through it. "{name}" in an argument or a body is a value from world.py."""

from dataclasses import dataclass, field

from casework.access.roles import Role

EVERYONE = frozenset(Role.values)
STAFF = EVERYONE - {"integration", "agent"}
NOBODY = frozenset()
LEAD, COMPLIANCE, ADMIN, SYSTEM = ({role} for role in ("lead", "compliance", "admin", "integration"))
CALLERS = {"analyst", "lead"}
SENIOR = {"lead", "compliance"}
WORKERS = {"analyst", "lead", "compliance"}
READERS = WORKERS | {"auditor"}
OVERSEERS = SENIOR | {"auditor"}
CONFIDANTS = {"compliance", "auditor"}
COMPLAINTS = {"complaints"}
COMPLAINT_READERS = COMPLAINTS | CONFIDANTS
RECORDERS = WORKERS | COMPLAINTS | {"frontline"}
AUDITOR = {"auditor"}
WHY = {"reason": "A reason."}


@dataclass(frozen=True)
class Try:
    name: str
    roles: set
    args: tuple = ()
    method: str = "get"
    body: dict = field(default_factory=dict)
    # It is about something in the queue "Scams", so the same roles in another queue do not get through.
    of_queue: bool = False


def get(name, roles, *args, **query):
    return Try(name, roles, args, "get", query)


def post(name, roles, /, *args, **body):
    return Try(name, roles, args, "post", body)


def of_queue(*tries):
    return [Try(**vars(each) | {"of_queue": True}) for each in tries]


def both(api, page, roles, reference="{case}", **body):
    """Something done to a case, over the API and on its page."""
    return of_queue(
        post(f"case-{api}", roles, reference, **body), post(f"admin:cases_case_{page}", roles, reference, **body)
    )


# These need no sign-in, and say nothing of any record.
PUBLIC = {"home", "healthz", "readyz", "schema", "pack_schema", "no_such_route", "admin:login"}
PUBLIC |= {"sign_in:code", "sign_in:sso", "sign_in:callback"}

RECORD = {"customer_id": "N", "occurred_at": "2026-06-10T12:00:00+10:00"}

TRIES = [
    get("metrics", ADMIN | SYSTEM),
    # The built-in agents.
    get("agent-run-list", EVERYONE),
    *of_queue(
        post("agent-run-list", WORKERS, case="{case}", agent="decision"),
        get("agent-run-detail", READERS, "{run}"),
        get("agent-run-exchanges", READERS, "{run}"),
        post("agent-run-agreement", WORKERS, "{run}", agreed=True),
        get("admin:agents_run_card", READERS, "{case}"),
        post("admin:agents_run_ask", WORKERS, "{case}", agent="decision"),
        post("admin:agents_run_judge", WORKERS, "{case}", "{run}", agreed="yes"),
    ),
    # Signing in and out.
    *(get(f"admin:{name}", STAFF) for name in ("index", "jsi18n", "password_change", "password_change_done")),
    post("admin:logout", STAFF),
    get("account:authenticator", STAFF),
    post("account:active", STAFF),
    post("admin:access_user_rules", ADMIN, code="optional"),
    # Intake.
    post("alert-list", SYSTEM, alert_id="N", customer_id="N", rule_id="R"),
    post("customers-list", SYSTEM, customer_id="N"),
    post("transactions-list", SYSTEM, transaction_id="N", amount="1", **RECORD),
    post("events-list", SYSTEM, kind="login", **RECORD),
    post("calls-list", SYSTEM, **RECORD),
    post("blocklist-list", SYSTEM, kind="device", value="D"),
    post("licensees-list", SYSTEM, number="1", name="N"),
    get("admin:intake_upload_changelist", SENIOR),
    get("admin:intake_upload_add", SENIOR),
    get("admin:intake_upload_change", SENIOR, "{upload}"),
    post("admin:intake_upload_discard", NOBODY, "{upload}"),
    get("admin:intake_phone_alert", WORKERS | {"frontline"}),
    # Lists: open to many, but each holds only what its reader may see.
    *(get(f"{kind}-list", EVERYONE) for kind in ("case", "alert", "task", "funds", "review", "notification", "queue")),
    get("case-list", EVERYONE, q="zebedee"),
    get("task-list", EVERYONE, case="{case}"),
    *(get("admin:cases_case_changelist", READERS | {"complaints"}, view=view) for view in ("todo", "open", "closed")),
    get("admin:cases_case_changelist", READERS | {"complaints"}, q="Ms"),
    get("admin:funds_fundsorder_changelist", READERS | {"complaints"}, view="open"),
    get("admin:reviews_review_changelist", READERS, view="open"),
    get("admin:processes_incident_changelist", SENIOR),
    get("admin:audit_entry_changelist", {"auditor"}),
    get("admin:agents_transcript_changelist", AUDITOR, q="{case}"),
    get("admin:audit_seal_changelist", {"auditor"}),
    get("admin:audit_seal_certificates", {"auditor"}),
    # It takes an auditor of all queues.
    post("admin:audit_seal_export", NOBODY),
    *(get(f"admin:packs_pack_{name}", OVERSEERS | {"complaints"}) for name in ("changelist", "check")),
    get("case-workload", LEAD),
    # The queue.
    post("case-next", WORKERS),
    post("admin:cases_case_next", WORKERS),
    post("admin:cases_case_available", WORKERS, available="true"),
    get("me-availability", WORKERS),
    Try("me-availability", WORKERS, method="put", body={"available": True}),
    get("admin:cases_case_assignment", LEAD),
    post("case-bulk", LEAD, action="assign", cases=["{case}"], username="{colleague}"),
    *of_queue(
        Try("queue-detail", LEAD, ("{queue}",), "put", {"least_loaded": True}),
        post("admin:cases_case_bulk", LEAD, action="assign", cases=["{case}"], username="{colleague}"),
    ),
    # One case.
    *of_queue(
        get("case-detail", READERS | SYSTEM, "{case}"),
        get("alert-detail", READERS | SYSTEM, "A1"),
        get("case-adherence-list", READERS | SYSTEM, "{closed}"),
        get("case-notes", READERS, "{case}"),
        get("case-grants", READERS | SYSTEM, "{case}"),
        get("admin:cases_case_page", READERS, "{case}"),
        post("admin:cases_case_page", CALLERS, "{case}", task="{task}", do="claim"),
        post("admin:cases_case_assign", LEAD, "{case}", username="{colleague}"),
        get("task-detail", READERS, "{task}"),
        post("task-claim", CALLERS, "{task}"),
        post("task-complete", CALLERS, "{task}", result="no_answer"),
        post("task-release", LEAD, "{task}"),
        post("task-assign", LEAD, "{task}", username="{colleague}"),
        post("admin:processes_incident_retry", SENIOR, "{incident}", restart="yes"),
    ),
    *both("notes", "note", WORKERS, text="A note."),
    *both("legal-risk", "legal_risk", WORKERS, **WHY),
    *both("snooze", "snooze", CALLERS, minutes=5, **WHY),
    *both("wake", "wake", CALLERS, "{snoozed}"),
    *both("waive-call", "waive", LEAD, **WHY),
    *both("raise-priority", "priority", LEAD, priority="critical", **WHY),
    *both("move", "move", LEAD, queue="Cards"),
    *both("merge", "merge", LEAD, "{part}", into="{whole}", **WHY),
    *both("split", "split", LEAD, alerts=["A2"], **WHY),
    *both("grants", "grant", LEAD, username="{stranger}", **WHY),
    *both("revoke-grant", "revoke", LEAD, username="{reader}"),
    # Its files, funds, review and pack.
    *of_queue(
        get("case-file-list", READERS, "{case}"),
        get("case-file-detail", READERS, "{case}", "{file}"),
        get("case-file-download", READERS, "{case}", "{file}"),
        get("evidence_view", READERS, "{file}"),
        get("evidence_download", READERS, "{file}"),
        post("case-file-list", WORKERS, "{case}", files=b"Text."),
        post("evidence_add", WORKERS, "{chain}", files=b"Text."),
        get("funds-detail", READERS | SYSTEM, "{order}"),
        get("admin:funds_fundsorder_page", READERS, "{order}"),
        post("funds-list", WORKERS, case="{case}", action="block", **WHY),
        post("admin:funds_fundsorder_place", WORKERS, "{case}", action="block", **WHY),
        post("funds-confirm", SYSTEM, "{order}"),
        get("money-account", READERS | SYSTEM, "{case}"),
        post("money-judge", WORKERS, "{case}", judgement="scam", transaction_ids=["T"], **WHY),
        post("admin:funds_fundsorder_judge", WORKERS, "{case}", judgement="scam", transaction_ids=["T"], **WHY),
        get("review-detail", OVERSEERS, "{review}"),
        get("admin:reviews_review_page", OVERSEERS, "{review}"),
        post("review-take-over", SENIOR, "{review}"),
        post("admin:reviews_review_take_over", SENIOR, "{review}"),
        get("pack-pack", OVERSEERS, "{case}"),
        get("pack-pack", OVERSEERS, "{case}", audience="customer"),
        post("admin:packs_pack_issue", OVERSEERS, "{case}"),
        get("issued-pack-detail", {"auditor"}, "{pack}"),
        post("admin:packs_pack_page", {"auditor"}, "{pack}"),
    ),
    # Assessments.
    get("assessment-list", EVERYONE),
    post("assessment-list", SYSTEM, stage="payee_setup", customer_id="K-8"),
    get("signal-list", READERS | SYSTEM),
    get("admin:intervention_assessment_changelist", OVERSEERS),
    get("admin:intervention_assessment_signals", READERS),
    *of_queue(
        get("assessment-detail", READERS | SYSTEM, "{assessment}"),
        get("admin:intervention_assessment_page", READERS, "{assessment}"),
        post("assessment-warning-shown", CALLERS | SYSTEM, "{assessment}"),
        post("assessment-respond", CALLERS | SYSTEM, "{assessment}", response="proceeded"),
    ),
    # Paused payments. Frontline staff see none that is not with them.
    get("pause-list", EVERYONE),
    get("admin:intervention_pause_changelist", READERS | {"frontline"}, view="open"),
    get("admin:intervention_pause_start", {"frontline"}),
    *of_queue(
        get("pause-detail", READERS | SYSTEM, "{pause}"),
        get("admin:intervention_pause_page", READERS, "{pause}"),
        post("pause-appeal", CALLERS | SYSTEM, "{pause}", note="Why."),
        post("admin:intervention_pause_appeal", CALLERS, "{pause}", note="Why."),
        post("pause-override", LEAD, "{pause}", ruling="decline", reason="other", note="Why."),
        post("admin:intervention_pause_override", LEAD, "{pause}", ruling="decline", reason="other", note="Why."),
        post("pause-confirm", SYSTEM, "{pause}", instruction="delay"),
    ),
    # Only the demo's own accounts have these.
    get("demo_pay", NOBODY),
    get("demo_payment", NOBODY, "TRY-1"),
    # Complaints.
    *(get(f"{kind}-list", EVERYONE) for kind in ("complaint", "reimbursement")),
    get("admin:complaints_complaint_changelist", COMPLAINT_READERS, view="open"),
    get("complaint-register", COMPLAINT_READERS),
    post("admin:complaints_complaint_register", COMPLAINT_READERS),
    Try("complaint-list", RECORDERS, method="post", body={"summary": "Why.", "name": "N"}),
    Try("admin:complaints_complaint_record", RECORDERS, method="post", body={"summary": "Why.", "name": "N"}),
    *(get(f"complaint-{name}", COMPLAINT_READERS, "{complaint}") for name in ("detail", "file-list")),
    get("admin:complaints_complaint_page", COMPLAINT_READERS, "{complaint}"),
    get("complaint-file-detail", COMPLAINT_READERS, "{complaint}", "{complaint_file}"),
    get("complaint-file-download", COMPLAINT_READERS, "{complaint}", "{complaint_file}"),
    get("evidence_download", COMPLAINT_READERS, "{complaint_file}"),
    post("complaint-file-list", COMPLAINTS, "{complaint}", files=b"Text."),
    get("task-detail", COMPLAINT_READERS, "{complaint_task}"),
    post("task-claim", COMPLAINTS, "{complaint_task}"),
    post("complaint-amend", COMPLAINTS, "{complaint}", note="A note."),
    post("admin:complaints_complaint_amend", COMPLAINTS, "{complaint}", note="A note."),
    post("complaint-refer", COMPLAINTS, "{complaint}", afca_reference="1"),
    post("admin:complaints_complaint_refer", COMPLAINTS, "{complaint}", afca_reference="1"),
    get("reimbursement-detail", COMPLAINT_READERS | SYSTEM, "{reimbursement}"),
    post("reimbursement-confirm", SYSTEM, "{reimbursement}"),
    *of_queue(
        get("case-complaints-complaints", READERS | SYSTEM, "{case}"),
        post("complaint-list", WORKERS, case="{case}", summary="Why."),
        post("admin:complaints_complaint_hand_over", WORKERS, "{case}", summary="Why."),
        post("complaint-link", WORKERS, "{complaint}", case="{unmarked}"),
        post("admin:complaints_complaint_link", WORKERS, "{complaint}", "{unmarked}"),
    ),
    # Recalls, and replies to them.
    *(get(f"{kind}-list", EVERYONE) for kind in ("recall", "reply")),
    get("admin:recalls_recall_changelist", READERS | {"complaints"}, view="open"),
    get("admin:recalls_reply_changelist", OVERSEERS, view="all"),
    post("reply-list", SYSTEM, file=b"<PmtRtr/>"),
    *of_queue(
        *(get(f"recall-{name}", READERS | SYSTEM, "{recall}") for name in ("detail", "message")),
        get("recall-letter", READERS, "{recall}"),
        get("admin:recalls_recall_page", READERS, "{recall}"),
        *(post(f"admin:recalls_recall_{name}", READERS, "{recall}") for name in ("message", "letter")),
        post("recall-sent", SYSTEM, "{recall}"),
        post("recall-receipts", WORKERS, "{recall}", amount="2", note="By cheque."),
        post("admin:recalls_recall_receipt", WORKERS, "{recall}", amount="2", note="By cheque."),
        post("recall-reverse", LEAD, "{recall}", recovery="{recovery}", **WHY),
        post("admin:recalls_recall_reverse", LEAD, "{recall}", recovery="{recovery}", **WHY),
        get("reply-detail", OVERSEERS | SYSTEM, "{reply}"),
        get("admin:recalls_reply_page", OVERSEERS, "{reply}"),
        get("evidence_download", OVERSEERS, "{reply_file}"),
        post("reply-attach", SENIOR, "{reply}", recall="{recall}", is_further=True, **WHY),
        post("admin:recalls_reply_attach", SENIOR, "{reply}", recall="{recall}", is_further=True, **WHY),
        post("reply-dismiss", SENIOR, "{reply}", **WHY),
        post("admin:recalls_reply_dismiss", SENIOR, "{reply}", **WHY),
    ),
    # Auditing. A ZIP is only for the person who asked for it.
    *(get(f"admin:packs_{name}", AUDITOR) for name in ("sample_search", "sample_export")),
    *(get(f"admin:packs_{name}_changelist", AUDITOR) for name in ("sample", "bundle")),
    *(get(f"audit-{name}", AUDITOR) for name in ("case-list", "case-csv", "sample-list", "zip-list")),
    *(get(name, NOBODY, "{zip}") for name in ("audit-zip-detail", "audit-zip-download", "admin:packs_bundle_page")),
    *(post(name, NOBODY, "{zip}") for name in ("audit-zip-cancel", "admin:packs_bundle_cancel")),
    *of_queue(
        post("audit-sample-list", AUDITOR, size=1),
        post("audit-zip-list", AUDITOR, cases=["{case}"]),
        post("admin:packs_bundle_ask", AUDITOR, of="all", sample="{sample}"),
        *(get(f"audit-sample-{name}", AUDITOR, "{sample}") for name in ("detail", "population")),
        *(get(f"admin:packs_sample_{name}", AUDITOR, "{sample}") for name in ("page", "population")),
    ),
    # Reports.
    get("report-list", EVERYONE),
    get("admin:reports_report_changelist", CONFIDANTS, view="open"),
    *of_queue(
        post("report-list", COMPLIANCE, case="{case}", type="police", grounds="Why."),
        post("admin:reports_report_start", COMPLIANCE, "{case}", type="police", grounds="Why."),
        *(get(name, CONFIDANTS, "{report}") for name in ("report-detail", "report-pdf", "report-file-list")),
        *(get(f"report-file-{name}", CONFIDANTS, "{report}", "{report_file}") for name in ("detail", "download")),
        post("report-file-list", COMPLIANCE, "{report}", files=b"Text."),
        get("evidence_download", CONFIDANTS, "{report_file}"),
        get("task-detail", CONFIDANTS, "{report_task}"),
        get("admin:reports_report_page", CONFIDANTS, "{report}"),
        post("admin:reports_report_pdf", CONFIDANTS, "{report}"),
    ),
    # Retention.
    get("legal-hold-list", EVERYONE),
    *(get(f"admin:retention_{name}_changelist", CONFIDANTS) for name in ("sweep", "legalhold")),
    *of_queue(
        post("legal-hold-list", COMPLIANCE, case="{case}", **WHY),
        post("legal-hold-list", COMPLIANCE, customer_id="zebedee-a", **WHY),
        post("admin:retention_legalhold_place", COMPLIANCE, case="{case}", **WHY),
        *(get(name, CONFIDANTS, "{hold}") for name in ("legal-hold-detail", "admin:retention_legalhold_page")),
        post("legal-hold-lift", COMPLIANCE, "{hold}", **WHY),
        post("legal-hold-decide", COMPLIANCE, "{lifting}", approved=True, **WHY),
        post("admin:retention_legalhold_page", COMPLIANCE, "{lifting}", do="approve", **WHY),
    ),
    # Policy.
    get("admin:processes_definition_changelist", READERS),
    get("admin:processes_definition_page", READERS, "{definition}"),
    get("admin:processes_definition_file", READERS, "{proposal}"),
    post("admin:processes_definition_decide", COMPLIANCE, "{proposal}", do="publish"),
    *(get(f"policy-{kind}-list", EVERYONE) for kind in ("version", "draft", "backtest")),
    *(get(f"policy-version-{name}", READERS, "{proposal}") for name in ("detail", "file", "changes")),
    *(post(f"policy-version-{name}", COMPLIANCE, "{proposal}", **WHY) for name in ("publish", "discard")),
    post("policy-version-restore", COMPLIANCE, "{replaced}", **WHY),
    *(get(f"admin:studio_policydraft_{name}", COMPLIANCE) for name in ("changelist", "new")),
    *(
        get(f"admin:studio_policydraft_{name}", COMPLIANCE, "{draft}")
        for name in ("edit", "try", "examples", "backtest", "review", "file")
    ),
    *(
        post(f"admin:studio_policydraft_{name}", COMPLIANCE, "{draft}", revision=1, file=b"<dmn><decision/></dmn>")
        for name in ("check", "save", "copy")
    ),
    post("admin:studio_policydraft_discard", COMPLIANCE, "{draft}"),
    post("policy-draft-list", COMPLIANCE, version="{proposal}"),
    get("policy-draft-detail", COMPLIANCE, "{draft}"),
    Try("policy-draft-detail", COMPLIANCE, ("{draft}",), "put", {"revision": 1, "content": "{table}"}),
    *(
        post(f"policy-draft-{name}", COMPLIANCE, "{draft}", revision=1, **WHY)
        for name in ("propose", "backtest", "discard")
    ),
    get("admin:studio_backtest_changelist", CONFIDANTS),
    *(get(f"admin:studio_backtest_{name}", CONFIDANTS, "{backtest}") for name in ("page", "csv")),
    *(get(f"policy-backtest-{name}", CONFIDANTS, "{backtest}") for name in ("detail", "changes")),
    # Running processes.
    get("admin:processes_instance_changelist", OVERSEERS),
    *(get(name, OVERSEERS, "case") for name in ("admin:processes_instance_page", "policy-running-detail")),
    *(
        get(name, OVERSEERS, "case", version=1, step="call")
        for name in ("admin:processes_instance_step", "policy-running-waiting")
    ),
    get("admin:processes_instance_step", OVERSEERS, "case", version=2, step="close_automatically", only="failed"),
    *(get(name, EVERYONE) for name in ("incident-list", "policy-move-list")),
    *(post(name, SENIOR) for name in ("admin:processes_incident_retry_all", "incident-retry-all")),
    *of_queue(get("incident-detail", SENIOR, "{incident}"), post("incident-retry", SENIOR, "{incident}")),
    get("admin:studio_move_changelist", CONFIDANTS),
    post("admin:studio_move_prepare", COMPLIANCE, "case"),
    post("policy-move-list", COMPLIANCE, process="case"),
    *(
        get(name, CONFIDANTS, "{dry_run}")
        for name in ("admin:studio_move_page", "policy-move-detail", "policy-move-items")
    ),
    post("admin:studio_move_apply", COMPLIANCE, "{dry_run}", do="all", **WHY),
    *of_queue(post("policy-move-apply", COMPLIANCE, "{dry_run}", **WHY)),
    # Monitoring.
    *(get(f"admin:monitoring_episode_{name}", OVERSEERS) for name in ("changelist", "facts", "mutes", "notices")),
    get("admin:monitoring_episode_rule", OVERSEERS, "MON-16"),
    get("rule-list", OVERSEERS),
    *(get(f"{kind}-list", EVERYONE) for kind in ("episode", "mute", "notice")),
    post("admin:studio_policydraft_modes", COMPLIANCE, **{"MON-01": "off"}),
    get("policy-backtest-episodes", CONFIDANTS, "{backtest}"),
    *of_queue(
        *(get(name, OVERSEERS, "{episode}") for name in ("admin:monitoring_episode_page", "episode-detail")),
        get("episode-hits", OVERSEERS, "{episode}"),
        get("mute-detail", OVERSEERS, "{mute}"),
        post("mute-list", SENIOR, rule="MON-01", customer_id="zebedee-a", until_date="{today}", **WHY),
        *(post(name, SENIOR, "{mute}") for name in ("mute-lift", "admin:monitoring_episode_lift")),
        post("admin:monitoring_episode_confirm", SENIOR, "{notice}"),
        get("notice-detail", OVERSEERS | SYSTEM, "{notice}"),
        post("notice-confirm", SENIOR | SYSTEM, "{notice}"),
    ),
    # Block lists, the licence register and trusted payees.
    *(get(f"admin:ledger_listentry_{name}", READERS) for name in ("changelist", "licensees", "trusted")),
    *(get(f"admin:ledger_listentry_{name}_export", READERS) for name in ("blocked", "licensees", "trusted")),
    *(
        get(f"{name}-{action}", READERS | SYSTEM)
        for name in ("blocked", "licensee", "trusted")
        for action in ("list", "export")
    ),
    *(
        post(n, WORKERS, kind="device", value="D", **WHY)
        for n in ("blocked-list", "admin:ledger_listentry_blocked_add")
    ),
    *(post(n, SENIOR, number="9", name="N", **WHY) for n in ("licensee-list", "admin:ledger_listentry_licensees_add")),
    get("admin:ledger_listentry_blocked_page", READERS, "{blocked}"),
    get("admin:ledger_listentry_licensees_page", READERS, "{licensee}"),
    *(get(f"{n}-{a}", READERS | SYSTEM, f"{{{n}}}") for n in ("blocked", "licensee") for a in ("detail", "history")),
    *(post(name, SENIOR, "{blocked}", **WHY) for name in ("blocked-end", "admin:ledger_listentry_blocked_page")),
    post("licensee-end", WORKERS, "{licensee}", **WHY),
    post("blocked-restore", WORKERS, "{unblocked}", **WHY),
    post("licensee-restore", SENIOR, "{unlicensed}", **WHY),
    *of_queue(
        get("admin:ledger_listentry_trusted_page", READERS, "{trust}"),
        *(get(f"trusted-{action}", READERS | SYSTEM, "{trust}") for action in ("detail", "history")),
        post("trusted-end", WORKERS, "{trust}", **WHY),
        *(
            post(name, SENIOR, customer_id="K-9", payee_id="P", **WHY)
            for name in ("trusted-list", "admin:ledger_listentry_trusted_add")
        ),
    ),
    # Notifications: each person's own.
    get("admin:outbox_notification_changelist", STAFF),
    get("admin:outbox_notification_unread", STAFF),
    post("admin:outbox_notification_email", STAFF),
    post("admin:outbox_notification_read", NOBODY, "{notification}"),
    post("admin:outbox_notification_read_all", STAFF, "{notification}"),
    post("notification-read", NOBODY, "{notification}"),
    post("notification-read-all", EVERYONE, up_to=1),
    # Payees.
    *of_queue(*(get(f"payees:{name}", READERS, "{case}") for name in ("page", "cards", "graph"))),
    *of_queue(*(get(f"payees-{name}", READERS | SYSTEM, "{case}") for name in ("payees", "graph"))),
    # Measures. Nobody here has all queues, which the periodic reviews need.
    get("insights:measures", READERS),
    *(get("insights:dashboard", READERS, name) for name in ("protection", "money")),
    *(get(f"insights:{name}", READERS, "backlog") for name in ("measure", "csv", "records")),
    get("measure-list", READERS | SYSTEM),
    *(get(f"measure-{name}", READERS | SYSTEM, "backlog") for name in ("detail", "records")),
    *(get(name, OVERSEERS) for name in ("insights:controls", "control-list")),
    *(get(name, OVERSEERS, "triage_on_record") for name in ("insights:evidence", "control-records")),
    *(get(name, CONFIDANTS, "tipping_off") for name in ("insights:evidence", "control-records")),
    *(get(name, NOBODY) for name in ("insights:reviews", "periodic-review-list")),
    *(get(name, NOBODY, "1") for name in ("insights:review", "periodic-review-pdf")),
    # Administration.
    *(get(f"admin:{name}", ADMIN) for name in ("access_user_changelist", "access_user_add")),
    get("admin:access_user_page", ADMIN, "{colleague_id}"),
    post("admin:access_user_page", ADMIN, "{colleague_id}", do="token"),
    *(get(f"admin:outbox_{name}", ADMIN) for name in ("endpoint_changelist", "endpoint_add", "delivery_changelist")),
    get("admin:outbox_endpoint_page", ADMIN, "{endpoint}"),
    *(post(f"admin:outbox_endpoint_{name}", ADMIN, "{endpoint}") for name in ("rotate", "switch", "test")),
    *(post(f"admin:outbox_delivery_{name}", ADMIN, "{delivery}") for name in ("resend", "discard")),
    post("admin:outbox_delivery_resend_all", ADMIN),
]
