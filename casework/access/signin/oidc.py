"""Talking to the OpenID Connect provider: the code flow, with PKCE, state and nonce. Import it only when needed."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import requests
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.django_client import OAuth
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from joserfc.errors import JoseError

from casework.access.signin.identities import Identity
from casework.common.errors import Refused

_log = logging.getLogger(__name__)
# Only those with a public key, whatever else the provider offers.
_ALGORITHMS = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)]


class Unavailable(Refused):
    status = 503


class Stale(Refused):
    """The answer is to no question that this browser asked."""


def send_to_provider(request: HttpRequest, *, back_to: str) -> HttpResponse:
    with _as_refusals():
        answer: HttpResponse = _connected(_client()).authorize_redirect(request, back_to)
        return answer


def identity_from(request: HttpRequest) -> Identity:
    """Who the provider says has come back, once its token has passed every check."""
    client, provider = _client(), settings.OIDC
    if not client.framework.get_state_data(request.session, request.GET.get("state")):
        raise Stale("That sign-in has expired, or was started in another browser. Start again.")
    expected = {"iss": provider["issuer"], "aud": provider["client_id"]}
    options = {name: {"essential": True, "values": [value]} for name, value in expected.items()}
    with _as_refusals():
        token = _connected(client).authorize_access_token(request, claims_options=options, leeway=60)
        # Authlib puts the checked claims under this name, and only if there was an ID token.
        claims = dict(token["userinfo"]) if token.get("id_token") else {}
        subject = claims.get("sub")
        if not (isinstance(subject, str) and subject.isprintable() and 0 < len(subject) <= 255):
            raise ValueError("no subject")
        if _groups(claims) is None and client.server_metadata.get("userinfo_endpoint"):
            more = client.userinfo(token=token)
            if more.get("sub") != subject:
                raise ValueError("another subject")
            claims = dict(more) | claims
    return Identity(
        issuer=provider["issuer"],
        subject=subject,
        username=_text(claims, "preferred_username") or _text(claims, "email") or subject,
        first_name=_text(claims, "given_name"),
        last_name=_text(claims, "family_name"),
        email=_text(claims, "email"),
        groups=_groups(claims) or [],
    )


def _client() -> Any:
    # A new one each time, so that the provider's keys and addresses are never out of date.
    provider = settings.OIDC
    return OAuth().register(
        "provider",
        client_id=provider["client_id"],
        client_secret=provider["client_secret"],
        server_metadata_url=f"{provider['issuer'].rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={"scope": provider["scope"], "code_challenge_method": "S256", "default_timeout": 5},
    )


def _connected(client: Any) -> Any:
    metadata = client.load_server_metadata()
    if metadata.get("issuer") != settings.OIDC["issuer"]:
        _log.error("CASEWORK_OIDC_ISSUER differs from the issuer in the provider's discovery document")
        raise Unavailable("The provider gives another issuer than CASEWORK_OIDC_ISSUER. Tell an operator.")
    metadata["id_token_signing_alg_values_supported"] = _ALGORITHMS
    return client


@contextmanager
def _as_refusals() -> Iterator[None]:
    try:
        yield
    except requests.RequestException as error:
        _log.exception("The sign-on provider cannot be reached")
        raise Unavailable("The sign-on provider does not answer. Try again, or tell an operator.") from error
    except (AuthlibBaseError, JoseError, ValueError, KeyError, TypeError, RuntimeError) as error:
        _log.warning("The sign-on provider's answer was refused", exc_info=True)
        raise Refused("The provider did not confirm who you are. Try again, or tell an operator.") from error


def _groups(claims: dict[str, Any]) -> list[str] | None:
    name = settings.OIDC["groups_claim"]
    found: Any = claims
    # A claim's own name may have dots, as a URL does.
    for part in [name] if name in claims else name.split("."):
        found = found.get(part) if isinstance(found, dict) else None
    if found is None:
        return None
    return [group for group in (found if isinstance(found, list) else [found]) if isinstance(group, str)]


def _text(claims: dict[str, Any], name: str) -> str:
    value = claims.get(name)
    return "".join(filter(str.isprintable, value)).strip()[:150] if isinstance(value, str) else ""
