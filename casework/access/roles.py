from django.db import models


class Role(models.TextChoices):
    ANALYST = "analyst"
    LEAD = "lead"
    COMPLIANCE = "compliance"
    COMPLAINTS = "complaints"
    AUDITOR = "auditor"
    INTEGRATION = "integration"
    AGENT = "agent"
    FRONTLINE = "frontline"
    ADMIN = "admin", "Administrator"


# Programs hold these. They use tokens and cannot sign in to the pages.
PROGRAM_ROLES = frozenset({Role.INTEGRATION, Role.AGENT})

# Who may do the tasks of each lane of a diagram. A lead can stand in for an analyst.
LANE_ROLES: dict[str, frozenset[str]] = {
    Role.ANALYST.value: frozenset({Role.ANALYST, Role.LEAD}),
    Role.LEAD.value: frozenset({Role.LEAD}),
    Role.COMPLIANCE.value: frozenset({Role.COMPLIANCE}),
    Role.COMPLAINTS.value: frozenset({Role.COMPLAINTS}),
    Role.FRONTLINE.value: frozenset({Role.FRONTLINE}),
}
