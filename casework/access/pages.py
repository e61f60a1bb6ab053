"""What every admin page shares: who may open it, and how a service's refusal is shown."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, cast

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.views.decorators.http import require_POST
from unfold.admin import ModelAdmin

from casework.access.models import User
from casework.access.permissions import can
from casework.common.errors import Invalid, NotFound, Refused
from casework.engine.problems import DefinitionError

View = Callable[..., Any]


def viewer(request: HttpRequest) -> User:
    """The user of a request that passed the admin's sign-in check."""
    return cast(User, request.user)


def page(request: HttpRequest, template: str, *, title: str, **context: Any) -> HttpResponse:
    request.current_app = admin.site.name
    return TemplateResponse(request, template, {**admin.site.each_context(request), "title": title, **context})


@dataclass(frozen=True)
class Sheet:
    """One page of a list, for casework/pager.html. It never counts the whole list, which would slow as that grows."""

    rows: list[Any]
    previous: int | None
    next: int | None


def page_number(request: HttpRequest) -> int:
    asked = request.GET.get("page", "")
    return max(int(asked), 1) if asked.isdecimal() and len(asked) < 7 else 1


def sheet(request: HttpRequest, rows: QuerySet[Any], size: int = 50) -> Sheet:
    number = page_number(request)
    found = list(rows[(number - 1) * size : number * size + 1])
    return Sheet(found[:size], number - 1 or None, number + 1 if len(found) > size else None)


@contextmanager
def showing_refusals(request: HttpRequest) -> Iterator[None]:
    """Turn a service's refusal into a message on the next page."""
    try:
        yield
    except NotFound:
        raise
    except Refused as refusal:
        messages.error(request, str(refusal))


@contextmanager
def refusals_on(form: forms.Form) -> Iterator[None]:
    """Show a service's refusal on the form, so that what was typed stays."""
    try:
        yield
    except Invalid as refusal:
        for name, faults in refusal.errors.items():
            form.add_error(name if name in form.fields else None, " ".join(faults))
    except Refused as refusal:
        form.add_error(None, str(refusal))
    except DefinitionError as error:
        form.add_error(None, " ".join(problem.message for problem in error.problems))


class Pages(ModelAdmin):
    """A list with pages of its own. Django's add, change and delete views are not routed: services make changes."""

    permission: str
    actions = None
    show_full_result_count = False
    list_per_page = 50

    def has_module_permission(self, request: HttpRequest) -> bool:
        return can(request.user, self.permission)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return can(request.user, self.permission)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        # Filtering on any field at all would let a list answer questions about what it does not show.
        return lookup.split("__")[0] in (self.list_filter or ())

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        context = {"title": str(self.opts.verbose_name_plural).capitalize(), **(extra_context or {})}
        return cast(HttpResponse, super().changelist_view(request, context))

    def get_urls(self) -> list[URLPattern]:
        return [self.route("", self.changelist_view, "changelist"), *self.routes()]

    def routes(self) -> list[URLPattern]:
        return []

    def route(self, pattern: str, view: View, name: str, *, permission: str = "", post: bool = False) -> URLPattern:
        """The route `admin:APP_MODEL_name`, for holders of the list's permission or of the one given."""

        def guarded(request: HttpRequest, **arguments: Any) -> Any:
            if not can(request.user, permission or self.permission):
                raise PermissionDenied
            return (require_POST(view) if post else view)(request, **arguments)

        return path(
            pattern, self.admin_site.admin_view(guarded), name=f"{self.opts.app_label}_{self.opts.model_name}_{name}"
        )
