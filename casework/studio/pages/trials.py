"""Trying a draft with sample facts: a table row by row, a letter filled in. Diagrams are in `walks`."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from casework.access.pages import refusals_on, viewer
from casework.common import wording
from casework.engine import dmn, feel, letters
from casework.engine.dmn import examples
from casework.engine.problems import DefinitionError
from casework.processes import checks, policy
from casework.processes.policy import Policy
from casework.studio import drafts
from casework.studio.models import PolicyDraft
from casework.studio.pages import frame, walks
from casework.studio.pages.examples import ExampleForm
from casework.studio.pages.samples import starting_facts
from casework.studio.trials import tables
from casework.studio.trials.fields import FactsForm, feel_text


def try_draft(request: HttpRequest, draft_id: int) -> HttpResponse:
    draft = frame.draft_of(request, draft_id)
    try:
        checks.runnable(draft.file)
    except DefinitionError as error:
        return frame.draft_page(request, "studio/cannot_run.html", draft, "try", problems=error.problems)
    parsed = policy.parse(draft.kind, draft.file)
    if isinstance(parsed, dmn.Decision):
        return _try_table(request, draft, parsed)
    if isinstance(parsed, letters.Template):
        subject, paragraphs = parsed.fill({name: f"[{wording.words(name)}]" for name in parsed.blanks})
        return frame.draft_page(request, "studio/try_letter.html", draft, "try", subject=subject, paragraphs=paragraphs)
    return walks.walk_draft(request, draft)


def _try_table(request: HttpRequest, draft: PolicyDraft, table: dmn.Decision) -> HttpResponse:
    terms, stored = tables.terms_of(table), examples.read_examples(draft.file)
    asked = request.POST.get("place") or request.GET.get("example")
    place = next((place for place in range(len(stored)) if str(place) == asked), None)
    initial, is_real = starting_facts(request, terms)
    if place is not None:
        initial, is_real = _values_of(stored[place]), True
    form = FactsForm(terms, request.POST or None, initial=initial)
    context: dict[str, Any] = {"form": form, "table": table}
    if form.is_valid() or (is_real and not form.is_bound):
        facts = tables.as_given(table, form.cleaned_data if form.is_bound else initial)
        answer, live = tables.ask(table, facts), Policy().tables.get(table.id)
        if "keep" in request.POST:
            keeping = ExampleForm(table, request.POST)
            if keeping.is_valid() and _keep(request, draft, keeping, facts, stored, place):
                return redirect("admin:studio_policydraft_examples", draft.pk)
        else:
            example = None if place is None else stored[place]
            given = {name: feel_text(value) for name, value in next(iter(answer.results), {}).items()}
            expected = {f"expect-{name}": text for name, text in (example.expected if example else given).items()}
            about = {"revision": draft.revision, "place": place, "name": example.name if example else ""}
            keeping = ExampleForm(table, initial=expected | about)
        context |= {"answer": answer, "rows": tables.rows_tried(table, facts, answer), "keeping": keeping}
        context |= {"live": tables.ask(live, facts) if live else None, "is_stored": place is not None}
    return frame.draft_page(request, "studio/try_table.html", draft, "try", **context)


def _values_of(example: examples.Example) -> dict[str, Any]:
    try:
        return examples.values_of(example.given)
    except feel.FeelError:
        return {}


def _keep(
    request: HttpRequest,
    draft: PolicyDraft,
    form: ExampleForm,
    facts: dict[str, Any],
    stored: list[examples.Example],
    place: int | None,
) -> bool:
    example = tables.as_example(form.cleaned_data["name"], facts, form.expected)
    kept = [*stored, example] if place is None else [*stored[:place], example, *stored[place + 1 :]]
    with refusals_on(form):
        drafts.save_examples(
            draft_id=draft.pk, examples=kept, revision=form.cleaned_data["revision"], actor=viewer(request)
        )
        messages.success(request, "The example is kept with the table.")
    return not form.errors
