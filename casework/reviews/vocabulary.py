"""The bank's words for adherence and quality review."""

from typing import NamedTuple

from django.db import models


class Standard(models.TextChoices):
    CALL_MADE = "call_made", "Required call made"
    CALL_IN_TIME = "call_in_time", "Call in time"
    IDENTITY_VERIFIED = "identity_verified", "Identity verified first"
    RIGHT_TIER = "right_tier", "Closed at the right tier"
    RESOLVED_IN_TIME = "resolved_in_time", "Resolved in time"
    EVIDENCE_COMPLETE = "evidence_complete", "Evidence complete"


class Result(models.TextChoices):
    PASSED = "passed"
    FAILED = "failed"
    NOT_APPLICABLE = "not_applicable", "Not applicable"


class Flag(NamedTuple):
    """How a closed case measured up to one standard."""

    name: str
    result: str
    reason: str

    @property
    def label(self) -> str:
        return Standard(self.name).label


class Ground(models.TextChoices):
    """Why a case is reviewed."""

    FAILED_FLAG = "failed_flag", "A flag failed"
    OVERTAKEN = "overtaken", "A late record made the triage stricter"
    CARRIED_OVER = "carried_over", "It was reopened before its last review"
    SAMPLE = "sample", "Random sample"


class Verdict(models.TextChoices):
    AGREED = "agreed"
    FEEDBACK = "feedback", "Feedback given"
    REOPENED = "reopened", "Case reopened"


class Frequency(models.TextChoices):
    """From the strictest."""

    DAILY = "daily"
    FORTNIGHTLY = "fortnightly"
    MONTHLY = "monthly"
