"""The administrator's pages: people, their roles and their queues."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse

from casework.access import services, tokens
from casework.access.models import Queue, User
from casework.access.pages import Pages, page, refusals_on, sheet, showing_refusals, viewer
from casework.access.roles import Role
from casework.access.signin import codes
from casework.common import wording, writes
from casework.common.errors import Refused


class AccessForm(forms.Form):
    first_name = forms.CharField(max_length=150, required=False, help_text="The call script introduces them by it.")
    last_name = forms.CharField(max_length=150, required=False)
    email = forms.EmailField(label="E-mail", required=False, help_text="For notifications.")
    roles = forms.MultipleChoiceField(choices=Role.choices, widget=forms.CheckboxSelectMultiple)
    queues = forms.ModelMultipleChoiceField(
        Queue.objects.all(), required=False, widget=forms.CheckboxSelectMultiple, help_text="None means all queues."
    )
    agent_role = forms.RegexField(
        "^[a-z][a-z0-9_]{0,39}$",
        required=False,
        help_text="What a model may do with its token, by the table “Agents' access”. Empty means assistant.",
        error_messages={"invalid": "Write one word in lower case, such as observer."},
    )

    def clean_agent_role(self) -> str:
        agent_role: str = self.cleaned_data["agent_role"]
        # One that has since left the table must not stop other changes to its account.
        if "agent_role" in self.changed_data:
            try:
                services.check_agent_role(agent_role)
            except Refused as refusal:
                raise forms.ValidationError(str(refusal)) from refusal
        return agent_role

    def details(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in ("first_name", "last_name", "email")}

    def access(self) -> dict[str, Any]:
        return {"roles": self.cleaned_data["roles"], "queues": [queue.name for queue in self.cleaned_data["queues"]]}


class NewPersonForm(AccessForm):
    username = forms.CharField(max_length=150)
    field_order = ["username"]


class ActiveForm(forms.Form):
    active = forms.BooleanField(
        label="May sign in and use tokens",
        required=False,
        help_text="Clear this for someone who has left. Their history stays, and their tasks return to the queue.",
    )


class PersonForm(ActiveForm, AccessForm):
    code_required = forms.BooleanField(label="Must use an authenticator app", required=False)


class TokenForm(forms.Form):
    days = forms.IntegerField(label="Days until a new token expires", required=False)


def _people() -> tuple[str, str]:
    return "People", reverse("admin:access_user_changelist")


@admin.register(User)
class PeoplePages(Pages):
    permission = "people.manage"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("add/", self.add, "add"),
            self.route("rules/", self.set_rules, "rules", post=True),
            self.route("<int:user_id>/", self.show, "page"),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        people = (
            User.objects.select_related("authenticator").prefetch_related("queues").order_by("-is_active", "username")
        )
        shown = {"sheet": sheet(request, people), "code_required": codes.required_of_all()}
        return page(request, "access/people.html", title="People", **shown)

    def set_rules(self, request: HttpRequest) -> HttpResponse:
        codes.require_of_all(required=request.POST.get("code") == "required", actor=viewer(request))
        messages.success(request, "Saved.")
        return redirect("admin:access_user_changelist")

    def add(self, request: HttpRequest) -> HttpResponse:
        form, actor = NewPersonForm(request.POST if request.method == "POST" else None), viewer(request)
        if form.is_valid():
            try:
                person = services.add_user(username=form.cleaned_data["username"], **form.access(), actor=actor)
            except Refused as refusal:
                form.add_error("username", str(refusal))
            else:
                services.set_details(user=person, **form.details(), actor=actor)
                services.set_agent_role(user=person, agent_role=form.cleaned_data["agent_role"], actor=actor)
                if person.is_staff:
                    return _secret(request, person, "password", services.reset_password(user=person, actor=actor))
                return _secret(request, person, "token", tokens.issue_token(user=person, actor=actor))
        return page(request, "access/person.html", title="Add a person", up=_people(), form=form)

    def show(self, request: HttpRequest, user_id: int) -> HttpResponse:
        person, actor, button = get_object_or_404(User, pk=user_id), viewer(request), request.POST.get("do")
        current = {name: getattr(person, name) for name in ("first_name", "last_name", "email", "code_required")}
        current |= {"roles": person.roles, "queues": person.queue_ids, "active": person.is_active}
        current["agent_role"] = person.agent_role
        kind = ActiveForm if person.uses_sso else PersonForm
        form = kind(request.POST if button == "save" else None, initial=current)
        token_form = TokenForm(request.POST if button == "token" else None, initial={"days": tokens.usual_days(person)})
        if token_form.is_valid():
            with refusals_on(token_form):
                token = tokens.issue_token(user=person, days=token_form.cleaned_data["days"], actor=actor)
                return _secret(request, person, "token", token)
        elif form.is_valid() or (request.method == "POST" and button not in ("save", "token")):
            with showing_refusals(request):
                if button == "password":
                    return _secret(request, person, "password", services.reset_password(user=person, actor=actor))
                messages.success(request, _save(form, person, actor) if form.is_bound else _take_back(request, person))
            return redirect(request.path)
        shown = {"form": form, "token_form": token_form, "tokens": tokens.live(person), "person": person}
        return page(
            request, "access/person.html", title=str(person), up=_people(), has_app=codes.is_set_up(person), **shown
        )


@writes.batch()
def _save(form: ActiveForm, person: User, actor: User) -> str:
    if isinstance(form, PersonForm):
        if {"roles", "queues", "active"} & set(form.changed_data):
            services.set_access(user=person, **form.access(), active=form.cleaned_data["active"], actor=actor)
        services.set_details(user=person, **form.details(), actor=actor)
        services.set_agent_role(user=person, agent_role=form.cleaned_data["agent_role"], actor=actor)
        codes.require_of(user=person, required=form.cleaned_data["code_required"], actor=actor)
    else:
        services.set_active(user=person, active=form.cleaned_data["active"], actor=actor)
    return "Saved."


def _take_back(request: HttpRequest, person: User) -> str:
    match request.POST.get("do"):
        case "app":
            codes.reset(user=person, actor=viewer(request))
            return "They are signed out, and will set up an app at their next sign-in."
        case "revoke":
            return f"{wording.counted(tokens.revoke_tokens(user=person, actor=viewer(request)), 'token')} revoked."
    tokens.revoke_token(user=person, starts_with=request.POST.get("revoke", ""), actor=viewer(request))
    return "Token revoked."


def _secret(request: HttpRequest, person: User, kind: str, secret: str) -> HttpResponse:
    return page(request, "access/secret.html", title=str(person), up=_people(), kind=kind, secret=secret, person=person)
