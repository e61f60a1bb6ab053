"""Single sign-on against oidc-provider-mock, on loopback."""

import base64
import hashlib
import json
import threading
from urllib.parse import parse_qs, urlsplit

import flask
import oidc_provider_mock
import pytest
import requests
from django.test import Client
from django.urls import reverse
from joserfc import jwk, jwt
from werkzeug.serving import make_server

from casework.access import services, tokens
from casework.access.models import User
from casework.access.settings import _provider
from casework.cases.models import Case
from casework.common.errors import Refused
from casework.embedded.home import StartupError
from casework.processes import services as processes
from casework.processes.models import Task
from tests import bank
from tests.access.conftest import Local, is_in, page_of, told

# The provider's own use of Authlib.
pytestmark = pytest.mark.filterwarnings("ignore:get_jwt_config")

GROUPS = {
    "scam-desk": {"roles": ["analyst"], "queues": ["Scams"]},
    "leads": {"roles": ["lead"]},
    "audit": {"roles": ["auditor"], "queues": "all"},
}
PUBLISHED, UNPUBLISHED = (jwk.ECKey.generate_key("P-256", {"kid": "second"}) for _ in range(2))


class Provider:
    """The provider, which with a `fault` changes to a key of ours, and hands out what that makes of its token."""

    def __init__(self):
        self.fault = None
        app = oidc_provider_mock.app(require_nonce=True)
        app.after_request(self._answered)
        self.server = make_server("127.0.0.1", 0, app)
        self.url = f"http://127.0.0.1:{self.server.server_port}"

    def _answered(self, response):
        if flask.request.path == "/jwks" and self.fault:
            response.data = json.dumps({"keys": [PUBLISHED.as_dict(private=False)]})
        elif flask.request.path == "/oauth2/token":
            self.verifier = flask.request.form.get("code_verifier")
            if self.fault:
                claims = json.loads(base64.urlsafe_b64decode(response.json["id_token"].split(".")[1] + "=="))
                response.data = json.dumps(response.json | {"id_token": self.fault(claims)})
        return response

    def visit(self, browser, subject="s-1", **claims):
        """Sign in at the provider, and return the address that it sends the browser back to."""
        requests.put(f"{self.url}/users/{subject}", json={"preferred_username": "kim"} | claims).raise_for_status()
        there = browser.get(reverse("sign_in:sso"), {"next": "/admin/cases/case/"}).url
        self.asked = {name: value for name, (value,) in parse_qs(urlsplit(there).query).items()}
        return requests.post(there, {"sub": subject}, allow_redirects=False).headers["Location"]

    def sign_in(self, *groups, **claims):
        browser = Client()
        return browser.get(self.visit(browser, **{"groups": groups} | claims))


def signed(key=PUBLISHED, **changes):
    def fault(claims):
        kept = {name: value for name, value in (claims | changes).items() if value is not None}
        return jwt.encode({"alg": "ES256", "kid": "second"}, kept, key)

    return fault


def unsigned(claims):
    parts = ({"alg": "none", "kid": "second"}, claims)
    return "".join(base64.urlsafe_b64encode(json.dumps(part).encode()).decode().rstrip("=") + "." for part in parts)


@pytest.fixture(scope="module")
def running():
    provider = Provider()
    threading.Thread(target=provider.server.serve_forever, args=[0.02]).start()
    yield provider
    provider.server.shutdown()


@pytest.fixture
def configure(running, monkeypatch, settings):
    def with_environment(**more):
        usual = {"ISSUER": running.url, "CLIENT_ID": "casework", "CLIENT_SECRET": "s", "GROUPS": json.dumps(GROUPS)}
        for name, value in (usual | more).items():
            monkeypatch.setenv(f"CASEWORK_OIDC_{name}", value)
        settings.OIDC = _provider()

    return with_environment


@pytest.fixture
def provider(db, running, configure, monkeypatch):
    # For the provider, which would otherwise speak only HTTPS.
    monkeypatch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
    configure()
    running.fault = None
    return running


def kim():
    return User.objects.get(subject="s-1")


def test_groups_give_roles_and_queues_at_each_sign_in(provider):
    bank.alert(queue="Scams")
    bank.alert(customer_id="K-2", queue="Cards")
    answer = provider.sign_in("scam-desk", "canteen", given_name="Kim", email="kim@example.com")
    assert (answer.url, is_in(answer.client)) == ("/admin/cases/case/", True)
    assert (kim().first_name, kim().email, kim().roles) == ("Kim", "kim@example.com", ["analyst"])
    assert Case.visible_to(kim()).count() == 1
    provider.sign_in("scam-desk", "audit")
    assert Case.visible_to(kim()).count() == 2
    for _ in range(2):
        provider.sign_in("leads")
    assert not Case.visible_to(kim()).exists()
    assert [line for line in told(kim().chain) if line.startswith("Access")] == [
        "Access set: analyst in Scams",
        "Access set: analyst, auditor in all queues",
        "Access set: lead in no queue",
    ]


