"""A single alert, phoned in."""

import io
import json

from django.db import transaction

from casework.access.models import User
from casework.access.permissions import require
from casework.common.errors import Invalid
from casework.intake import services
from casework.intake.kinds import KINDS
from casework.intake.records.checking import KEPT


@transaction.atomic
def raise_alert(*, record: dict[str, str], actor: User) -> str:
    """Take one alert in and give its id. The person is there to mend a value, so an unusable one raises Invalid."""
    require(actor, "alerts.raise")
    kind = KINDS["alerts"]
    records = services.read(kind=kind, file=io.BytesIO(json.dumps(record).encode()), json_only=True)
    stored: list[services.Stored] = []
    result = services.load(kind=kind, records=records, actor=actor, on_batch=lambda _, batch: stored.extend(batch))
    if stored and result.rejected:
        raise Invalid({"alert_id": [result.rejected[0].message]})
    problems = [(problem.field, problem.message) for problem in result.rejected] or stored[0].draft.warnings
    if problems:
        raise Invalid({field: [message.removesuffix(KEPT)] for field, message in problems})
    return str(stored[0].record.alert_id)
