"""What people do to their own account once they are signed in."""

from django.contrib import admin, auth
from django.contrib.auth.forms import PasswordChangeForm
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from casework.access import services
from casework.access.models import User
from casework.access.pages import page, refusals_on, viewer
from casework.access.signin import codes, sessions
from casework.access.signin.pages import CodeForm, PasswordForm, guessing, posted
from casework.access.signin.throttle import Guesser
from casework.common.errors import Refused


class SetUpForm(CodeForm):
    # Or whoever found a screen unlocked could tie the account to their own phone.
    password = PasswordForm.base_fields["password"]


class NewPasswordForm(PasswordChangeForm):
    def clean_old_password(self) -> str:
        """The view checks it, under the throttle."""
        return str(self.cleaned_data["old_password"])


@sensitive_post_parameters()
def change_password(request: HttpRequest) -> HttpResponse:
    user = _local(request)
    form = NewPasswordForm(user, posted(request))
    form.fields["new_password1"].help_text = "At least 12 characters, and not a common password."
    if form.is_valid():
        with refusals_on(form):
            _confirm(request, user, form.cleaned_data["old_password"])
            services.change_password(user=user, password=form.cleaned_data["new_password1"])
            auth.update_session_auth_hash(request, user)
            return redirect("admin:password_change_done")
    return page(request, "access/password.html", title="Change password", form=form)


@sensitive_post_parameters()
def authenticator(request: HttpRequest) -> HttpResponse:
    user, title = _local(request), "Authenticator app"
    if codes.is_set_up(user):
        return page(request, "access/authenticator.html", title=title, left=len(user.authenticator.recovery_hashes))
    form, secret = SetUpForm(posted(request)), request.session.setdefault("new_secret", codes.new_secret())
    if form.is_valid():
        with refusals_on(form):
            _confirm(request, user, form.cleaned_data["password"])
            recovery = codes.set_up(user=user, secret=secret, code=form.cleaned_data["code"])
            del request.session["new_secret"]
            sessions.code_was_given(request)
            return page(request, "access/authenticator.html", title=title, recovery=recovery)
    return page(request, "access/authenticator.html", title=title, form=form, app=codes.for_the_app(user, secret))


@require_POST
def still_here(request: HttpRequest) -> HttpResponse:
    """A page says that someone is typing or clicking in it."""
    sessions.note_activity(request)
    return HttpResponse(status=204)


def _local(request: HttpRequest) -> User:
    if viewer(request).uses_sso:
        raise PermissionDenied
    return viewer(request)


def _confirm(request: HttpRequest, user: User, password: str) -> None:
    with guessing(request, Guesser(user.username, sessions.address_of(request)), user, "wrong current password"):
        if not user.check_password(password):
            raise Refused("That is not your current password.")
    # Checking may have hashed the password again, at today's strength.
    auth.update_session_auth_hash(request, user)


app_name = "account"
urlpatterns = [
    path("authenticator/", admin.site.admin_view(authenticator), name="authenticator"),
    path("active/", admin.site.admin_view(still_here), name="active"),
]
