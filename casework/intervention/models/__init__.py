from casework.intervention.models.assessments import Assessment
from casework.intervention.models.pauses import Pause

__all__ = ["Assessment", "Pause"]
