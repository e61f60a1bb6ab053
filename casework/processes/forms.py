"""The form of a task. One Django form serves the page, the API and the JSON Schema."""

import json
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, ClassVar, Generic

from django import forms
from django.conf import settings

from casework.access.models import User
from casework.common import offsets
from casework.engine import bpmn
from casework.processes.actions import Kind, Step

MAX_TEXT = 10_000
_HALF_A_CHARACTER = re.compile("[\ud800-\udfff]")


class TaskForm(forms.Form, Generic[Kind]):
    """The fields that the diagram gives a task. A subclass, named by the task's form key, adds more."""

    layout = "casework/fields.html"
    # A part of the layout that is drawn again as answers are typed.
    advice_layout = ""
    submit_label = "Done"
    # `record` writes an audit entry that says more than "did the task", so the timeline leaves that one out.
    tells_its_own_story = False
    # Whoever takes the task over starts from a colleague's draft, because it holds a customer's words, not an opinion.
    shares_draft = False
    # A second pair of eyes: the lane's next task is not theirs just because they did this one.
    is_approval = False
    # Field name to (other field, its values): the field applies only then, and is otherwise neither shown nor kept.
    applies_when: ClassVar[dict[str, tuple[str, tuple[str, ...]]]] = {}
    # The variables that `record` gives the diagram, beyond the fields themselves.
    gives: ClassVar[tuple[str, ...]] = ()

    def __init__(
        self, data: Mapping[str, Any] | None = None, *, element: bpmn.Element, step: Step[Kind], **options: Any
    ):
        super().__init__(data, label_suffix="", use_required_attribute=False, **options)
        self.element, self.step, self.subject = element, step, step.subject
        self.fields = {field.id: form_field(field) for field in element.fields} | self.fields
        self.adapt()
        self.conditions = {
            name: condition
            for name, condition in self.applies_when.items()
            if {name, condition[0]} <= self.fields.keys()
        }
        self.needed = {name for name, field in self.fields.items() if field.required}
        for name, (other, values) in self.conditions.items():
            self.fields[name].required = False
            vars(self.fields[name])["shown_when"] = f"{other}={','.join(values)}"

    @property
    def person(self) -> User:
        assert self.step.actor is not None, "a task's form is always someone's"
        return self.step.actor

    def adapt(self) -> None:
        """Fit `self.fields` to the subject."""

    def schema_rules(self) -> list[dict[str, Any]]:
        """What `clean` checks across fields, as JSON Schema."""
        return []

    def suggest(self) -> None:
        """Put answers into `self.initial` that a person would probably give. They are no defaults."""

    @property
    def typed(self) -> Mapping[str, Any]:
        """The answers so far, unchecked."""
        return self.data if self.is_bound else self.initial

    @property
    def not_asked(self) -> set[str]:
        """The fields that the page hides, given the answers so far."""
        return set()

    def clean(self) -> dict[str, Any]:
        answers = self.cleaned_data
        for name, field in self.fields.items():
            if name in answers and answers[name] in field.empty_values and field.initial is not None:
                answers[name] = field.clean(field.initial)
        for name, (other, values) in self.conditions.items():
            if answers.get(other) not in values:
                answers[name] = None
                self.errors.pop(name, None)
            elif name in self.needed and name in answers and answers[name] in self.fields[name].empty_values:
                self.add_error(name, self.fields[name].error_messages["required"])
        return answers

    @property
    def choice(self) -> str:
        """The next step that the person chose, in the words in which it was offered."""
        offered = getattr(self.fields.get("next_step"), "choices", ())
        return str(dict(offered).get(self.cleaned_data.get("next_step"), ""))

    def record(self) -> dict[str, Any]:
        """Store what the person did, and return the values for the diagram and the audit trail."""
        return dict(self.cleaned_data)


def text_field(label: str, *, required: bool = True, **options: Any) -> forms.CharField:
    widget = forms.Textarea(attrs={"rows": 2})
    return forms.CharField(label=label, required=required, max_length=MAX_TEXT, widget=widget, **options)


def choice_field(label: str, choices: Sequence[tuple[Any, Any]], *, default: str | None = None) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=label, choices=choices, initial=default, required=not default, widget=forms.RadioSelect
    )


class DayField(forms.DateField):
    """A date as people say it: day first, or in ISO 8601."""

    input_formats = ["%Y-%m-%d", "%d/%m/%Y", "%d-%m-%Y", "%d.%m.%Y", "%d %m %Y", "%d %b %Y", "%d %B %Y", "%d%m%Y"]
    widget = forms.TextInput(attrs={"placeholder": "day/month/year", "autocomplete": "off"})
    default_error_messages = {"invalid": "Give the day, month and year, such as 31/12/1970."}


