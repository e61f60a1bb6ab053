"""Reading, checking and running BPMN diagrams, on SpiffWorkflow."""

from casework.engine.bpmn.diagram import Diagram, check_references, parse_diagram
from casework.engine.bpmn.errors import NoSuchTask, StepError
from casework.engine.bpmn.model import Element, FormField, Host
from casework.engine.bpmn.moving import CannotMove, move_path, move_state
from casework.engine.bpmn.run import Run, WaitingTask

__all__ = [
    "CannotMove",
    "Diagram",
    "Element",
    "FormField",
    "Host",
    "NoSuchTask",
    "Run",
    "StepError",
    "WaitingTask",
    "check_references",
    "move_path",
    "move_state",
    "parse_diagram",
]
