"""The facts that a trial starts from."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest
from django.utils import timezone

from casework.access.pages import viewer
from casework.cases.models import Alert, Case
from casework.engine import feel
from casework.studio.vocabulary import Term


def starting_facts(request: HttpRequest, terms: Mapping[str, Term]) -> tuple[dict[str, Any], bool]:
    """Those of the alert or case that `?like=` names, or else samples; and whether they are an alert's."""
    if wanted := request.GET.get("like", "").strip():
        named = Q(alert_id=wanted) | Q(case__reference=wanted.upper())
        if alert := Alert.objects.filter(named, case__in=Case.visible_to(viewer(request))).order_by("id").first():
            return {name: value for name, value in _facts_of(alert).items() if name in terms}, True
        messages.error(request, f"None of your cases or alerts is called {wanted}.")
    now = timezone.localtime().replace(second=0, microsecond=0)
    moments = {"raised_at": now, "end_of_day": now.replace(hour=23, minute=59)}
    return {
        name: moments.get(name, now + timedelta(hours=2)) if term.kind == "moment" else term.sample
        for name, term in terms.items()
    }, False


def _facts_of(alert: Alert) -> dict[str, Any]:
    triage = list(alert.triages.all())[-1]
    facts = {name: finding.value for name, finding in triage.facts.items()}
    for ruling in triage.data["rulings"]:
        facts |= feel.decode(ruling["inputs"])
    about = {"rule_id": alert.rule, "strategy": alert.strategy, "priority": alert.urgency, "queue": alert.queue.name}
    return facts | about | feel.to_feel(triage.data["result"])
