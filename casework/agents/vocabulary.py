"""The names of contexts and agent roles."""

READ_CONTEXTS = ("Alert", "Transaction", "User", "Merchant", "Device", "SOP")
WRITTEN_CONTEXTS = ("RiskSummary", "Decision", "Dialogue", "Feedback")
CONTEXTS = (*READ_CONTEXTS, *WRITTEN_CONTEXTS)
# What the access table also rules on: listing and reading cases, adding notes, and escalating.
GUARDED = (*CONTEXTS, "Case", "Note", "Escalation")

# The role of an account that was given none.
DEFAULT_ROLE = "assistant"
BUILT_IN_ROLES = ("sop", "decision", "dialogue", "risk_assessor")
