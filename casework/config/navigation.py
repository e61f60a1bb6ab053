from typing import Any

from django.http import HttpRequest
from django.urls import reverse

from casework.access.permissions import can

# Title, icon, route and the permission that shows it.
_MENU = {
    "Audit": [
        ("Find cases", "manage_search", "packs_sample_search", "audit.view"),
        ("Samples", "casino", "packs_sample_changelist", "audit.view"),
        ("ZIPs of packs", "folder_zip", "packs_bundle_changelist", "audit.view"),
    ],
    "Work": [
        ("Cases", "inbox", "cases_case_changelist", "cases.view"),
        ("Holds and blocks", "lock", "funds_fundsorder_changelist", "cases.view"),
        ("Complaints", "forum", "complaints_complaint_changelist", "complaints.view"),
        ("Recalls", "undo", "recalls_recall_changelist", "cases.view"),
        ("Replies", "move_to_inbox", "recalls_reply_changelist", "replies.view"),
        ("Quality review", "fact_check", "reviews_review_changelist", "reviews.view"),
        ("Reports", "gavel", "reports_report_changelist", "reports.view"),
        ("Failed steps", "error", "processes_incident_changelist", "incidents.handle"),
    ],
    "Intake": [
        ("Phoned-in alert", "call", "intake_phone_alert", "alerts.raise"),
        ("Record a complaint", "add_comment", "complaints_complaint_record", "complaints.record"),
        ("Upload a file", "upload", "intake_upload_add", "records.load"),
        ("Uploads", "history", "intake_upload_changelist", "records.load"),
    ],
    "Oversight": [
        ("Policy", "account_tree", "processes_definition_changelist", "policy.view"),
        ("Lists", "block", "ledger_listentry_changelist", "lists.view"),
        ("Running processes", "monitoring", "processes_instance_changelist", "running.view"),
        ("Monitoring", "radar", "monitoring_episode_changelist", "monitoring.view"),
        ("Back-tests", "science", "studio_backtest_changelist", "backtests.view"),
        ("Evidence packs", "picture_as_pdf", "packs_pack_changelist", "packs.share"),
        ("Audit trail", "verified_user", "audit_entry_changelist", "audit.view"),
        ("What agents saw", "smart_toy", "agents_transcript_changelist", "audit.view"),
        ("Seals", "approval", "audit_seal_changelist", "audit.view"),
        ("Retention", "auto_delete", "retention_sweep_changelist", "retention.view"),
        ("Legal holds", "balance", "retention_legalhold_changelist", "retention.view"),
        ("People", "group", "access_user_changelist", "people.manage"),
        ("Webhooks", "webhook", "outbox_endpoint_changelist", "outbox.manage"),
        ("Deliveries", "outbox", "outbox_delivery_changelist", "outbox.manage"),
    ],
}


def sidebar(request: HttpRequest) -> list[dict[str, Any]]:
    groups: dict[str, list[dict[str, Any]]] = {
        title: [
            {"title": name, "icon": icon, "link": reverse(f"admin:{route}")}
            for name, icon, route, permission in items
            if can(request.user, permission)
        ]
        for title, items in _MENU.items()
    }
    if not can(request.user, "cases.view_queues"):
        # The complaints team starts on its own queue.
        groups["Work"].sort(key=lambda item: item["title"] != "Complaints")
    if can(request.user, "cases.work"):
        # People start on their menu's first page, which is the queue for an auditor who also works cases.
        groups["Audit"] = groups.pop("Audit")
    links = [item for items in groups.values() for item in items]
    here = max((item["link"] for item in links if request.path.startswith(item["link"])), key=len, default="")
    for item in links:
        item["active"] = item["link"] == here
    return [{"title": title, "items": items} for title, items in groups.items() if items]
