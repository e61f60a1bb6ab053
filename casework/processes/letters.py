"""Letters, from the published templates."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.conf import settings
from django.template.loader import render_to_string
from django.utils import timezone

from casework.common import pdf, wording
from casework.common.errors import Refused
from casework.processes.checks import LETTERS
from casework.processes.policy import Policy


@dataclass(frozen=True)
class Letter:
    subject: str
    paragraphs: list[str]
    dated: datetime
    # The template's key, version and SHA-256, for the audit trail.
    template: dict[str, Any]

    def as_pdf(self) -> bytes:
        return pdf.render(render_to_string("processes/letter.html", {"letter": self, "bank": settings.BANK_NAME}))


def compose(key: str, values: Mapping[str, str], policy: Policy) -> Letter:
    """Refuses a letter that would lack any of its required contents."""
    template = policy.letter(key)
    if missing := [name for name in LETTERS[key].required if not values.get(name, "").strip()]:
        lacking = wording.listed(name.replace("_", " ") for name in missing)
        raise Refused(f"“{template.name}” cannot be sent without its {lacking}.")
    subject, paragraphs = template.fill(
        {"bank": settings.BANK_NAME, "bank_phone": policy.thresholds["bank_phone"], **values}
    )
    cited = policy.citation(key)
    return Letter(subject, paragraphs, timezone.now(), {"letter": cited.pop("table"), **cited})
