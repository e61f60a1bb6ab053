from casework.cases.models.alerts import FUTURE, Alert, Triage, strictness
from casework.cases.models.calls import Call, Interview
from casework.cases.models.cases import Case, CaseGrant
from casework.cases.models.desk import Available, SearchWords, SharedOut

__all__ = [
    "FUTURE",
    "Alert",
    "Available",
    "Call",
    "Case",
    "CaseGrant",
    "Interview",
    "SearchWords",
    "SharedOut",
    "Triage",
    "strictness",
]
