import re
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse
from rest_framework.test import APIClient

from casework.access.models import User
from casework.audit.queries import trail
from tests import bank

pytestmark = pytest.mark.django_db


def adduser(*arguments):
    output = StringIO()
    call_command("adduser", *arguments, stdout=output)
    return output.getvalue()


def test_adduser_prints_only_a_token_that_sees_its_queues():
    bank.alert(queue="Cards")
    bank.alert(customer_id="K-2", queue="Scams")
    (token,) = adduser("sam", "--role", "analyst", "--queue", "cards", "--token").split()
    cases = APIClient().get("/api/v1/cases/", HTTP_AUTHORIZATION=f"Bearer {token}").json()["results"]
    assert [case["queue"] for case in cases] == ["Cards"]


def test_adduser_prints_a_password_that_signs_in(client):
    assert client.login(username="sam", password=adduser("sam", "--role", "lead").split()[-1])


@pytest.mark.parametrize(("name", "message"), [("SAM", "taken"), ("s a m", "valid username")])
def test_a_bad_name_is_refused(name, message):
    adduser("sam", "--role", "lead")
    with pytest.raises(CommandError, match=message):
        adduser(name, "--role", "lead")


@pytest.mark.parametrize(("role", "start"), [("analyst", "/admin/"), ("admin", "/admin/"), ("agent", "/login/")])
def test_staff_start_at_home_and_programs_are_asked_to_sign_in(role, start):
    answer = bank.browser_of(bank.person(role)).get("/", follow=True)
    assert (answer.status_code, answer.request["PATH_INFO"].endswith(start)) == (200, True)


def test_an_administrator_adds_and_deactivates_a_person(client):
    browser = bank.browser_of(bank.person("admin"))
    shown = browser.post(reverse("admin:access_user_add"), {"username": "sam", "roles": ["analyst"]}).text
    assert client.login(username="sam", password=re.search(r"<code>(.*)</code>", shown)[1])
    sam = User.objects.get(username="sam")
    api = bank.api_of(sam)
    browser.post(reverse("admin:access_user_page", args=[sam.pk]), {"do": "save", "roles": ["analyst"]})
    assert api.get("/api/v1/cases/").status_code == 401
    assert trail(sam.chain).last().data["active"] is False


def test_an_administrator_cannot_give_themselves_a_role():
    admin = bank.person("admin")
    form = {"do": "save", "roles": ["admin", "lead"], "active": "on"}
    answer = bank.browser_of(admin).post(reverse("admin:access_user_page", args=[admin.pk]), form, follow=True)
    assert "Another administrator" in answer.text
    assert bank.fresh(admin).roles == ["admin"]


def test_each_change_of_access_is_on_the_trail_under_the_administrators_name():
    admin, sam = bank.person("admin"), bank.person("analyst")
    browser, before = bank.browser_of(admin), trail(sam.chain).count()
    saved = {"do": "save", "roles": ["lead"], "active": "on", "agent_role": "observer", "code_required": "on"}
    for form in (saved, {"do": "password"}, {"do": "token", "days": 1}, {"do": "revoke"}):
        browser.post(reverse("admin:access_user_page", args=[sam.pk]), form)
    changes = ("access_set", "agent_role_set", "code_required", "password_reset", "token_issued", "tokens_revoked")
    assert [(entry.action, entry.actor) for entry in trail(sam.chain)[before:]] == [
        (f"person.{change}", admin.username) for change in changes
    ]
