import re
from contextlib import suppress
from datetime import timedelta

import pytest
from django.db import transaction
from django.test import Client
from django.urls import NoReverseMatch, reverse

from casework.access import services
from casework.access.models import Authenticator, User
from casework.access.signin import codes
from casework.common.errors import Refused
from tests import bank
from tests.access.conftest import Local, is_in, page_of, told
from tests.permissions.routes import TRIES


def test_once_an_app_is_set_up_a_password_is_not_enough_and_no_code_works_twice(sam, clock):
    earlier, browser = sam.browser(), sam.set_up()
    assert (is_in(browser), is_in(earlier), is_in(sam.browser())) == (True, False, False)
    assert not is_in(sam.try_code(sam.app.now()).client)
    clock.shift(30)
    assert [is_in(sam.try_code(sam.app.now()).client) for _ in range(2)] == [True, False]
    assert "Signed in with password and code, from 127.0.0.1" in told(sam.user.chain)
    stored = repr(list(Authenticator.objects.values()))
    assert sam.app.secret not in stored and sam.recovery[0] not in stored


def test_a_phone_may_be_half_a_minute_out_and_no_more(sam, clock):
    sam.set_up()
    clock.shift(300)
    at = [sam.app.at(bank.NOON.timestamp() + 300 + off) for off in (-60, 60, -30, 30)]
    assert [is_in(sam.try_code(code).client) for code in at] == [False, False, True, True]


def test_setting_up_takes_the_password_and_the_apps_code(sam):
    browser, address = sam.browser(), reverse("account:authenticator")
    sam.read_key(browser.get(address))
    assert "not your current" in browser.post(address, {"code": sam.app.now(), "password": "wrong"}).text
    assert "not the app" in browser.post(address, {"code": "１２é", "password": sam.password}).text
    assert not codes.is_set_up(sam.user)


def test_a_recovery_code_works_once_even_after_the_secret_key_has_changed(sam, settings):
    sam.set_up()
    settings.SECRET_KEY = "another"
    assert "secret key has changed" in sam.try_code(sam.app.now()).text
    assert [is_in(sam.try_code(sam.recovery[3].upper()).client) for _ in range(2)] == [True, False]
    assert "Recovery code used, leaving 9" in told(sam.user.chain)


def test_giving_the_password_again_earns_no_more_guesses_at_the_code(sam):
    sam.set_up()
    assert [sam.try_code("x").status_code for _ in range(6)] == [200] * 5 + [429]
    assert sam.try_code(sam.recovery[0]).status_code == 429
    assert told(sam.user.chain)[-1].endswith("wrong code")


@pytest.mark.parametrize("meanwhile", ["time", "password", "deactivated", "passwords off"])
def test_a_password_waits_for_its_code_only_while_it_is_good(sam, clock, settings, meanwhile):
    sam.set_up()
    browser = sam.browser()
    clock.shift(timedelta(minutes=11 if meanwhile == "time" else 1))
    settings.LOCAL_SIGN_IN = meanwhile != "passwords off"
    if meanwhile == "password":
        services.reset_password(user=sam.user, actor=None)
    services.set_active(user=sam.user, active=meanwhile != "deactivated", actor=None)
    assert browser.post(reverse("sign_in:code"), {"code": sam.app.now()}).url == reverse("admin:login")


@pytest.mark.parametrize("of", ["one", "all", "reset"])
def test_an_administrator_makes_someone_set_up_an_app_as_they_sign_in(sam, administrator, clock, of):
    before = sam.set_up() if of == "reset" else sam.browser()
    clock.shift(30)
    if of == "all":
        administrator.post(reverse("admin:access_user_rules"), {"code": "required"})
        assert told("sign-in") == ["Authenticator app required of every local account"]
    else:
        saved = {"do": "save", "roles": ["analyst"], "active": "on", "code_required": "on"}
        administrator.post(page_of(sam.user), saved if of == "one" else {"do": "app"})
        assert told(sam.user.chain)[-1] == "Authenticator app required"
    browser = sam.browser()
    sam.read_key(shown := browser.get(reverse("sign_in:code")))
    assert (is_in(before), is_in(browser), "data:image/svg+xml" in shown.text) == (False, False, True)
    done = browser.post(reverse("sign_in:code"), {"code": sam.app.now()})
    assert (is_in(browser), len(re.findall("<code>", done.text))) == (True, 10)


def test_an_administrator_cannot_take_away_their_own_second_factor(db):
    admin = Local("admin")
    admin.set_up()
    codes.require_of(user=admin.user, required=True, actor=admin.user)
    with pytest.raises(Refused, match="Another administrator"):
        codes.reset(user=admin.user, actor=admin.user)
    with pytest.raises(Refused, match="Another administrator"):
        codes.require_of(user=admin.user, required=False, actor=admin.user)


def _address(each):
    """Some address of the route. Signing in is checked before any record is looked for."""
    for value in ("1", "00000000-0000-0000-0000-000000000001"):
        with suppress(NoReverseMatch):
            return reverse(each.name, args=[value if "{" in str(part) else part for part in each.args])
    return reverse(each.name, args=["00000000-0000-0000-0000-000000000001", *["1"] * (len(each.args) - 1)])


@pytest.mark.parametrize("state", ["owes a code", "passwords off since"])
def test_no_route_opens_to_a_password_alone(sam, settings, state):
    User.objects.update(is_superuser=True, code_required=state == "owes a code")
    cookie = sam.browser().cookies[settings.SESSION_COOKIE_NAME].value
    settings.LOCAL_SIGN_IN, browser = state != "passwords off since", Client()
    for address, method in {each.name: (_address(each), each.method) for each in TRIES}.values():
        browser.cookies[settings.SESSION_COOKIE_NAME] = cookie
        # Rolled back, so that every route meets the session as it was.
        with transaction.atomic():
            answer = getattr(browser, method)(address)
            transaction.set_rollback(True)
        if address.startswith(("/api/", "/metrics")):
            assert answer.status_code == 401, address
        else:
            assert answer.url == "/admin/" if "logout" in address else "/login/" in answer.url, address
    assert not is_in(sam.browser())
