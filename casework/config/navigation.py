from typing import Any

from django.http import HttpRequest
from django.urls import reverse

from casework.access.models import User
from casework.access.permissions import can
from casework.demo.prompts import in_demo
from casework.insights.models import PeriodicReview

# Title, icon, route and the permission that shows it.
_MENU = {
    "Work": [
        ("Home", "home", "index", "notifications.view"),
        ("Cases", "inbox", "cases_case_changelist", "cases.view"),
        ("Paused payments", "pause_circle", "intervention_pause_changelist", "pauses.view"),
        ("Holds and blocks", "lock", "funds_fundsorder_changelist", "cases.view"),
        ("Recalls", "undo", "recalls_recall_changelist", "cases.view"),
        ("Replies", "move_to_inbox", "recalls_reply_changelist", "replies.view"),
        ("Complaints", "forum", "complaints_complaint_changelist", "complaints.view"),
        ("Reports", "gavel", "reports_report_changelist", "reports.view"),
        ("Quality review", "fact_check", "reviews_review_changelist", "reviews.view"),
        ("Failed steps", "error", "processes_incident_changelist", "incidents.handle"),
    ],
    "Intake": [
        ("Check a payment", "price_check", "intervention_pause_start", "pauses.start"),
        ("Phoned-in alert", "call", "intake_phone_alert", "alerts.raise"),
        ("Record a complaint", "add_comment", "complaints_complaint_record", "complaints.record"),
        ("Upload a file", "upload", "intake_upload_add", "records.load"),
        ("Uploads", "history", "intake_upload_changelist", "records.load"),
    ],
    "Measures": [
        ("Dashboards", "bar_chart", "insights:measures", "measures.view"),
        ("Controls", "rule", "insights:controls", "controls.view"),
        ("Periodic reviews", "event_note", "insights:reviews", "controls.view"),
    ],
    "Detection": [
        ("Assessments", "policy", "intervention_assessment_changelist", "assessments.view"),
        ("Monitoring", "radar", "monitoring_episode_changelist", "monitoring.view"),
        ("Lists", "block", "ledger_listentry_changelist", "lists.view"),
        ("Signals", "sensors", "intervention_assessment_signals", "policy.view"),
    ],
    "Studio": [
        ("Policy", "account_tree", "processes_definition_changelist", "policy.view"),
        ("Back-tests", "science", "studio_backtest_changelist", "backtests.view"),
        ("Running processes", "monitoring", "processes_instance_changelist", "running.view"),
    ],
    "Audit": [
        ("Find cases", "manage_search", "packs_sample_search", "audit.view"),
        ("Samples", "casino", "packs_sample_changelist", "audit.view"),
        ("Evidence packs", "picture_as_pdf", "packs_pack_changelist", "packs.share"),
        ("ZIPs of packs", "folder_zip", "packs_bundle_changelist", "audit.view"),
        ("Audit trail", "verified_user", "audit_entry_changelist", "audit.view"),
        ("What agents saw", "smart_toy", "agents_transcript_changelist", "audit.view"),
        ("Seals", "approval", "audit_seal_changelist", "audit.view"),
        ("Retention", "auto_delete", "retention_sweep_changelist", "retention.view"),
        ("Legal holds", "balance", "retention_legalhold_changelist", "retention.view"),
    ],
    "Administration": [
        ("People", "group", "access_user_changelist", "people.manage"),
        ("Webhooks", "webhook", "outbox_endpoint_changelist", "outbox.manage"),
        ("Deliveries", "outbox", "outbox_delivery_changelist", "outbox.manage"),
    ],
}


def sidebar(request: HttpRequest) -> list[dict[str, Any]]:
    groups: dict[str, list[dict[str, Any]]] = {
        title: [
            {"title": name, "icon": icon, "link": reverse(route if ":" in route else f"admin:{route}")}
            for name, icon, route, permission in items
            if can(request.user, permission)
        ]
        for title, items in _MENU.items()
    }
    if isinstance(request.user, User) and not PeriodicReview.are_for(request.user):
        groups["Measures"] = [item for item in groups["Measures"] if item["link"] != reverse("insights:reviews")]
    if can(request.user, "audit.view") and not can(request.user, "cases.work"):
        # An auditor's own pages come straight after the work that they audit.
        groups = {"Work": groups["Work"], "Audit": groups["Audit"]} | groups
    if in_demo(request.user.get_username()):
        # High enough to be seen without scrolling.
        pay = {"title": "Pay as a customer", "icon": "smartphone", "link": reverse("demo_pay")}
        groups = {"Work": groups["Work"], "Demo": [pay]} | groups
    links = [item for items in groups.values() for item in items]
    here = max((item["link"] for item in links if request.path.startswith(item["link"])), key=len, default="")
    for item in links:
        # Every page is below the home page.
        item["active"] = item["link"] == here and (here != reverse("admin:index") or request.path == here)
    return [{"title": title, "items": items} for title, items in groups.items() if items]
