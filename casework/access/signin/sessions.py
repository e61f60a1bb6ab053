"""Starting a session, and checking at every request that it may go on."""

from enum import StrEnum
from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from casework.access.models import SignInRules, User
from casework.access.signin import codes
from casework.audit import services as audit
from casework.common import writes
from casework.common.middleware import Handler

_KEY = "signed_in"
# Activity is noted no more often than this, to spare most requests a write.
_NOTE_SECONDS = 30
_MOST_ANONYMOUS_BYTES = 2**20


class Method(StrEnum):
    PASSWORD = "password"
    CODE = "password and code"
    SSO = "single sign-on"


def address_of(request: HttpRequest) -> str:
    return str(request.META.get("REMOTE_ADDR", ""))


@writes.batch()
def start(request: HttpRequest, user: User, method: Method) -> None:
    """Sign in someone who has passed every check. Until this, the session belongs to nobody."""
    request.session.flush()
    request.session.clear_expired()
    auth.login(request, user, backend="django.contrib.auth.backends.ModelBackend")
    request.session[_KEY] = {"method": method, "at": _now(), "active_at": _now()}
    audit.record(user.chain, "person.signed_in", actor=user, method=method.value, address=address_of(request))


def code_was_given(request: HttpRequest) -> None:
    _note(request, method=Method.CODE)


@writes.batch()
def record_failure(request: HttpRequest, user: User | None, reason: str) -> None:
    """A name that is nobody's is not recorded: it may be a password typed in the wrong box."""
    chain = user.chain if user else SignInRules.CHAIN
    audit.record(chain, "sign_in.failed", actor=None, reason=reason, address=address_of(request))


@writes.batch()
def record_leaving(user: User) -> None:
    audit.record(user.chain, "person.signed_out", actor=user)


def note_activity(request: HttpRequest) -> None:
    if _now() - request.session.get(_KEY, {}).get("active_at", _now()) >= _NOTE_SECONDS:
        _note(request, active_at=_now())


def guard(get_response: Handler) -> Handler:
    """The middleware that ends a session which has run out, or which today's rules would not have started."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path.startswith("/api/"):
            return get_response(request)
        if settings.SESSION_COOKIE_NAME in request.COOKIES and isinstance(request.user, User):
            if why := _why_over(request.user, request.session.get(_KEY, {})):
                auth.logout(request)
                messages.info(request, why)
            elif _is_by_hand(request):
                note_activity(request)
        length = request.headers.get("Content-Length", "")
        if length.isdecimal() and int(length) > _MOST_ANONYMOUS_BYTES and not request.user.is_authenticated:
            # Or a stranger's upload would be written to disk first.
            return redirect_to_login(request.get_full_path())
        return get_response(request)

    return middleware


def _why_over(user: User, session: dict[str, Any]) -> str:
    # A session that code made, as Django's test client does, has no times and counts as a password's.
    method, now = session.get("method", Method.PASSWORD), _now()
    if now - session.get("active_at", now) > settings.IDLE_MINUTES * 60:
        return f"You were signed out after {settings.IDLE_MINUTES} minutes without activity."
    if now - session.get("at", now) > settings.SESSION_HOURS * 3600:
        return "Your session has reached its time limit. Log in again."
    if user.sessions_ended_at and session.get("at", now) < user.sessions_ended_at.timestamp():
        return "Your access has changed. Log in again."
    if method == Method.SSO:
        return "" if user.issuer == settings.OIDC.get("issuer") else "Single sign-on has changed. Log in again."
    if user.uses_sso or not settings.LOCAL_SIGN_IN:
        return "Use single sign-on."
    if method == Method.PASSWORD and codes.is_needed(user):
        return "Your account now needs a code from an authenticator app. Log in again."
    return ""


def _is_by_hand(request: HttpRequest) -> bool:
    """Whether a person made this request, rather than a page that refreshes itself."""
    if "Sec-Fetch-Mode" in request.headers:
        return request.headers.get("Sec-Fetch-User") == "?1"
    # Browsers say so only over HTTPS and to their own machine.
    return not ("X-Refresh" in request.headers or "HX-Request" in request.headers)


def _note(request: HttpRequest, **news: Any) -> None:
    request.session[_KEY] = request.session.get(_KEY, {}) | news


def _now() -> float:
    return timezone.now().timestamp()
