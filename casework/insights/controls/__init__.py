"""Each safeguard, where it is enforced, and the records that show whether it held."""

from dataclasses import dataclass
from typing import Any

from casework.access.models import User
from casework.access.permissions import can, require
from casework.common.errors import NotFound
from casework.insights.controls.catalogue import SECTIONS
from casework.insights.controls.control import Control
from casework.insights.figures import Measure
from casework.insights.reading import Reading, read_many
from casework.insights.scope import Scope

CONTROLS = {control.key: control for controls in SECTIONS.values() for control in controls}


@dataclass(frozen=True)
class Finding:
    section: str
    control: Control
    # None for a safeguard that leaves nothing to count.
    reading: Reading | None

    @property
    def applied(self) -> int | None:
        return self.reading.total.count if self.reading else None

    @property
    def exceptions(self) -> int | None:
        return self.reading.total.cells["exceptions"].count if self.reading else None

    def as_row(self) -> dict[str, Any]:
        control = self.control
        return {
            "key": control.key,
            "section": self.section,
            "safeguard": control.safeguard,
            "enforced_in": control.enforced_in.split(", "),
            "formula": self.reading.formula if self.reading else None,
            "applied": self.applied,
            "exceptions": self.exceptions,
        }


def get_evidence(key: str, user: User) -> Measure:
    control = CONTROLS.get(key)
    if not (control and control.evidence and can(user, control.permission)):
        raise NotFound(f"There is no control “{key}” with records to list.")
    return control.evidence


def findings(scope: Scope) -> list[Finding]:
    """Of the controls that the viewer may know of. A periodic review has those that all its readers may."""
    require(scope.user, "controls.view")
    shown = [
        (section, control)
        for section, controls in SECTIONS.items()
        for control in controls
        if (can(scope.user, control.permission) if scope.user else control.permission == "controls.view")
    ]
    readings = read_many([(control.evidence, None) for _, control in shown if control.evidence], scope)
    by_key = {reading.measure.key: reading for reading in readings}
    return [Finding(section, control, by_key.get(control.key)) for section, control in shown]
