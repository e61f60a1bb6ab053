"""The administrator's pages: people, their roles and their queues."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse

from casework.access import services
from casework.access.models import Queue, User
from casework.access.pages import Pages, page, sheet, showing_refusals, viewer
from casework.access.roles import Role
from casework.common import wording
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

    def details(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in ("first_name", "last_name", "email")}

    def access(self) -> dict[str, Any]:
        return {"roles": self.cleaned_data["roles"], "queues": [queue.name for queue in self.cleaned_data["queues"]]}


class NewPersonForm(AccessForm):
    username = forms.CharField(max_length=150)
    field_order = ["username"]


class PersonForm(AccessForm):
    active = forms.BooleanField(label="May sign in and use tokens", required=False)


def _people() -> tuple[str, str]:
    return "People", reverse("admin:access_user_changelist")


@admin.register(User)
class PeoplePages(Pages):
    permission = "people.manage"

    def routes(self) -> list[URLPattern]:
        return [self.route("add/", self.add, "add"), self.route("<int:user_id>/", self.show, "page")]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        people = User.objects.prefetch_related("queues").order_by("-is_active", "username")
        return page(request, "access/people.html", title="People", sheet=sheet(request, people))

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
                return self._show_secret(request, person, "password" if person.is_staff else "token")
        return page(request, "access/person.html", title="Add a person", up=_people(), form=form)

    def show(self, request: HttpRequest, user_id: int) -> HttpResponse:
        person, actor, button = get_object_or_404(User, pk=user_id), viewer(request), request.POST.get("do")
        if button in ("password", "token"):
            with showing_refusals(request):
                return self._show_secret(request, person, button)
            return redirect(request.path)
        current = {"roles": person.roles, "queues": person.queue_ids, "active": person.is_active}
        current |= {"first_name": person.first_name, "last_name": person.last_name, "email": person.email}
        current["agent_role"] = person.agent_role
        form = PersonForm(request.POST if button == "save" else None, initial=current)
        if button == "revoke":
            count = services.revoke_tokens(user=person, actor=actor)
            messages.success(request, f"{wording.counted(count, 'token')} revoked.")
        elif form.is_valid():
            with showing_refusals(request):
                services.set_access(user=person, **form.access(), active=form.cleaned_data["active"], actor=actor)
                services.set_details(user=person, **form.details(), actor=actor)
                services.set_agent_role(user=person, agent_role=form.cleaned_data["agent_role"], actor=actor)
                messages.success(request, "Saved.")
        else:
            return page(request, "access/person.html", title=str(person), up=_people(), form=form, person=person)
        return redirect(request.path)

    def _show_secret(self, request: HttpRequest, person: User, kind: str) -> HttpResponse:
        make = services.reset_password if kind == "password" else services.issue_token
        secret = make(user=person, actor=viewer(request))
        return page(
            request, "access/secret.html", title=str(person), up=_people(), kind=kind, secret=secret, person=person
        )
