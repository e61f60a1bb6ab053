import re
from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse
from rest_framework.test import APIClient

from casework.access.models import Attempt
from casework.access.signin.throttle import Guesser, Throttled
from casework.audit.models import Entry
from casework.processes import services as processes
from casework.processes.models import Task
from tests import bank
from tests.access.conftest import is_in, page_of, told


def command(*arguments):
    output = StringIO()
    call_command(*arguments, stdout=output)
    return output.getvalue()


def works(token):
    return APIClient().get("/api/v1/cases/", HTTP_AUTHORIZATION=f"Bearer {token.strip()}").status_code == 200


def test_signing_in_and_out_and_failing_are_audited(sam):
    assert not is_in(sam.try_password("wrong").client)
    browser = sam.browser()
    assert is_in(browser)
    assert "Log in again" in browser.post(reverse("admin:logout")).text
    assert not is_in(browser)
    assert told(sam.user.chain)[-3:] == [
        "Sign-in failed, from 127.0.0.1: wrong name or password",
        "Signed in with password, from 127.0.0.1",
        "Signed out",
    ]


@pytest.mark.parametrize("asked", ["/admin/cases/case/?q=a", "//elsewhere.example/", "/\\elsewhere.example", "home"])
def test_signing_in_leads_only_to_a_page_of_casework(sam, asked):
    assert sam.try_password(next=asked).url == (asked if asked.startswith("/admin/") else "/admin/")


def test_a_name_that_exists_is_throttled_just_as_one_that_does_not(sam, clock):
    def answers(name):
        tries = [Client().post(reverse("admin:login"), {"username": name, "password": "wrong"}) for _ in range(6)]
        return [(each.status_code, each.get("Retry-After"), str(each.context["refusal"])) for each in tries]

    seen = answers("sam")
    assert seen == answers("stray-password")
    assert [status for status, *_ in seen] == [200] * 5 + [429]
    assert seen[-1][1:] == ("900", "Too many attempts. Try again in 15 minutes.")
    assert "stray" not in repr([*Entry.objects.values(), *Attempt.objects.values()])
    assert sam.try_password().status_code == 429
    assert sam.try_password(client=Client(REMOTE_ADDR="192.0.2.1")).status_code == 302
    clock.shift(timedelta(minutes=15))
    assert is_in(sam.browser())


def test_many_addresses_share_a_names_limit_until_its_password_is_reset(sam):
    for number in range(20):
        Guesser("SAM", f"192.0.2.{number}").count()
    assert sam.try_password().status_code == 429
    assert is_in(sam.try_password(command("changeuser", "sam", "--reset-password").split()[-1]).client)


def test_one_address_cannot_try_name_after_name(sam):
    for number in range(100):
        Guesser(f"name{number}", "127.0.0.1").count()
    assert sam.try_password().status_code == 429


def test_guesses_at_once_on_several_connections_are_all_counted(transactional_db):
    def guess():
        try:
            return Guesser("sam", "127.0.0.1").count() is None
        except Throttled:
            return False

    assert sum(bank.at_once(*[guess] * 8)) == 5


@pytest.mark.parametrize(
    ("headers", "stays"),
    [
        ({"Sec-Fetch-Mode": "navigate", "Sec-Fetch-User": "?1"}, True),
        ({}, True),
        ({"Sec-Fetch-Mode": "navigate"}, False),
        ({"Sec-Fetch-Mode": "cors"}, False),
        ({"X-Refresh": "1"}, False),
        ({"HX-Request": "true"}, False),
    ],
)
def test_only_a_persons_own_requests_keep_a_session_alive(sam, clock, headers, stays):
    browser = sam.browser()
    clock.shift(timedelta(minutes=20))
    assert browser.get(reverse("admin:outbox_notification_unread"), headers=headers).status_code == 200
    clock.shift(timedelta(minutes=11))
    assert is_in(browser) == stays
    assert stays or "after 30 minutes without activity" in browser.get(reverse("admin:login")).text


def test_typing_keeps_a_session_alive_but_not_past_its_limit(sam, clock, settings):
    settings.SESSION_HOURS, browser, statuses = 1, sam.browser(), []
    for _ in range(3):
        clock.shift(timedelta(minutes=25))
        statuses.append(browser.post(reverse("account:active"), headers={"Sec-Fetch-Mode": "cors"}).status_code)
    assert statuses == [204, 204, 302]


def test_changing_a_password_takes_the_old_one_and_ends_other_sessions(sam):
    browser, other, address = sam.browser(), sam.browser(), reverse("admin:password_change")
    new = dict.fromkeys(["new_password1", "new_password2"], "a long new passphrase")
    assert "not your current password" in browser.post(address, new | {"old_password": "wrong"}).text
    browser.post(address, new | {"old_password": sam.password})
    assert (is_in(browser), is_in(other), told(sam.user.chain)[-1]) == (True, False, "Password changed")
    assert is_in(sam.try_password("a long new passphrase").client)


def test_a_leaver_keeps_their_history_and_loses_their_task_session_and_token_for_good(sam, clock):
    bank.alert()
    task = Task.objects.get()
    processes.claim_task(task_id=task.pk, actor=sam.user)
    browser, token = sam.browser(), command("tokens", "sam", "--issue")
    clock.shift(1)
    command("changeuser", "sam", "--deactivate")
    assert bank.fresh(task).assignee is None
    assert Entry.objects.filter(actor="sam", chain__startswith="case:").exists()
    assert not is_in(sam.browser())
    command("changeuser", "sam", "--activate")
    assert (is_in(browser), works(token), is_in(sam.browser())) == (False, False, True)


def test_tokens_expire(db, clock):
    usual = command("adduser", "detection", "--role", "integration", "--token")
    brief = command("tokens", "detection", "--issue", "--days", "1")
    clock.shift(timedelta(days=364))
    assert command("tokens") == f"{usual[:8]}  expires 2027-06-10T12:00:00+10:00  detection\n"
    assert (works(usual), works(brief)) == (True, False)
    clock.shift(timedelta(days=2))
    assert not works(usual)


def test_tokens_are_revoked_one_by_one(sam, administrator):
    shown = administrator.post(page_of(sam.user), {"do": "token", "days": "7"}).text
    issued = [re.search(r"<code>(.*)</code>", shown)[1], *(command("tokens", "sam", "--issue") for _ in range(2))]
    assert f'value="{issued[0][:8]}"' in administrator.get(page_of(sam.user)).text
    administrator.post(page_of(sam.user), {"revoke": issued[0][:8]})
    command("tokens", "sam", "--revoke", issued[1][:8])
    assert list(map(works, issued)) == [False, False, True]
    assert told(sam.user.chain)[-1] == f"API token {issued[1][:8]}… revoked"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nobody"], "no account named"),
        (["sam", "--revoke", ""], "no token"),
        (["sam", "--issue", "--days", "0"], "from 1 to 3650"),
        (["--issue"], "Name the account"),
    ],
)
def test_a_mistaken_token_command_says_why(sam, arguments, message):
    with pytest.raises(CommandError, match=message):
        command("tokens", *arguments)
