"""The forms of the upload pages, and the form for an alert phoned in."""

import hashlib
import json
import secrets
from dataclasses import fields
from typing import Any

from django import forms

from casework.access.models import Queue, User
from casework.common import wording
from casework.intake import limits, replies
from casework.intake.kinds import KINDS
from casework.intake.models import Upload
from casework.intake.options import COMMA, DAY_FIRST, MONTH_FIRST, POINT, Options
from casework.intake.records.schema import Field

_AS_THE_FILE_SHOWS = ("", "As the file shows")
_NO_COLUMN = "none"
# Sets a column's name apart from the two choices that are no column.
_COLUMN = "column:"


def _kinds() -> list[tuple[str, str]]:
    return [(kind.name, kind.label) for kind in KINDS.values()]


def field_label(name: str) -> str:
    """A record's field as a heading: "Customer ID"."""
    words = wording.words(name.replace("facts.", "fact: ")).split()
    return " ".join(word.upper() if word.lower() in ("id", "ip", "bin", "uetr") else word for word in words)


class UploadForm(forms.Form):
    previewed_kinds = tuple(KINDS)

    kind = forms.ChoiceField(
        label="What does the file hold?",
        choices=lambda: [*_kinds(), (replies.NAME, replies.LABEL)],
        initial="alerts",
        widget=forms.RadioSelect,
    )
    file = forms.FileField(
        help_text=f"CSV, TSV, XLSX, JSON or JSON Lines, up to {limits.UPLOAD_BYTES // limits.MB} MB. Replies are XML.",
        error_messages={"empty": "The file is empty. Export it again."},
    )


class ReadingForm(forms.Form):
    """How to read an upload. The settings are named after the command's options, which messages speak of."""

    kind = forms.ChoiceField(label="The file holds", choices=_kinds)
    date_order = forms.ChoiceField(
        required=False,
        choices=[
            _AS_THE_FILE_SHOWS,
            (DAY_FIRST, "Day first: 03/07 is 3 July"),
            (MONTH_FIRST, "Month first: 03/07 is March 7"),
        ],
    )
    decimal_mark = forms.ChoiceField(
        required=False,
        choices=[_AS_THE_FILE_SHOWS, (POINT, "Point: 1,234.50"), (COMMA, "Comma: 1.234,50")],
    )
    positive_amounts = forms.ChoiceField(
        required=False,
        choices=[_AS_THE_FILE_SHOWS, ("in", "Money in"), ("out", "Money out")],
        help_text="For transactions with no direction column.",
    )
    time_zone = forms.CharField(required=False, max_length=60, help_text="If not the bank's: UTC, Australia/Perth.")
    encoding = forms.CharField(required=False, max_length=40, help_text="Such as windows-1252 or gb18030.")
    sheet = forms.CharField(required=False, max_length=100, help_text="For a workbook.")
    new_edition = forms.BooleanField(
        label="A new edition of the whole list",
        required=False,
        help_text="The entries of the same source that this file does not have will end.",
    )

    def __init__(self, data: Any, *, upload: Upload) -> None:
        super().__init__(data, initial={"kind": upload.kind, **upload.options})
        self._kind = KINDS[upload.kind]
        self._matched = upload.preview.get("matched", {})
        self._chosen = upload.options.get("columns", {})
        if not self._kind.is_list:
            del self.fields["new_edition"]
        self._settings = list(self.fields)
        columns = list(dict.fromkeys([*upload.preview.get("columns", []), *filter(None, self._chosen.values())]))
        self._mappable = self._kind.schema.fields if columns or self._chosen else ()
        for field in self._mappable:
            self._add_column_choice(field, columns)

    def _add_column_choice(self, field: Field, columns: list[str]) -> None:
        name, chosen = f"column_{field.name}", self._chosen.get(field.name)
        found = self._matched.get(field.name) if chosen is None else None
        self.fields[name] = forms.ChoiceField(
            label=field_label(field.name) + (" (required)" if field.required else ""),
            required=False,
            choices=[
                ("", f"{found} (found by name)" if found else "Find by name"),
                *((_COLUMN + column, column) for column in columns),
                (_NO_COLUMN, "No column"),
            ],
        )
        self.initial[name] = "" if chosen is None else _COLUMN + chosen if chosen else _NO_COLUMN

    def settings(self) -> list[forms.BoundField]:
        return [self[name] for name in self._settings]

    def _is_prominent(self, field: Field) -> bool:
        return field.required or field.name in self._matched or field.name in self._chosen

    def matched_fields(self) -> list[forms.BoundField]:
        return [self[f"column_{field.name}"] for field in self._mappable if self._is_prominent(field)]

    def other_fields(self) -> list[forms.BoundField]:
        return [self[f"column_{field.name}"] for field in self._mappable if not self._is_prominent(field)]

    def options(self) -> Options:
        """What the valid form says. Columns chosen for another kind of record no longer apply."""
        answers = self.cleaned_data
        columns = {
            field.name: "" if choice == _NO_COLUMN else choice.removeprefix(_COLUMN)
            for field in self._mappable
            if (choice := answers[f"column_{field.name}"]) and answers["kind"] == self._kind.name
        }
        stated = {option.name: answers[option.name] for option in fields(Options) if option.name in answers}
        return Options(columns=columns, **stated)


class PhoneAlertForm(forms.Form):
    """Its answers are read as a file's values are, so they may be spelled in the same ways."""

    customer_id = forms.CharField(label="Customer ID", widget=forms.TextInput({"autofocus": True}))
    description = forms.CharField(label="What happened?", widget=forms.Textarea({"rows": 4}))
    priority = forms.ChoiceField(
        choices=[(name, name.title()) for name in ("critical", "high", "medium", "low")],
        initial="high",
        widget=forms.RadioSelect,
    )
    amount = forms.CharField(required=False, help_text="If known, such as 8,500.00 or USD 200.")
    transaction_id = forms.CharField(label="Transaction ID", required=False, help_text="If known.")
    queue = forms.ChoiceField(required=False)
    rule_id = forms.CharField(
        label="Rule ID", initial="PHONED-IN", help_text="Leave this unless the caller names a monitoring rule."
    )
    raised_at = forms.CharField(required=False, help_text="Empty means now. Such as 3/07/2026 9:05 am.")
    alert_id = forms.CharField(label="Alert ID", required=False, help_text="Leave it empty to have one made.")
    # The id comes from this and the answers, so that sending the same form twice raises one alert.
    token = forms.CharField(initial=secrets.token_hex, widget=forms.HiddenInput)

    def __init__(self, data: Any, *, user: User) -> None:
        super().__init__(data)
        queues = Queue.objects.all() if user.all_queues else user.queues.all()
        choices = [(queue.name, queue.name) for queue in queues]
        self.fields["queue"] = forms.ChoiceField(
            required=False, choices=[("", "No particular queue"), *choices] if user.all_queues else choices
        )

    def record(self) -> dict[str, str]:
        """The valid form as an alert."""
        answers = dict(self.cleaned_data)
        made = f"PHONE-{hashlib.sha256(json.dumps(answers).encode()).hexdigest()[:10].upper()}"
        del answers["token"]
        return answers | {"alert_id": answers["alert_id"] or made}
