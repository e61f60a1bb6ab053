"""The pages of signing in: the password, then the code; or single sign-on."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin, auth, messages
from django.contrib.auth.forms import UsernameField
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_GET

from casework.access.models import User
from casework.access.signin import codes, identities, sessions
from casework.access.signin.sessions import Method
from casework.access.signin.throttle import Guesser, Throttled
from casework.common import wording
from casework.common.errors import NotAllowed, Refused

# How long a password that was right waits for its code, and Casework for the provider.
_PATIENCE_SECONDS = 600


class PasswordForm(forms.Form):
    username = UsernameField(max_length=150, widget=forms.TextInput({"autofocus": True}))
    password = forms.CharField(strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"}))


class CodeForm(forms.Form):
    code = forms.CharField(max_length=50, widget=forms.TextInput({"autocomplete": "one-time-code", "autofocus": True}))


def posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


@contextmanager
def guessing(request: HttpRequest, guesser: Guesser, user: User | None, what: str) -> Iterator[None]:
    """Check a password or a code in the block, under the throttle. A refusal from the block is audited."""
    guesser.count()
    try:
        yield
    except Refused:
        sessions.record_failure(request, user, what)
        raise
    guesser.forgive()


@never_cache
@sensitive_post_parameters()
def log_in(request: HttpRequest) -> HttpResponse:
    if request.method != "POST" and request.user.is_staff:
        return redirect(_destination(request))
    form = PasswordForm(posted(request))
    try:
        if form.is_bound and not settings.LOCAL_SIGN_IN:
            raise NotAllowed("Passwords are switched off. Use single sign-on.")
        if not form.is_valid():
            return _log_in_page(request, form)
        user = _owner_of_password(request, **form.cleaned_data)
    except Refused as refusal:
        return _log_in_page(request, form, refusal)
    if not codes.is_needed(user):
        sessions.start(request, user, Method.PASSWORD)
        return redirect(_destination(request))
    _wait(request, user=user.pk, password=user.get_session_auth_hash(), at=timezone.now().timestamp())
    return redirect("sign_in:code")


@never_cache
@sensitive_post_parameters()
def give_code(request: HttpRequest) -> HttpResponse:
    """After the password: the code, or setting up an app where one is required and there is none."""
    if not (user := _awaited(request)):
        return redirect("admin:login")
    form, waiting, refusal = CodeForm(posted(request)), request.session["waiting"], None
    secret = "" if codes.is_set_up(user) else request.session.setdefault("new_secret", codes.new_secret())
    if form.is_valid():
        try:
            with guessing(request, Guesser.of_codes(user), user, "wrong code"):
                if secret:
                    recovery = codes.set_up(user=user, secret=secret, code=form.cleaned_data["code"])
                elif (left := codes.spend(user=user, code=form.cleaned_data["code"])) is not None:
                    advice = "If your phone is lost, ask an administrator to reset your app."
                    messages.warning(request, f"You have {wording.counted(left, 'recovery code')} left. {advice}")
        except Refused as error:
            refusal = error
        else:
            sessions.start(request, user, Method.CODE)
            if not secret:
                return redirect(waiting["next"])
            return _page(request, "recovery", title="Your recovery codes", recovery=recovery, next=waiting["next"])
    if secret:
        app = codes.for_the_app(user, secret)
        return _page(request, "code", refusal, title="Set up an authenticator app", form=form, app=app)
    return _page(request, "code", refusal, title="Enter your code", form=form)


@never_cache
@require_GET
def go_to_provider(request: HttpRequest) -> HttpResponse:
    if not settings.OIDC:
        raise Http404
    # Here, because few requests and no commands need Authlib.
    from casework.access.signin import oidc

    if request.user.is_staff:
        # Or a link on any site could sign a person out.
        return redirect(_destination(request))
    _wait(request)
    back = reverse("sign_in:callback")
    try:
        return oidc.send_to_provider(
            request, back_to=settings.ORIGIN + back if settings.ORIGIN else request.build_absolute_uri(back)
        )
    except Refused as refusal:
        return _log_in_page(request, PasswordForm(), refusal)


@never_cache
@require_GET
def come_back(request: HttpRequest) -> HttpResponse:
    if not settings.OIDC:
        raise Http404
    from casework.access.signin import oidc

    try:
        user = identities.account_of(oidc.identity_from(request))
    except Refused as refusal:
        if not isinstance(refusal, oidc.Stale | oidc.Unavailable):
            sessions.record_failure(request, None, "the provider's answer was refused")
        return _log_in_page(request, PasswordForm(), refusal)
    if user and user.is_active and user.is_staff:
        destination = request.session["waiting"]["next"]
        sessions.start(request, user, Method.SSO)
        return redirect(destination)
    why = "the account is deactivated" if user and not user.is_active else "no group gives a role"
    sessions.record_failure(request, user, why)
    return _log_in_page(request, PasswordForm(), NotAllowed(f"You cannot use Casework: {why}. Ask an administrator."))


def _owner_of_password(request: HttpRequest, username: str, password: str) -> User:
    """A name that exists and one that does not get the same answer, after the same work."""
    named = User.objects.filter(username=username).first()
    with guessing(request, Guesser(username, sessions.address_of(request)), named, "wrong name or password"):
        if (user := auth.authenticate(request, username=username, password=password)) and _may_use_password(user):
            return user
        raise Refused("The username or the password is wrong. Both are case-sensitive.")


def _may_use_password(user: User) -> bool:
    return settings.LOCAL_SIGN_IN and user.is_active and user.is_staff and not user.uses_sso


def _wait(request: HttpRequest, **details: Any) -> None:
    """Keep a sign-in that is under way, in a session that belongs to nobody."""
    if request.user.is_authenticated or details:
        auth.logout(request)
    request.session["waiting"] = {"next": _destination(request), **details}
    request.session.set_expiry(_PATIENCE_SECONDS)


def _awaited(request: HttpRequest) -> User | None:
    """Whoever gave their password in this browser a moment ago, if it is still their password."""
    waiting = request.session.get("waiting", {})
    user = User.objects.filter(pk=waiting.get("user")).first()
    if not user or timezone.now().timestamp() - waiting["at"] > _PATIENCE_SECONDS:
        return None
    if user.sessions_ended_at and waiting["at"] < user.sessions_ended_at.timestamp():
        return None
    return user if _may_use_password(user) and user.get_session_auth_hash() == waiting["password"] else None


def _destination(request: HttpRequest) -> str:
    asked = request.POST.get("next") or request.GET.get("next", "")
    is_ours = asked.startswith("/") and asked.isprintable() and url_has_allowed_host_and_scheme(asked, None)
    return asked if is_ours else reverse("admin:index")


def _log_in_page(request: HttpRequest, form: PasswordForm, refusal: Refused | None = None) -> HttpResponse:
    ways = {"form": form if settings.LOCAL_SIGN_IN else None, "sso": bool(settings.OIDC)}
    return _page(request, "login", refusal, title="Log in", next=_destination(request), **ways)


def _page(request: HttpRequest, name: str, refusal: Refused | None = None, **context: Any) -> HttpResponse:
    context = admin.site.each_context(request) | context | {"refusal": refusal}
    # A wrong answer shows the form again with 200, as every form does.
    status = refusal.status if refusal and refusal.status != 400 else 200
    answer = render(request, f"access/signin/{name}.html", context, status=status)
    if isinstance(refusal, Throttled):
        answer["Retry-After"] = refusal.seconds
    return answer


app_name = "sign_in"
urlpatterns = [
    path("code/", give_code, name="code"),
    path("sso/", go_to_provider, name="sso"),
    path("sso/callback/", come_back, name="callback"),
]
