"""Stepping through a diagram. The trial travels in the page, signed, so the server keeps nothing of it."""

from copy import deepcopy
from typing import Any

from django import forms
from django.contrib import messages
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.safestring import mark_safe

from casework.access.pages import showing_refusals
from casework.cases.models import Case
from casework.cases.triage import tables as triage
from casework.common.errors import Refused
from casework.engine import bpmn, drawing
from casework.processes.forms import FORMS, form_field
from casework.studio import vocabulary
from casework.studio.models import PolicyDraft
from casework.studio.pages import frame
from casework.studio.pages.samples import starting_facts
from casework.studio.trials import standins
from casework.studio.trials.fields import FactsForm
from casework.studio.trials.policy import TrialPolicy
from casework.studio.trials.walking import Walk, by_hand


class StepForm(forms.Form):
    """A task's own fields, and those of its built-in form on which the way through the diagram depends."""

    def __init__(self, diagram: bpmn.Diagram, task: bpmn.WaitingTask, data: Any = None) -> None:
        super().__init__(data, prefix=task.id, label_suffix="", use_required_attribute=False)
        self.task, key = task, task.element.form_key or ""
        self.fields = {field.id: form_field(field) for field in task.element.fields}
        read = {name for element in diagram.elements.values() for name in element.names}
        for name, field in FORMS[key].base_fields.items() if key in FORMS else ():
            if name in read or name in standins.ASKED.get(key, ()):
                # Some forms learn their choices from the record, and a trial has none.
                is_open = isinstance(field, forms.ChoiceField) and not field.choices
                self.fields[name] = forms.CharField(label=field.label) if is_open else deepcopy(field)
                self.fields[name].required = name in standins.ASKED.get(key, ()) and field.initial is None

    @property
    def answers(self) -> dict[str, Any]:
        fields = self.fields.items()
        return {n: f.initial if (value := self.cleaned_data[n]) in f.empty_values else value for n, f in fields}


def walk_draft(request: HttpRequest, draft: PolicyDraft) -> HttpResponse:
    diagram, policy, salt = by_hand(draft.file), TrialPolicy(), f"trial {draft.sha256}"
    walk = None
    if "walk" in request.POST:
        try:
            walk = Walk.load(diagram, policy, signing.loads(request.POST["walk"], salt=salt))
        except signing.BadSignature:
            messages.warning(request, "The draft has changed since this trial began. Start it again.")
    terms = vocabulary.terms(diagram.key)
    if walk is None:
        asked = _alert_terms(policy) if diagram.key == Case.kind else terms
        data = request.POST if request.POST.get("do") == "start" else None
        form = FactsForm(asked, data, initial=starting_facts(request, asked)[0])
        if not form.is_valid():
            context = {"form": form, "is_case": diagram.key == Case.kind, "svg": mark_safe(drawing.draw(draft.file))}
            return frame.draft_page(request, "studio/walk_start.html", draft, "try", **context)
        walk, failed = _start(diagram, policy, form.cleaned_data), None
    else:
        failed = _go_on(request, walk, FactsForm(terms, request.POST, initial=walk.facts))
    run = walk.run
    steps = [StepForm(diagram, task) for task in (run.tasks if run else ())]
    flags = {walk.failed_at: drawing.Flag("late", "Fails")} if walk.failure else None
    picture = drawing.draw(draft.file, path=walk.path, waiting_at=run.waiting_at if run else (), flags=flags)
    return frame.draft_page(
        request,
        "studio/walk.html",
        draft,
        "try",
        walk=walk,
        run=run,
        kept=signing.dumps(walk.dump(), salt=salt, compress=True),
        steps=[failed if isinstance(failed, StepForm) and failed.prefix == step.prefix else step for step in steps],
        facts=failed if isinstance(failed, FactsForm) else FactsForm(terms, initial=walk.facts),
        by_hand=diagram.key != Case.kind,
        expected=sorted({element.message for element in diagram.elements.values() if element.message}),
        svg=mark_safe(picture),
    )


def _alert_terms(policy: TrialPolicy) -> dict[str, vocabulary.Term]:
    read = {"amount", *(name for key in ("rule_names", "call_or_skip", "tier") for name in policy.table(key).names)}
    return {name: term for name, term in vocabulary.terms("call_or_skip").items() if name in read}


def _start(diagram: bpmn.Diagram, policy: TrialPolicy, facts: dict[str, Any]) -> Walk:
    now = timezone.now().replace(microsecond=0)
    if diagram.key == Case.kind:
        known = facts | {"rule_id": facts.get("rule_id") or ""}
        known["priority"] = known.get("priority") or policy.thresholds["default_priority"]
        facts = standins.triaged(triage.hear_of(policy, **known), now)
    return Walk.start(diagram, policy, facts, now)


def _go_on(request: HttpRequest, walk: Walk, facts: FactsForm) -> forms.Form | None:
    """Returns the form whose answers stopped it, if any."""
    if not facts.is_valid():
        return facts
    verb, _, what = request.POST.get("do", "").partition(" ")
    run = walk.run
    task = next((task for task in (run.tasks if run else ()) if task.id == what), None)
    form = StepForm(walk.diagram, task, request.POST) if task and verb == "complete" else None
    if form and not form.is_valid():
        return form
    with showing_refusals(request):
        walk.change(facts.changes, react=verb == "change")
        if form:
            walk.complete(what, form.answers)
        elif verb == "wait" and run and run.next_timer_at:
            walk.wait_until(max(run.next_timer_at, walk.now))
        elif verb == "send":
            walk.send(what)
        elif verb != "change":
            raise Refused("That step is no longer waiting.")
    return None
