"""The safeguards of the shipped policy."""

from functools import partial

from casework.insights.controls import evidence as of
from casework.insights.controls.control import Control
from casework.insights.populations import CRIME, FLAGGED, JUDGED
from casework.reviews.vocabulary import Standard

_of_complaints = partial(Control, permission="complaints.view")
_of_reports = partial(Control, permission="reports.view")
_of_retention = partial(Control, permission="retention.view")


def _flag(standard: Standard, safeguard: str, enforced_in: str, applies: str) -> Control:
    name = standard.value
    broken = f"one whose flag “{standard.label}” failed", f"{name} = 'failed'"
    return Control(name, safeguard, enforced_in, FLAGGED, (applies, f"{name} <> 'not_applicable'"), broken)


# fmt: off
_TRIAGE = (
    Control("triage_on_record", "Every triage can be replayed from what was known then", "cases.verification",
        of.ALERTS, ("alerts received", "true"), ("one with no record of its triage", "NOT on_record")),
    Control("unknown_is_called", "Not knowing is never a reason to skip a call", "call_or_skip.dmn",
        of.ALERTS, ("alerts with no ground to skip", "reason = 'no_skip_ground'"),
        ("one that was skipped", "decision <> 'call'")),
    Control("list_hit_is_called", "A block-list hit makes the call mandatory", "call_or_skip.dmn",
        of.ALERTS, ("alerts with a hit", "reason = 'list_hit'"), ("one whose call was optional", "NOT mandatory")),
    Control("strictest_alert", "A case takes the strictest that any of its alerts asks for", "cases.joining",
        of.ALERTS, ("alerts received", "true"), ("one whose case has a lower tier, priority or decision", "laxer")),
    Control("late_records", "A late record leads to a second triage, which is never laxer", "cases.triage.late_records",
        of.ALERTS, ("alerts triaged again", "triage_count > 1"), ("one whose case did not follow", "laxer")),
    Control("automatic_closure", "Only a skipped tier 0 case with a known amount closes itself",
        "tier.dmn, cases.closing", of.CLOSINGS, ("automatic closures", "automatic"),
        ("one with a call, a higher tier or no amount", "tier > 0 OR decision <> 'skip' OR amount IS NULL")),
    Control("person_decides", "Software advises, and a named person finds a crime", "cases.closing",
        of.CLOSINGS, ("cases closed as scam, fraud or mule", CRIME), ("one that nobody closed", "automatic")),
    Control("shadow_rules", "A rule that is in shadow or muted raises nothing", "rule_modes.dmn, monitoring.episodes",
        of.EPISODES, ("such episodes", "mode IN ('shadow', 'muted')"), ("one with an alert", "case_id IS NOT NULL")),
)
_CALLS = (
    _flag(Standard.CALL_MADE, "A call that is owed is made before the case closes", "cases.closing",
        "closed cases that owed a call"),
    Control("mandatory_call", "Nobody can waive a mandatory call", "cases.calls.services",
        of.CLOSINGS, ("closed cases with a mandatory call", "mandatory"),
        ("one waived with that call unmet", "call_state = 'waived' AND mandatory_unmet")),
    Control("waivers", "Only a lead waives a call, with a reason", "cases.calls.services",
        of.CLOSINGS, ("closed cases whose call was waived", "call_state = 'waived'"),
        ("one with no lead's waiver on its trail", "NOT waiver_on_trail")),
    _flag(Standard.IDENTITY_VERIFIED, "Identity is confirmed before details are discussed", "cases.calls.identity",
        "closed cases with an interview"),
    Control("failed_calls", "After unanswered calls or failed identity checks, a lead decides", "cases.closing",
        of.CLOSINGS, ("cases closed with no conversation", "call_state IN ('unreachable', 'unverified')"),
        ("one closed below a lead", "closed_role NOT IN ('lead', 'compliance')")),
    Control("unmet_call", "With a mandatory call unmet, a case cannot close as legitimate", "cases.closing",
        of.CLOSINGS, ("cases closed with that call unmet", "mandatory_unmet"),
        ("one closed as legitimate", "outcome = 'legitimate'")),
    Control("changed_phone", "A recently changed phone number is pointed out, and the previous one offered",
        "cases.calls.identity"),
    Control("script", "The script asks for no password, blames nobody and promises no reimbursement",
        "script.dmn, questions.dmn"),
)
_CLOCKS = (
    _flag(Standard.CALL_IN_TIME, "The first attempt is made within the call clock", "clocks.dmn, processes.clocks",
        "closed cases with a call clock"),
    _flag(Standard.RESOLVED_IN_TIME, "A case is resolved within its clock", "clocks.dmn, processes.clocks",
        "closed cases"),
    Control("breach_on_record", "A breach is told to the leads, and stays on record", "processes.clocks",
        of.CLOSINGS, ("cases that a person closed late", "late AND NOT automatic"),
        ("one with no breach on record", "NOT has_breach")),
    _flag(Standard.RIGHT_TIER, "A case is closed at its tier or above", "tier.dmn, cases.closing", "closed cases"),
    _flag(Standard.EVIDENCE_COMPLETE, "The evidence is complete, or says what is missing", "reviews.gaps",
        "closed cases whose gaps the desk could fill"),
)
_FOUR_EYES = (
    Control("blocks", "A second person, a lead, approves every block", "funds.services, funds_four_eyes",
        of.ORDERS, ("blocks sent to the bank", "sent AND action = 'block'"),
        ("one with no second person", "NOT approved")),
    Control("releases", "A lead releases held funds, and not alone while a mandatory call is unmet", "funds.services",
        of.ORDERS, ("releases sent to the bank", "sent AND action = 'release'"),
        ("one that lacked the approval it needed", "NOT approved AND (proposed_role <> 'lead' OR mandatory_unmet)")),
    Control("policy_versions", "Nobody publishes a version of the policy that they had a hand in",
        "processes.definitions, version_four_eyes",
        of.VERSIONS, ("versions approved", "true"), ("one approved by an author", "own_work")),
    Control("closings_flagged", "Every closed case gets adherence flags", "reviews.selection",
        of.CLOSINGS, ("closed cases", "true"), ("one with none", "NOT flagged")),
    Control("failures_reviewed", "Every case with a failed flag goes to quality review", "reviews.selection",
        FLAGGED, ("such cases", "any_failed"),
        ("one with no review", "case_id NOT IN (SELECT case_id FROM reviews_review)")),
    Control("sample_reviewed", "A random sample of the other closings is reviewed in time", "reviews.selection",
        of.REVIEWS, ("sampled closings", "'sample' = ANY(grounds)"), ("one whose review was or is late", "late")),
    Control("independent_review", "Nobody reviews a case that they worked", "reviews.models",
        of.REVIEWS, ("finished reviews", "status = 'finished'"), ("one by someone who worked the case", "own_work")),
)
_BEFORE = (
    Control("assessment_on_record", "Every assessment keeps its decision record", "intervention.assessing",
        of.ASSESSMENTS, ("assessments", "true"), ("one with none", "NOT on_record")),
    Control("high_opens_case", "The high and critical bands open a case", "band_actions.dmn, intervention.assessing",
        of.ASSESSMENTS, ("such assessments", "band IN ('high', 'critical')"), ("one with no case", "case_id IS NULL")),
    Control("critical_holds", "A critical payment that has not left is held", "band_actions.dmn",
        of.ASSESSMENTS, ("such assessments", "band = 'critical' AND stage <> 'after_payment'"),
        ("one with no hold", "'hold' <> ALL(interventions)")),
    Control("warning_shown", "The customer is shown the warning", "warnings.dmn, intervention.responses",
        of.ASSESSMENTS, ("last assessments that asked for one", "NOT superseded AND 'warning' = ANY(interventions)"),
        ("one whose caller has not recorded it as shown", "warning_shown_at IS NULL")),
    Control("vulnerability", "Vulnerability never raises a band by itself", "ladder.dmn",
        of.ASSESSMENTS, ("assessments of vulnerable customers", "vulnerable"),
        ("one above low with no reason from the ladder", "band <> 'low' AND cardinality(reasons) = 0")),
    Control("signal_register", "A signal that is not on the register is refused", "signals.dmn"),
    Control("nothing_adrift", "No payment stays held past its deadline, or with none", "pause.bpmn",
        of.PAUSES, ("paused payments", "true"),
        ("one that waits so now", "ending = '' AND (adrift OR overdue)")),
    Control("hold_ended_by_person", "A hold lasts until a person decides", "pause.bpmn",
        of.PAUSES, ("holds released or declined", "'hold' = ANY(interventions) AND ending IN ('released', 'declined')"),
        ("one that nobody ended", "ended_by_id IS NULL")),
    Control("decline_obeyed", "A payment that was declined or cancelled does not leave", "intervention.arrivals",
        of.PAUSES, ("payments declined or cancelled", "ending IN ('declined', 'cancelled')"),
        ("one that the ledger has as completed", "has_left")),
    Control("override_named", "An override needs a named person and a reason", "pause.bpmn",
        of.PAUSES, ("overrides, each with its reason", "override_reason <> ''"),
        ("one by nobody", "ended_by_id IS NULL")),
    Control("appeals", "A customer's appeal reaches a lead", "pause.bpmn",
        of.PAUSES, ("appeals", "appealed_at IS NOT NULL"), ("one that did not", "NOT escalated")),
)
_RECALLS = (
    Control("recall_started", "A recall starts when a completed payment is judged scam or fraud", "recalls.opening",
        JUDGED, ("such payments", "left_the_bank"), ("one with no recall", "NOT recalled")),
    Control("recall_in_time", "A recall is sent within its rail's window", "recall_rails.dmn, processes.clocks",
        of.RECALLS, ("recalls", "true"), ("one that was or is late", "late")),
    Control("chases_spent", "After the last unanswered chase, a lead decides", "recall.bpmn",
        of.RECALLS, ("recalls with no chase left", "chases_spent"), ("one that reached no lead", "NOT with_a_lead")),
    Control("recovery_capped", "What is recovered never exceeds the payment", "recalls.money",
        of.RECALLS, ("recalls that brought money back", "recovered > 0"), ("one that counts more", "too_much")),
    Control("shared_payees", "An account that many customers pay is blocked only with a lead's approval",
        "recalls.payees", of.RECALLS, ("recalls with such a payee", "listing_doubt <> ''"),
        ("one listed without reaching a lead", "listing = 'listed' AND NOT with_a_lead")),
)
_COMPLAINTS = (
    _of_complaints("acknowledged", "A complaint is acknowledged in time", "complaint_clocks.dmn",
        of.COMPLAINTS, ("complaints with that clock", "acknowledge_due_at IS NOT NULL"),
        ("one that was or is late", "acknowledged_late")),
    _of_complaints("answered", "A response, or a notice of delay, goes out by the deadline", "complaint_clocks.dmn",
        of.COMPLAINTS, ("complaints", "type = 'complaint'"), ("one that was or is late", "answered_late")),
    _of_complaints("epayments", "An unauthorised transaction gets its outcome in time", "complaint_clocks.dmn",
        of.COMPLAINTS, ("such claims", "type <> 'complaint'"), ("one that was or is late", "answered_late")),
    _of_complaints("letters", "Only a quickly settled complaint goes without a letter", "complaints.models",
        of.COMPLAINTS, ("complaints settled without one", "type = 'complaint' AND settled_without_letter"),
        ("one that was late, asked for one or concerned hardship", "settled_late OR letter_requested OR hardship")),
    _of_complaints("afca_rights", "A response or a notice of delay gives the right to go to AFCA",
        "complaint_response.txt, complaint_delay.txt"),
    _of_complaints("handoff_pack", "The handoff freezes an evidence pack", "packs.actions",
        of.COMPLAINTS, ("complaints about a case", "type = 'complaint' AND case_id IS NOT NULL"),
        ("one with no pack", "NOT has_pack")),
    _of_complaints("own_complaint", "Nobody decides a complaint about their own work", "complaints.models",
        of.DECISIONS, ("approved decisions", "true"),
        ("one by someone who is named in it, or who called on or closed its case", "own_work")),
    _of_complaints("reimbursements", "A second person approves every reimbursement",
        "complaints.decisions, remedy_four_eyes",
        of.DECISIONS, ("approved reimbursements", "amount > 0"), ("one with no second person", "NOT approved")),
    _of_complaints("excess", "Money back above the loss is flagged", "funds.account",
        of.DECISIONS, ("approved reimbursements", "amount > 0"), ("one whose case now has such an excess", "too_much")),
)
_REPORTS = (
    _of_reports("report_in_time", "A report is lodged within its clock", "report_clocks.dmn",
        of.REPORTS, ("reports that were not withdrawn", "status <> 'withdrawn'"), ("one that was or is late", "late")),
    _of_reports("report_approved", "A second person approves every report", "reports.models",
        of.REPORTS, ("approved reports", "status IN ('approved', 'lodged')"),
        ("one approved by an author", "NOT approved")),
    _of_reports("report_lodged", "A person lodges a report, and records the receipt", "report.bpmn",
        of.REPORTS, ("lodged reports", "status = 'lodged'"),
        ("one with no person or no receipt", "lodged_by_id IS NULL OR receipt = ''")),
    _of_reports("tipping_off", "A report leaves no trace on its case", "reports.models",
        of.REPORTS, ("reports", "true"), ("one that its case's trail names", "left_a_trace")),
)
_RETENTION = (
    _of_retention("audio_expires", "Call audio expires after its period", "retention.sweeps",
        of.AUDIO, ("recordings that fell due", "true"), ("one that can still be heard two days later", "overdue")),
    _of_retention("records_erased", "A case is erased after its period, unless something keeps it", "retention.sweeps",
        of.OUTLIVED, ("cases that are past their period now", "true"),
        ("one still in general view two days later", "overdue")),
    _of_retention("holds_lifted", "A second person lifts a legal hold", "retention.holds, lifting_four_eyes",
        of.LEGAL_HOLDS, ("holds lifted", "true"), ("one with no second person", "NOT approved")),
)
# fmt: on

SECTIONS = {
    "Triage": _TRIAGE,
    "The call": _CALLS,
    "Tiers and clocks": _CLOCKS,
    "Four eyes and review": _FOUR_EYES,
    "Before the payment leaves": _BEFORE,
    "Recalls": _RECALLS,
    "Complaints": _COMPLAINTS,
    "Reports": _REPORTS,
    "Retention": _RETENTION,
}
