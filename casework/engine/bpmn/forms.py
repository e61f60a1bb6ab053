"""Reading a user task's `camunda:formData`."""

from collections.abc import Callable
from datetime import date

from casework.engine.bpmn.expressions import Unreadable
from casework.engine.bpmn.markup import CAMUNDA, Xml, attribute
from casework.engine.bpmn.model import FormField

_TYPES: dict[str, tuple[Callable[[str], str | int | bool | date], str]] = {
    "string": (str, "text"),
    "long": (int, "a whole number"),
    "boolean": ({"true": True, "false": False}.__getitem__, "true or false"),
    "date": (date.fromisoformat, "a date such as 2030-01-31"),
    "enum": (str, "one of its values"),
}


def read_field(xml: Xml) -> FormField:
    field_id = attribute(xml, "id")
    if not field_id:
        raise Unreadable("A form field has no id. Give it the name of the variable that it fills.")
    field_type = attribute(xml, "type") or "string"
    if field_type not in _TYPES:
        raise Unreadable(f"The form field '{field_id}' has the type '{field_type}'. Use one of: {', '.join(_TYPES)}.")
    choices = _choices(xml, field_id) if field_type == "enum" else ()
    return FormField(
        id=field_id,
        label=attribute(xml, "label") or field_id,
        type=field_type,
        required=_is_required(xml, field_id),
        choices=choices,
        default=_default(attribute(xml, "defaultValue"), field_id, field_type, dict(choices)),
    )


def _choices(xml: Xml, field_id: str) -> tuple[tuple[str, str], ...]:
    values = xml.findall(f"{CAMUNDA}value")
    choices = {attribute(value, "id"): attribute(value, "name") or attribute(value, "id") for value in values}
    if not choices or "" in choices or len(choices) < len(values):
        raise Unreadable(f"The form field '{field_id}' needs values to choose from, each with an id of its own.")
    return tuple(choices.items())


def _is_required(xml: Xml, field_id: str) -> bool:
    constraints = xml.findall(f"{CAMUNDA}validation/{CAMUNDA}constraint")
    for constraint in constraints:
        if (name := attribute(constraint, "name")) != "required":
            raise Unreadable(f"The form field '{field_id}' has the constraint '{name}'. Only 'required' is supported.")
    return any(attribute(constraint, "config") != "false" for constraint in constraints)


def _default(text: str, field_id: str, field_type: str, choices: dict[str, str]) -> str | int | bool | date | None:
    if not text:
        return None
    convert, wanted = _TYPES[field_type]
    refusal = Unreadable(f"The default of the form field '{field_id}' must be {wanted}, not {text}.")
    if text.startswith("${") or (choices and text not in choices):
        raise refusal
    try:
        return convert(text)
    except (ValueError, KeyError):
        raise refusal from None
