"""What the editors offer in their lists, as JSON for the browser."""

import inspect
from collections.abc import Iterable
from typing import Any, get_args

from django import forms

from casework.access.roles import LANE_ROLES, Role
from casework.agents.vocabulary import BUILT_IN_ROLES
from casework.cases.vocabulary import Outcome
from casework.common import wording
from casework.engine import dmn, letters
from casework.engine.dmn.examples import output_names
from casework.funds.models import FundsOrder
from casework.monitoring import rules
from casework.monitoring.facts.catalogue import fact_named
from casework.processes.actions import ACTIONS, Action
from casework.processes.checks import LETTERS, contract_of
from casework.processes.forms import FORMS, TaskForm
from casework.processes.messages import MESSAGES
from casework.processes.models import Definition
from casework.processes.policy import Policy
from casework.processes.subjects import SUBJECTS, Subject
from casework.studio import vocabulary

Json = dict[str, Any]

# The usual fixed values of actions' parameters, by the parameter's name.
_USUAL: dict[str, Iterable[str]] = {
    "outcome": Outcome.values,
    "order": FundsOrder.Action.values,
    "judgement": ("scam", "fraud"),
    "agent": BUILT_IN_ROLES,
    "tier": ("1", "2", "3"),
    "letter": ("recall_request", "recall_freeze"),
}
_KINDS = {
    forms.BooleanField: "flag",
    forms.IntegerField: "number",
    forms.DateTimeField: "moment",
    forms.DateField: "any",
    forms.MultipleChoiceField: "list",
}


def for_file(kind: str, key: str, content: bytes) -> Json:
    if kind == Definition.Kind.LETTER:
        return _for_letter(letters.parse_letter(content))
    facts = [_fact(key, name) for name in vocabulary.terms(key)]
    if kind == Definition.Kind.DIAGRAM:
        return {"key": key, "facts": facts, **_for_diagram(SUBJECTS.get(key))}
    outputs = contract.outputs if (contract := contract_of(key)) else {}
    return {"key": key, "facts": facts, "outputs": {name: column.wanted for name, column in outputs.items()}}


def _fact(key: str, name: str) -> Json:
    term = vocabulary.term(key, name)
    choices = [(value, wording.words(value)) for value in term.choices]
    offer: Json = {"name": name, "label": term.label, "kind": term.kind, "choices": choices}
    if rules.is_rule(key) and (fact := fact_named(name)) and fact.window:
        # The editor makes the family's other members from these.
        offer["family"] = {"stem": fact.stem, "label": fact.term.label}
    return offer


def _for_diagram(subject: type[Subject] | None) -> Json:
    """A diagram that is not yet for any subject is offered everything."""
    return {
        "subjects": [(key, wording.words(key)) for key in SUBJECTS],
        "roles": [(role, Role(role).label) for role in LANE_ROLES],
        "actions": [_action(name, action) for name, action in ACTIONS.items() if subject in (None, action.subject)],
        "messages": [name for name, each in MESSAGES.items() if subject in (None, ACTIONS[each.action].subject)],
        "forms": [_form(name, form) for name, form in FORMS.items() if subject is None or _suits(form, subject)],
        "tables": [_table(key, table) for key, table in sorted(Policy().tables.items()) if not rules.is_rule(key)],
    }


def _action(name: str, action: Action) -> Json:
    _, *parameters = inspect.signature(action.function).parameters.values()
    answered = dict.fromkeys(given for each in MESSAGES.values() if each.action == name for given in each.gives)
    return {
        "name": name,
        "label": wording.words(name),
        "help": (inspect.getdoc(action.function) or "").replace("`", ""),
        "parameters": [
            {
                "name": each.name,
                "label": wording.words(each.name),
                "required": each.default is each.empty,
                "choices": [(value, wording.words(value)) for value in _USUAL.get(each.name, ())],
            }
            for each in parameters
        ],
        "gives": [_fact(action.subject.kind, given) for given in (*action.gives, *answered)],
    }


def _suits(form: type[TaskForm[Any]], subject: type[Subject]) -> bool:
    """A form names its subject where it subclasses TaskForm[...]. One that names none suits all."""
    bases = (base for parent in form.__mro__ for base in vars(parent).get("__orig_bases__", ()))
    named = [argument for base in bases for argument in get_args(base) if isinstance(argument, type)]
    return all(issubclass(subject, each) for each in named)


def _form(name: str, form: type[TaskForm[Any]]) -> Json:
    answers = [_answer(key, field) for key, field in form.base_fields.items()]
    return {
        "name": name,
        "label": wording.words(name),
        "asks": [answer["label"] for answer in answers],
        "gives": [*answers, *(_fact("", given) for given in form.gives)],
    }


def _answer(name: str, field: forms.Field) -> Json:
    choices = field.widget.choices if isinstance(field, forms.ChoiceField) else ()
    return {
        "name": name,
        "label": str(field.label or wording.words(name)),
        "kind": next((kind for base, kind in _KINDS.items() if isinstance(field, base)), "text"),
        "choices": [(str(value), str(label)) for value, label in choices if value != ""],
    }


def _table(key: str, table: dmn.Decision) -> Json:
    return {
        "name": key,
        "label": table.name or key,
        "reads": sorted(table.names),
        "outputs": output_names(table),
        "many": table.gives_list,
    }


def _for_letter(letter: letters.Template) -> Json:
    contract = LETTERS.get(letter.id)
    required, optional = (contract.required, contract.optional) if contract else ((), ())
    return {
        "key": letter.id,
        "letter": {"name": letter.name, "subject": letter.subject, "text": "\n\n".join(letter.paragraphs)},
        "required": required,
        "optional": (*optional, "bank", "bank_phone"),
        "phrases": contract.phrases if contract else (),
    }