class MomentField(forms.DateTimeField):
    """A date and time, in the bank's zone unless it gives an offset."""

    widget = forms.DateTimeInput(attrs={"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")
    default_validators = [offsets.validate]


class AmountField(forms.DecimalField):
    """Money, with or without a currency sign and commas between the thousands."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "autocomplete": "off"})

    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=Decimal("0.01"), max_digits=17, decimal_places=2, **options)

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str):
            value = re.sub(r",(?=\d{3}(?!\d))", "", value.strip().removeprefix(settings.CURRENCY_SYMBOL))
        return super().to_python(value)


def form_field(field: bpmn.FormField) -> forms.Field:
    # A field with a default can be left out.
    has_default = field.default not in (None, "")
    options: dict[str, Any] = {
        "label": field.label or field.id,
        "required": field.required and not has_default,
        "initial": field.default if has_default else None,
    }
    match field.type:
        case "enum":
            return forms.ChoiceField(choices=field.choices, widget=forms.RadioSelect, **options)
        case "long":
            return forms.IntegerField(min_value=-(10**15), max_value=10**15, **options)
        case "boolean":
            return forms.BooleanField(**options)
        case "date":
            return forms.DateField(widget=forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d"), **options)
    return text_field(**options)


FORMS: dict[str, type[TaskForm[Any]]] = {}


def register(key: str, form: type[TaskForm[Any]]) -> None:
    FORMS[key] = form


def json_schema(form: TaskForm[Any]) -> dict[str, Any]:
    schema: dict[str, Any] = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": form.element.name,
        "type": "object",
        "properties": {name: _field_schema(field) for name, field in form.fields.items()},
        "required": [name for name, field in form.fields.items() if field.required],
        "additionalProperties": False,
    }
    for name, (other, values) in form.conditions.items():
        if name in form.needed:
            condition: dict[str, Any] = {"properties": {other: {"enum": list(values)}}}
            if form.fields[other].initial not in values:
                condition["required"] = [other]
            schema.setdefault("allOf", []).append({"if": condition, "then": {"required": [name]}})
    if rules := form.schema_rules():
        schema["allOf"] = [*schema.get("allOf", []), *rules]
    return schema


def _field_schema(field: forms.Field) -> dict[str, Any]:
    schema: dict[str, Any] = {"title": str(field.label), "type": "string"}
    if isinstance(field, forms.ChoiceField):
        choices = {str(value): str(label) for value, label in field.widget.choices if value != ""}
        choice = {"type": "string", "enum": list(choices), "x-labels": list(choices.values())}
        schema |= {"type": "array", "items": choice} if isinstance(field, forms.MultipleChoiceField) else choice
    elif isinstance(field, forms.BooleanField):
        schema |= {"type": "boolean"} | ({"const": True} if field.required else {})
    elif isinstance(field, forms.DecimalField):
        schema["pattern"] = r"^\d+(\.\d+)?$"
    elif isinstance(field, forms.IntegerField):
        schema["type"] = "integer"
    elif isinstance(field, forms.DateTimeField):
        schema["format"] = "date-time"
    elif isinstance(field, forms.DateField):
        schema["format"] = "date"
    elif isinstance(field, forms.CharField):
        schema |= {"minLength": int(field.required), "maxLength": field.max_length or MAX_TEXT}
    if field.help_text:
        schema["description"] = str(field.help_text)
    if field.initial is not None:
        schema["default"] = field.initial if isinstance(field.initial, bool | int) else str(field.initial)
    return schema


_JSON_TYPES: dict[str, tuple[tuple[type, ...], str]] = {
    "string": ((str,), "text"),
    "boolean": ((bool,), "true or false"),
    "integer": ((int,), "a whole number"),
    "array": ((list,), "a list"),
}


def json_faults(form: TaskForm[Any], data: Mapping[str, Any]) -> dict[str, list[str]]:
    """What a Django form would let pass in JSON: a name it does not have, or a value of another type."""
    faults = {}
    for name, value in data.items():
        if name not in form.fields:
            faults[name.encode(errors="replace").decode()] = [
                f"This form has no such field. It has: {', '.join(form.fields)}."
            ]
        elif value is not None:
            types, wanted = _JSON_TYPES[_field_schema(form.fields[name])["type"]]
            if isinstance(form.fields[name], forms.DecimalField):
                types += (int, float)
            if type(value) not in types:
                faults[name] = [f"This must be {wanted}."]
            elif _HALF_A_CHARACTER.search(json.dumps(value, ensure_ascii=False)):
                faults[name] = ["This holds half of a surrogate pair, which is no character."]
    return faults
