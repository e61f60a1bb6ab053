"""The six adherence flags. They check the trail afresh, and take no safeguard's word for what happened."""

from collections.abc import Callable

from casework.cases.models import Call
from casework.cases.vocabulary import CLOSER_OF_TIER, LEAD_TIER, TIER_OF_ROLE
from casework.common import wording
from casework.reviews.gaps import gaps
from casework.reviews.history import History
from casework.reviews.vocabulary import Flag, Result, Standard

Finding = tuple[Result, str]

_NO_CALL_NEEDED = Result.NOT_APPLICABLE, "Triage asked for no call."


def flags_of(history: History) -> list[Flag]:
    """For a case that was closed with an outcome."""
    findings = ((standard, judge(history)) for standard, judge in _JUDGES.items())
    return [Flag(standard.value, result.value, reason) for standard, (result, reason) in findings]


def _call_made(history: History) -> Finding:
    if not history.demands:
        return _NO_CALL_NEEDED
    # A call covers every alert before it, so the last one decides.
    last = history.demands[-1]
    if spoken := history.conversations(after=last):
        return Result.PASSED, f"{spoken[0].actor} interviewed the customer on {wording.moment(spoken[0].at)}."
    if waivers := history.of("call.waived", after=last):
        return Result.NOT_APPLICABLE, f"{waivers[0].actor} waived the call."
    if history.case.call_failed and (attempts := history.of("call.recorded", after=last)):
        ending = history.case.get_call_state_display()
        return Result.PASSED, f"{ending}, with {wording.counted(len(attempts), 'attempt')} on record."
    return Result.FAILED, f"Alert {last.data['alert']} needed a call, and the case was closed without it."


def _call_in_time(history: History) -> Finding:
    clocks = [(alert, clock) for alert in history.alerts if (clock := history.call_clock(alert))]
    if not clocks:
        return _NO_CALL_NEEDED
    for alert, clock in clocks:
        if clock.met_at is None:
            return Result.FAILED, f"Nobody tried to call about alert {alert}."
        if clock.late:
            what = "The waiver of the call" if clock.waived else "The first attempt"
            asked = next(entry for entry in history.demands if entry.data["alert"] == alert.alert_id)
            excuse = " The deadline had passed before triage asked for a call." if asked.at > clock.due_at else ""
            return Result.FAILED, f"{what} for alert {alert} was {clock.verdict}.{excuse}"
    if margins := [clock.due_at - clock.met_at for _, clock in clocks if clock.met_at and not clock.waived]:
        return Result.PASSED, f"The first attempt was made with {wording.span(min(margins))} to spare."
    return Result.NOT_APPLICABLE, "The call was waived before it was due."


def _identity_verified(history: History) -> Finding:
    if not history.of("call.interviewed"):
        return Result.NOT_APPLICABLE, "No details were discussed with the customer."
    # By trail, because the calls of two cases that were later merged can overlap.
    verified: dict[str, bool] = {}
    for entry in history.of("call.recorded", "call.interviewed"):
        if entry.action == "call.interviewed" and not any(verified.values()):
            return Result.FAILED, f"The interview of {wording.moment(entry.at)} followed no passed identity check."
        verified[entry.chain] = entry.data.get("result") == Call.Result.VERIFIED
    elsewhere = any(entry.data["checked_elsewhere"] for entry in history.of("call.recorded"))
    return Result.PASSED, f"Identity was confirmed before each interview{', outside Casework' if elsewhere else ''}."


def _right_tier(history: History) -> Finding:
    if (closing := history.closing) is None:
        return Result.FAILED, "The trail does not say who closed the case."
    tiers = [entry.data["tier"] for entry in (*history.triages, *history.own("case.escalated"), closing)]
    tier = max(*tiers, LEAD_TIER if history.case.call_failed else 0)
    closer = f"{closing.actor} closed it, as {closing.role}" if closing.actor else "Casework closed it"
    if TIER_OF_ROLE.get(closing.role, 0) < tier:
        return Result.FAILED, f"It needed {CLOSER_OF_TIER[tier]}, but {closer}."
    return Result.PASSED, f"It needed tier {tier}, and {closer}."


def _resolved_in_time(history: History) -> Finding:
    case, clock = history.case, history.resolve_clock
    if not clock.late:
        return Result.PASSED, f"Closed with {wording.span(clock.due_at - (clock.met_at or clock.read_at))} to spare."
    if not any(alert.resolve_due_at == clock.due_at < alert.received_at for alert in history.alerts):
        return Result.FAILED, f"Closed {clock.verdict}."
    # Otherwise a load of old alerts would send every one of its automatic closures to review.
    if case.closed_automatically:
        return Result.NOT_APPLICABLE, f"Closed on arrival, but the alert itself came {clock.verdict}."
    return Result.FAILED, f"Closed {clock.verdict}. The deadline had passed before the alert reached Casework."


def _evidence_complete(history: History) -> Finding:
    found = list(gaps(history))
    if counted := [gap.sentence for gap in found if gap.counts]:
        return Result.FAILED, " ".join(counted)
    if found:
        more = f" And {len(found) - 2} more." if len(found) > 2 else ""
        missing = " ".join(gap.sentence for gap in found[:2])
        return Result.NOT_APPLICABLE, f"What was missing was beyond the desk's control. {missing}{more}"
    return Result.PASSED, "Nothing was missing."


_JUDGES: dict[Standard, Callable[[History], Finding]] = {
    Standard.CALL_MADE: _call_made,
    Standard.CALL_IN_TIME: _call_in_time,
    Standard.IDENTITY_VERIFIED: _identity_verified,
    Standard.RIGHT_TIER: _right_tier,
    Standard.RESOLVED_IN_TIME: _resolved_in_time,
    Standard.EVIDENCE_COMPLETE: _evidence_complete,
}
