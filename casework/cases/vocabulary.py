"""The bank's words for a case."""

from django.db import models

from casework.access.roles import Role

# The last of these in a case's trail says whether it is closed.
ENDINGS = ("case.closed", "case.reopened", "case.merged")


class Priority(models.TextChoices):
    """From the least to the most urgent."""

    LOW = "low"
    MEDIUM = "medium"
    HIGH = "high"
    CRITICAL = "critical"


class CallDecision(models.TextChoices):
    CALL = "call"
    SKIP = "skip"


class CallState(models.TextChoices):
    """Where the call that triage asked for stands."""

    NOT_NEEDED = "not_needed", "No call needed"
    OWED = "owed", "Call owed"
    MADE = "made", "Spoke to the customer"
    UNREACHABLE = "unreachable", "Customer did not answer"
    UNVERIFIED = "unverified", "Identity not confirmed"
    WAIVED = "waived", "Call waived"


class Outcome(models.TextChoices):
    LEGITIMATE = "legitimate"
    SCAM = "scam"
    FRAUD = "fraud"
    MULE = "mule"
    UNDETERMINED = "undetermined"


CRIMES = (Outcome.SCAM, Outcome.FRAUD, Outcome.MULE)


class ScamType(models.TextChoices):
    GOVERNMENT_IMPERSONATION = "government_impersonation", "Government impersonation"
    BANK_IMPERSONATION = "bank_impersonation", "Bank impersonation or safe account"
    INVOICE_REDIRECTION = "invoice_redirection", "Invoice redirection"
    ROMANCE = "romance"
    INVESTMENT = "investment", "Investment or crypto"
    REMOTE_ACCESS = "remote_access", "Remote access"
    FAMILY_EMERGENCY = "family_emergency", "Family emergency"
    MARKETPLACE = "marketplace"
    MULE_RECRUITMENT = "mule_recruitment", "Mule recruitment"
    PHISHING = "phishing", "Phishing or account takeover"


# The highest tier that each role may close. Casework itself closes only tier 0.
TIER_OF_ROLE: dict[str, int] = {Role.ANALYST: 1, Role.LEAD: 2, Role.COMPLIANCE: 3}
LEAD_TIER = TIER_OF_ROLE[Role.LEAD]
CLOSER_OF_TIER = ("Casework itself", "an analyst", "a lead", "compliance")
