"""An instance as JSON text: where its tokens wait, by element id, with its variables and kept messages.

The text owes nothing to SpiffWorkflow's classes or serialiser, so upgrading that library cannot make it unreadable.
"""

import json
from datetime import datetime
from typing import Any

from SpiffWorkflow.util.task import TaskState

from casework.engine.bpmn.errors import StepError
from casework.engine.bpmn.specs import Catch, Holder, Join, spec_name
from casework.engine.bpmn.tokens import Token
from casework.engine.bpmn.workflow import Message, Workflow
from casework.engine.feel import FeelError, decode, encode

FORMAT = 1
MAX_KILOBYTES = 256

_TIMES = frozenset({"since", "due_at", "follow_up_at", "fired_at"})
_ENCODER = json.JSONEncoder(separators=(",", ":"), allow_nan=False)


def dump_state(workflow: Workflow) -> str:
    state = {
        "format": FORMAT,
        "process": workflow.spec.name,
        "tokens": [_dump_token(token) for token in workflow.task_tree.children],
        "variables": {name: encode(value) for name, value in workflow.variables.own.items()},
        "messages": [[message.name, encode(message.values)] for message in workflow.messages],
    }
    text = _ENCODER.encode(state)
    if len(text) > MAX_KILOBYTES * 1024:
        largest = max(("tokens", "variables", "messages"), key=lambda part: len(_ENCODER.encode(state[part])))
        cause = {"tokens": "open paths", "variables": "variables", "messages": "messages that nothing has taken"}
        message = f"The state of the process is larger than {MAX_KILOBYTES} KB, mostly from its {cause[largest]}."
        raise StepError(workflow.current_id, message)
    return text


def load_state(workflow: Workflow, text: str) -> None:
    """Fill a new workflow from saved text."""
    try:
        state = json.loads(text)
        if state["format"] != FORMAT:
            raise StepError("", f"The saved state has format {state['format']}. Upgrade Casework to read it.")
        if state["process"] != workflow.spec.name:
            raise StepError("", f"The saved state belongs to '{state['process']}', not to '{workflow.spec.name}'.")
        for saved in state["tokens"]:
            _load_token(workflow, workflow.task_tree, saved)
        workflow.variables.own.update({name: decode(value) for name, value in state["variables"].items()})
        workflow.messages = [Message(name, decode(values)) for name, values in state["messages"]]
    except (ValueError, LookupError, TypeError, AttributeError, FeelError) as error:
        raise StepError("", "The saved state of the process is damaged and cannot be read.") from error
    workflow.completed = not state["tokens"]


def _dump_token(token: Token) -> dict[str, Any]:
    saved = {"at": token.task_spec.element_id}
    for key, value in token.internal_data.items():
        if value is not None:
            saved[key] = value.isoformat() if key in _TIMES else value
    if token._children:
        saved["holds"] = [_dump_token(child) for child in token.children]
    return saved


def _load_token(workflow: Workflow, parent: Token, saved: dict[str, Any]) -> None:
    element_id, held = saved.pop("at"), saved.pop("holds", ())
    spec = workflow.spec.task_specs.get(spec_name(element_id))
    if not isinstance(spec, Holder | Catch | Join):
        raise StepError(element_id, "The saved state waits at a step where this version of the diagram cannot wait.")
    token = parent._add_child(spec, TaskState.STARTED if isinstance(spec, Holder) else TaskState.WAITING)
    token.internal_data = {
        key: datetime.fromisoformat(value) if key in _TIMES else value for key, value in saved.items()
    }
    if isinstance(spec, Catch):
        workflow.event_manager.add_task(token)
    for child in held:
        _load_token(workflow, token, child)
