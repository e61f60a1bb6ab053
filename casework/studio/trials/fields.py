"""Form fields for sample facts. Whatever is left empty is unknown."""

from collections.abc import Mapping
from typing import Any

from django import forms

from casework.common import wording
from casework.engine import feel
from casework.engine.feel.functions import literal_text
from casework.engine.feel.temporal import Temporal, zoned_text
from casework.processes.forms import MomentField
from casework.studio.vocabulary import Term

_FLAGS = {"true": True, "false": False}


def feel_text(value: Any) -> str:
    """FEEL that gives this value back."""
    if isinstance(value, Temporal):
        return f'@"{zoned_text(value)}"'
    if isinstance(value, list):
        return f"[{', '.join(map(feel_text, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{literal_text(key)}: {feel_text(item)}" for key, item in value.items()) + "}"
    return literal_text(value)


class _FlagField(forms.ChoiceField):
    def __init__(self, **options: Any) -> None:
        super().__init__(choices=[("", "Unknown"), ("true", "Yes"), ("false", "No")], **options)

    def prepare_value(self, value: Any) -> Any:
        return str(value).lower() if isinstance(value, bool) else value

    def clean(self, value: Any) -> bool | None:
        return _FLAGS.get(super().clean(value))


class _NumberField(forms.DecimalField):
    widget = forms.TextInput(attrs={"inputmode": "decimal"})

    def to_python(self, value: Any) -> Any:
        return super().to_python(value.replace(",", "").strip("$ ") if isinstance(value, str) else value)


class _ListField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return ", ".join(map(str, value)) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        return [part.strip() for part in super().clean(value).split(",") if part.strip()]


class _AnyField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return value if value is None or isinstance(value, str) else feel_text(value)

    def clean(self, value: Any) -> Any:
        if not (text := super().clean(value)):
            return None
        try:
            expression = feel.compile_expression(text)
            # A bare word is meant as text.
            return text if expression.names else expression()
        except feel.FeelError as error:
            raise forms.ValidationError(f"{error} Put text in double quotes.") from error


def field_for(term: Term) -> forms.Field:
    options: dict[str, Any] = {"label": term.label, "required": False}
    if term.kind == "text" and term.choices:
        choices = [("", "Unknown"), *((value, wording.words(value)) for value in term.choices)]
        return forms.TypedChoiceField(choices=choices, empty_value=None, **options)
    match term.kind:
        case "flag":
            return _FlagField(**options)
        case "number":
            return _NumberField(max_digits=30, **options)
        case "moment":
            return MomentField(**options)
        case "time":
            return forms.TimeField(widget=forms.TimeInput(attrs={"type": "time"}), **options)
        case "list":
            return _ListField(max_length=1000, help_text="With commas between them.", **options)
        case "text":
            return forms.CharField(max_length=1000, empty_value=None, **options)
    return _AnyField(max_length=5000, help_text='A value such as 5, true, "text" or {secrecy: "yes"}.', **options)


class FactsForm(forms.Form):
    def __init__(self, terms: Mapping[str, Term], data: Mapping[str, Any] | None = None, **options: Any) -> None:
        super().__init__(data, prefix="fact", label_suffix="", **options)
        self.fields = {name: field_for(term) for name, term in terms.items()}

    @property
    def changes(self) -> dict[str, Any]:
        """What differs from the initial values. A time is shown without its seconds, which is no change."""

        def shown(name: str, value: Any) -> Any:
            is_moment = value and isinstance(self.fields[name], MomentField)
            return value.replace(second=0, microsecond=0) if is_moment else value

        sent = (name for name in self.fields if self.add_prefix(name) in self.data)
        return {n: self.cleaned_data[n] for n in sent if self.cleaned_data[n] != shown(n, self.initial.get(n))}
