"""A table's examples: which pass, and changing them."""

from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from casework.access.pages import showing_refusals, viewer
from casework.common.errors import Refused
from casework.engine import dmn, feel
from casework.engine.dmn import examples
from casework.engine.problems import DefinitionError
from casework.processes import policy
from casework.processes.models import Definition
from casework.studio import drafts
from casework.studio.models import PolicyDraft
from casework.studio.pages import frame


class ExampleForm(forms.Form):
    """An example's name, and what it expects. The facts come from the form beside it."""

    revision = forms.IntegerField(widget=forms.HiddenInput)
    place = forms.IntegerField(widget=forms.HiddenInput, required=False, min_value=0)
    name = forms.CharField(label="What does this example show?", max_length=300)

    def __init__(self, table: dmn.Decision, data: Any = None, **options: Any) -> None:
        super().__init__(data, label_suffix="", **options)
        self.outputs = examples.output_names(table)
        for name in self.outputs:
            self.fields[f"expect-{name}"] = forms.CharField(label=f"Expects {name}", required=False, max_length=2000)

    def clean(self) -> dict[str, Any]:
        for name, text in self.expected.items():
            try:
                names = feel.compile_unary_tests(text).names
            except feel.FeelError as error:
                self.add_error(f"expect-{name}", str(error))
            else:
                if names:
                    self.add_error(f"expect-{name}", "Put text in double quotes.")
        if not self.expected and not self.errors:
            raise forms.ValidationError("Say what at least one output must be.")
        return self.cleaned_data

    @property
    def expected(self) -> dict[str, str]:
        return {name: text for name in self.outputs if (text := self.cleaned_data.get(f"expect-{name}"))}


def table_of(draft: PolicyDraft) -> dmn.Decision | None:
    """None while the draft cannot run."""
    try:
        table = policy.parse(draft.kind, draft.file)
    except (DefinitionError, dmn.DecisionError):
        return None
    return table if isinstance(table, dmn.Decision) else None


def edit_examples(request: HttpRequest, draft_id: int) -> HttpResponse:
    draft = frame.draft_of(request, draft_id)
    if draft.kind != Definition.Kind.TABLE:
        raise Http404
    found, table = examples.read_examples(draft.file), table_of(draft)
    if request.method == "POST":
        with showing_refusals(request):
            revision = frame.number_in(request.POST.get("revision", ""))
            kept = [each for place, each in enumerate(found) if str(place) != request.POST.get("remove")]
            if len(kept) == len(found) or revision is None:
                raise Refused("That example is no longer there.")
            drafts.save_examples(draft_id=draft_id, examples=kept, revision=revision, actor=viewer(request))
            messages.success(request, "The example is removed. Whoever approves the draft will be told so.")
        return redirect(request.path)
    rows = [
        (place, example, examples.fault_of(example, table) if table else "", urlencode({"example": place}))
        for place, example in enumerate(found[: examples.MAX_EXAMPLES + 1])
    ]
    failing = sum(bool(fault) for _, _, fault, _ in rows)
    rows.sort(key=lambda row: not row[2])
    return frame.draft_page(request, "studio/examples.html", draft, "examples", rows=rows, table=table, failing=failing)
