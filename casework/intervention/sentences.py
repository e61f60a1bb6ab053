"""How an assessment's audit entries read."""

from casework.audit.queries import Describer
from casework.common import wording
from casework.intervention.telling import label_of
from casework.intervention.vocabulary import Intervention, Response, Stage

SENTENCES: dict[str, str | Describer] = {
    "assessment.made": lambda data: (
        f"{data['assessment']} assessed the stage “{Stage(data['stage']).label.lower()}” as {data['band']}: "
        + (wording.listed(Intervention(name).label.lower() for name in data["interventions"]) or "no intervention")
    ),
    "assessment.warning_shown": "The customer was shown “{title}”, version {version}, for {assessment}",
    "assessment.responded": lambda data: (
        f"The customer's response to {data['assessment']}: {Response(data['response']).label.lower()}"
    ),
    "assessment.labelled": lambda data: f"Feedback label: {label_of(data['outcome'], data['complained']).lower()}",
}
