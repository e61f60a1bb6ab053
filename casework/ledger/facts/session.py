"""Facts about who was at the keyboard, and when."""

from datetime import timedelta
from decimal import ROUND_CEILING, Decimal

from django.utils import timezone

from casework.common import wording
from casework.ledger.facts.catalogue import Finding
from casework.ledger.facts.history import History, event_record
from casework.ledger.facts.payee import Thresholds
from casework.ledger.models import Event


def password_facts(history: History) -> dict[str, Finding]:
    changes = history.events_of(Event.Kind.PASSWORD_CHANGE)
    if not changes:
        source = "No password change on record"
        return {
            "minutes_since_password_change": Finding(None, source),
            "password_changes_24h": Finding(Decimal(0), source),
        }
    latest = changes[-1]
    source = f"Last changed on {wording.moment(latest.occurred_at)}"
    # Rounded up, so that a second past the hour is no longer "at most 60".
    minutes = (Decimal((history.at - latest.occurred_at).total_seconds()) / 60).quantize(Decimal("0.01"), ROUND_CEILING)
    recent = tuple(event_record(change) for change in changes if history.at - change.occurred_at <= timedelta(hours=24))
    return {
        "minutes_since_password_change": Finding(minutes, source, (event_record(latest),)),
        "password_changes_24h": Finding(Decimal(len(recent)), source, recent),
    }


def out_of_hours(history: History, thresholds: Thresholds) -> Finding:
    time = history.at.astimezone(timezone.get_default_timezone()).time()
    starts, ends = thresholds["night_starts"], thresholds["night_ends"]
    at_night = starts <= time < ends if starts <= ends else time >= starts or time < ends
    return Finding(at_night, f"At {time:%H:%M}")


def device_facts(history: History, device_id: str, thresholds: Thresholds) -> dict[str, Finding]:
    if seen := history.device_first_seen:
        new = history.at - seen.occurred_at < timedelta(hours=float(thresholds["new_device_hours"]))
        new_device = Finding(new, f"First seen on {wording.moment(seen.occurred_at)}", (seen.record,))
    else:
        new_device = Finding(True, "Never seen before this payment")
    checks = [event for event in history.events_of(Event.Kind.DEVICE_VERIFIED) if event.device_id == device_id]
    if checks:
        settled = history.at - checks[0].occurred_at >= timedelta(hours=float(thresholds["device_verified_hours"]))
        source = f"Verified on {wording.moment(checks[0].occurred_at)}{'' if settled else ', too recently to count'}"
        verified = Finding(settled, source, (event_record(checks[0]),))
    else:
        verified = Finding(False, "Never verified")
    return {"new_device": new_device, "device_verified": verified}
