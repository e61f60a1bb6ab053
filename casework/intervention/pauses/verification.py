"""Comparing paused payments with what their trails say of them."""

from collections.abc import Iterator

from casework.audit.models import Entry
from casework.audit.queries import with_trails
from casework.audit.verdicts import Fault
from casework.common.jsontext import canonical
from casework.intervention.models import Pause


def pause_faults() -> Iterator[Fault]:
    for pause, entries in with_trails(Pause.objects.select_related("ended_by").order_by("id")):
        yield from (Fault(pause.chain, fault) for fault in _disagreements(pause, entries))


def _disagreements(pause: Pause, entries: list[Entry]) -> Iterator[str]:
    def last(*actions: str) -> Entry | None:
        return next((entry for entry in reversed(entries) if entry.action in actions), None)

    asked = last("pause.opened", "pause.tightened")
    if asked is None or asked.data["band"] != pause.band:
        yield "its band is not the one in its trail"
    ended = last("pause.ended", "pause.taken_back")
    ended = ended if ended and ended.action == "pause.ended" else None
    told = (
        (ended.data["ending"], canonical(ended.data["ended_at"]), ended.actor) if ended else ("", canonical(None), "")
    )
    if told != (pause.ending, canonical(pause.ended_at), pause.ended_by.username if pause.ended_by else ""):
        yield "its ending is not the one in its trail"
    ruled = last("pause.ruled", "pause.tightened", "pause.taken_back")
    if pause.override_reason != (ruled.data.get("reason", pause.override_reason) if ruled else ""):
        yield "its override is not the one in its trail"
    if bool(pause.appealed_at) != bool(last("pause.appealed")):
        yield "its appeal is not in agreement with its trail"
    confirmed = last("pause.confirmed")
    if (pause.status == Pause.Status.OVERTAKEN) != bool(last("pause.overtaken")):
        yield "its trail differs on whether the release was taken back"
    if (
        pause.ending
        and pause.status == Pause.Status.CONFIRMED
        and (confirmed is None or confirmed.data["instruction"] != pause.instruction)
    ):
        yield f"its trail has no confirmation of the {pause.instruction}"