def test_the_code_is_bound_to_its_verifier_and_its_browser_and_works_once(provider):
    browser = Client()
    back = provider.visit(browser, groups=["leads"])
    assert "started in another browser" in Client().get(back).text
    assert browser.get(back).status_code == 302
    challenge = base64.urlsafe_b64encode(hashlib.sha256(provider.verifier.encode()).digest()).decode().rstrip("=")
    assert (provider.asked["code_challenge_method"], provider.asked["code_challenge"]) == ("S256", challenge)
    assert "has expired" in browser.get(back).text


def test_someone_in_no_mapped_group_gets_no_account(provider):
    answer = provider.sign_in("canteen")
    assert (answer.status_code, is_in(answer.client), User.objects.exists()) == (403, False, False)
    assert told("sign-in") == ["Sign-in failed, from 127.0.0.1: no group gives a role"]


def test_losing_every_group_ends_sessions_and_tokens_and_returns_tasks(provider):
    bank.alert(queue="Scams")
    browser, api = provider.sign_in("scam-desk").client, bank.api_of(kim(), days=None)
    processes.claim_task(task_id=Task.objects.get().pk, actor=kim())
    assert provider.sign_in().status_code == 403
    assert (is_in(browser), api.get("/api/v1/cases/").status_code, Task.objects.get().assignee) == (False, 401, None)
    assert "Access set: no role in no queue" in told(kim().chain)


def test_an_account_is_found_by_subject_and_never_by_name_or_address(provider):
    local = services.add_user(username="Kim", roles=["admin"], email="kim@example.com", actor=None)
    provider.sign_in("leads", email="kim@example.com")
    provider.sign_in("leads", preferred_username="renamed")
    provider.sign_in("audit", subject="s-2", email="kim@example.com")
    accounts = list(User.objects.order_by("pk").values_list("username", "subject", "roles"))
    assert accounts == [(local.username, "", ["admin"]), ("kim-2", "s-1", ["lead"]), ("kim-3", "s-2", ["auditor"])]


def test_a_deactivated_person_stays_out(provider, administrator):
    provider.sign_in("leads")
    assert "Change that at the provider" in administrator.get(page_of(kim())).text
    administrator.post(page_of(kim()), {"do": "save"})
    answer = provider.sign_in("leads", "audit")
    assert ("deactivated" in answer.text, is_in(answer.client), kim().roles) == (True, False, ["lead"])


def test_the_account_has_no_password_and_no_long_token(provider):
    browser = provider.sign_in("leads").client
    assert browser.get(reverse("admin:password_change")).status_code == 403
    with pytest.raises(Refused, match="no password here"):
        services.reset_password(user=kim(), actor=None)
    with pytest.raises(Refused, match="from 1 to 30 days"):
        tokens.issue_token(user=kim(), days=31, actor=None)
    services.change_password(user=kim(), password="set behind the scenes")
    typed = {"username": "kim", "password": "set behind the scenes"}
    assert not is_in(Client().post(reverse("admin:login"), typed).client)


def test_with_passwords_off_only_the_provider_lets_anyone_in(provider, settings):
    settings.LOCAL_SIGN_IN = False
    answer = Local("admin").try_password()
    assert (answer.status_code, is_in(answer.client), 'name="password"' in answer.text) == (403, False, False)
    assert is_in(provider.sign_in("leads").client)


@pytest.mark.parametrize(
    "fault",
    [
        signed(UNPUBLISHED),
        unsigned,
        signed(iss="https://elsewhere.example"),
        signed(aud="another", azp="casework"),
        signed(nonce="another"),
        signed(nonce=None),
        signed(exp=1),
        signed(sub=""),
        lambda claims: "",
    ],
    ids=["key", "unsigned", "issuer", "audience", "nonce", "no nonce", "expired", "no subject", "no token"],
)
def test_a_faulty_token_is_refused(provider, fault):
    provider.fault = fault
    assert "did not confirm" in provider.sign_in("leads").text
    assert not User.objects.exists()
    assert told("sign-in")[0].endswith("answer was refused")


def test_groups_that_the_token_lacks_are_asked_for(provider, configure):
    configure(GROUPS_CLAIM="realm_access.roles")
    provider.fault = signed(realm_access=None)
    assert is_in(provider.sign_in(realm_access={"roles": ["leads"]}).client)


@pytest.mark.parametrize(("path", "message"), [("/missing", "does not answer"), ("/", "another issuer")])
def test_a_wrong_issuer_is_explained(provider, configure, client, path, message):
    configure(ISSUER=provider.url + path)
    answer = client.get(reverse("sign_in:sso"))
    assert (answer.status_code, message in answer.text) == (503, True)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"ISSUER": "http://login.bank.example"}, "must look like https"),
        ({"CLIENT_ID": ""}, "also needs CASEWORK_OIDC_CLIENT_ID"),
        ({"GROUPS": "desk=analyst"}, "must be JSON"),
        ({"GROUPS": '{"desk": {"roles": ["integration"]}}'}, "'desk' must have a list of roles"),
        ({"GROUPS": '{"desk": {"roles": ["lead"], "queues": "Scams"}}'}, "list of names"),
    ],
)
def test_a_mistaken_setting_stops_the_start(configure, setting, message):
    with pytest.raises(StartupError, match=message):
        configure(**setting)
